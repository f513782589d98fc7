"""What the figures that set variants side by side have in common."""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from chemotaxis.analysis.figures.sheet import Panel
from chemotaxis.analysis.figures.style import MARKERS, VARIANT_COLOURS
from chemotaxis.analysis.needs import UNTRAINED, final_run
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import Curve
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.agent_types import PAPER_TYPES
from chemotaxis.model.runs import Run

AGENTS = {"untrained": None} | {agent.label: agent for agent in PAPER_TYPES}


class Entrant(NamedTuple):
    place: int
    label: str
    results: Results
    colour: str
    marker: str

    def run(self, agent: AgentType | None) -> Run:
        return final_run(self.results.settings, agent) if agent else UNTRAINED

    def mark(self, panel: Panel, value: float, error: float) -> None:
        """One point in this entrant's column."""
        point = Curve(*np.array([[self.place], [value], [error]]))
        panel.points(self.label, point, self.colour, self.marker, markersize=5)
        panel.axes.set(xlim=(-0.7, self.place + 0.7), xticks=[])


def entrants(results: Results) -> Iterator[Entrant]:
    looks = zip(results.side_by_side(), cycle(VARIANT_COLOURS), cycle(MARKERS))
    for place, ((label, own), colour, marker) in enumerate(looks):
        yield Entrant(place, label, own, colour, marker)


def legend_height(results: Results) -> float:
    return 0.15 * (len(results.settings.variants) // 4)
