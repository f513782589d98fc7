"""Figure 2: the final policies, and where they keep a particle."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from chemotaxis.figures import panels
from chemotaxis.figures.figure import Panel, PaperFigure, house_style
from chemotaxis.figures.style import (
    BLACK,
    BLUE,
    DISTANCE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SWITCHES,
    colour_of,
)
from chemotaxis.model.agent_type import PAPER_TYPES, A, AgentType, B
from chemotaxis.model.estimates import ratio_of_sums
from chemotaxis.stages.declaring import ENSEMBLE, SAVE_FIGURE, stage
from chemotaxis.stages.paper_runs import UNTRAINED, final_run
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import Curve

SERIES: dict[AgentType, list[tuple[str, int | None, str, str]]] = {
    A: [("passive", None, ORANGE, "o"), ("active", None, BLUE, "s")],
    B: [
        ("passive", 0, ORANGE, "o"),
        ("passive", 1, GREEN, "^"),
        ("active", 0, BLUE, "o"),
        ("active", 1, BLACK, "D"),
    ],
}


@stage("fig2", reads=[*ENSEMBLE, "search", "sampling", "figures"], writer=SAVE_FIGURE)
@house_style()
def draw(results: Results) -> PaperFigure:
    figure = PaperFigure(6.6, panels.training_note(results.settings))
    top, middle, bottom = figure.subplots(3, 1)
    for panel in (
        _policy(figure, top, "a", A, results),
        _policy(figure, middle, "b", B, results),
        _distribution(figure, bottom, results),
    ):
        handles, labels = list(panel.entries.values()), list(panel.entries)
        panel.axes.legend(handles, labels, loc="center left", bbox_to_anchor=(1.01, 0.5))
    return figure


def _policy(
    figure: PaperFigure, axes: Axes, letter: str, agent: AgentType, results: Results
) -> Panel:
    settings = results.settings
    policy = results.of("policy", final_run(settings, agent))
    panel = panels.policy_panel(figure, axes, letter, agent.label, settings)
    for phase, closer, colour, marker in SERIES[agent]:
        label = SWITCHES[phase] + ("" if closer is None else f", ω = {closer}")
        bins = settings.figures.pooled_bins
        panels.draw_policy(panel, label, policy, (phase, closer), bins, colour, marker)
    for phase, colour, dashes in (("passive", RED, "--"), ("active", BLUE, "-.")):
        initial = float(policy["initial_switching"].sel(phase=phase))
        panel.level(f"initial {SWITCHES[phase]}", initial, colour, dashes)
    return panel


def _density(searches: xr.Dataset, farthest: float) -> Curve:
    r, steps = searches["r"].values, searches["steps_by_group"].values
    shown = r <= farthest
    share_error = ratio_of_sums(steps[:, shown], steps.sum(axis=1, keepdims=True))[1]
    return Curve(r[shown], searches["density"].values[shown], share_error / (r[1] - r[0]))


def _distribution(figure: PaperFigure, axes: Axes, results: Results) -> Panel:
    limit = results.settings.search.sensing_range
    panel = figure.panel(
        axes,
        "c",
        "radial distribution",
        xlabel=DISTANCE,
        ylabel=r"probability density $P(r)\,\sigma$",
        xlim=(0, 2 * limit),
    )
    runs = [("untrained", UNTRAINED, BLACK)]
    runs += [(a.label, final_run(results.settings, a), colour_of(a.name)) for a in PAPER_TYPES]
    for label, run, colour in runs:
        panel.line(label, _density(results.of("searches", run), 2 * limit), colour, linewidth=0.9)
    panel.entries["sensing range"] = axes.axvline(limit, color=GREY, linestyle=":", linewidth=0.7)
    axes.set_ylim(0, 1.08 * max(1e-3, *(np.max(curve.y) for curve in panel.curves())))
    return panel
