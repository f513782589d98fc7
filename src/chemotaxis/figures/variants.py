"""The base settings and all variants: learning curves, final success and policies."""

from itertools import cycle
from typing import NamedTuple

import numpy as np
import xarray as xr

from chemotaxis.figures import panels
from chemotaxis.figures.figure import Panel, PaperFigure, house_style
from chemotaxis.figures.style import GREY, MARKERS, VARIANT_COLOURS
from chemotaxis.model.agent_type import PAPER_TYPES, AgentType
from chemotaxis.settings.schema import Settings
from chemotaxis.stages import paper
from chemotaxis.stages.declaring import ENSEMBLE, SAVE_FIGURE, stage
from chemotaxis.stages.paper_runs import UNTRAINED, final_run
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import Curve, late_success, learning_curve

AGENTS = {"untrained": None} | {agent.label: agent for agent in PAPER_TYPES}


class ShownVariant(NamedTuple):
    place: int
    name: str | None  # None for the base settings
    settings: Settings
    colour: str
    marker: str

    @property
    def label(self) -> str:
        return "base settings" if self.name is None else self.name

    def among(self, results: Results, stage: str, agent: AgentType | None) -> xr.Dataset:
        return results.of(
            stage, (final_run(self.settings, agent) if agent else UNTRAINED, self.name)
        )

    def mark(self, panel: Panel, value: float, error: float) -> None:
        """One point in this variant's column."""
        point = Curve(*np.array([[self.place], [value], [error]]))
        panel.points(self.label, point, self.colour, self.marker, markersize=5)
        panel.axes.set(xlim=(-0.7, self.place + 0.7), xticks=[])


@stage("variants", reads=[*ENSEMBLE, "search", "figures", "variants"], writer=SAVE_FIGURE)
@house_style()
def draw(results: Results) -> PaperFigure:
    settings = results.settings
    looks = zip(
        [(None, settings), *settings.variants.items()], cycle(VARIANT_COLOURS), cycle(MARKERS)
    )
    variants = [ShownVariant(n, *each, *look) for n, (each, *look) in enumerate(looks)]
    figure = PaperFigure(
        9.0 + 0.15 * (len(settings.variants) // 4),
        f"Base settings: {panels.training_note(settings)} (c) Searches. (d, e) Each agent's "
        f"success in the last fifth of its episodes. {panels.pooling_note(settings)} "
        f"{panels.ERROR_NOTE}",
    )
    grid = figure.add_gridspec(5, 6, height_ratios=[1.3, 0.9, 1, 1, 1])
    for column, (letter, agent) in enumerate(zip("ab", PAPER_TYPES, strict=True)):
        axes = figure.add_subplot(grid[0, 3 * column : 3 * column + 3])
        panel = panels.learning_panel(figure, axes, letter, agent.label)
        for variant in variants:
            panel.line(
                variant.label,
                learning_curve(variant.among(results, "training", agent)),
                variant.colour,
            )
        panels.scale_success(panel)

    for column, (letter, (title, kind)) in enumerate(zip("cde", AGENTS.items(), strict=True)):
        axes = figure.add_subplot(grid[1, 2 * column : 2 * column + 2])
        finals = figure.panel(axes, letter, title, ylabel="final success" if kind else "success")
        for variant in variants:
            if kind:
                variant.mark(finals, *late_success(variant.among(results, "training", kind)))
            else:
                searches = variant.among(results, "searches", None)
                variant.mark(finals, float(searches["success"]), float(searches["success_sem"]))
        finals.level(
            "the paper's value", paper.SUCCESS[kind] if kind else paper.UNTRAINED_SUCCESS, GREY
        )
        axes.margins(y=0.15)

    for n, (letter, which) in enumerate(zip("fghijk", panels.POLICY_PANELS, strict=True)):
        axes = figure.add_subplot(grid[2 + n // 2, 3 * (n % 2) : 3 * (n % 2) + 3])
        widest = max(
            (variant.settings for variant in variants), key=lambda s: s.search.sensing_range
        )
        panel = panels.policy_panel(figure, axes, letter, panels.policy_title(*which), widest)
        axes.set_ylabel("switching")
        for variant in variants:
            policy, bins = variant.among(results, "policy", which[0]), settings.figures.pooled_bins
            panels.draw_policy(
                panel, variant.label, policy, which[1:], bins, variant.colour, variant.marker
            )
    figure.legend_above(finals, columns=5)
    return figure
