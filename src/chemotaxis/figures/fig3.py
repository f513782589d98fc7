"""Figure 3: learning from a fixed start distance, beside the free start."""

import numpy as np
from matplotlib.axes import Axes

from chemotaxis.figures import panels
from chemotaxis.figures.figure import Panel, PaperFigure, house_style
from chemotaxis.figures.style import BLACK, GREY, START, START_COLOURS
from chemotaxis.model.agent_type import PAPER_TYPES, AgentType
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import SAVE_FIGURE, stage
from chemotaxis.stages.paper_runs import compared_run
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import Curve, curve_of, late_success, learning_curve

FREE = "free start"
# The free start's squares lie below the dots, and are larger, so that neither hides the other.
_FREE_INNER = {"markersize": 3.8, "linestyle": "none", "zorder": 1.5}
_FREE_ENDS = {"markersize": 8, "zorder": 1.5}
_FIXED_INNER = {"markersize": 2.1, "linewidth": 0.3}


@stage("fig3", reads=["ensemble.agents", "search", "fixed_start", "figures"], writer=SAVE_FIGURE)
@house_style()
def draw(results: Results) -> PaperFigure:
    settings = results.settings
    others = settings.fixed_start.agents_not_shown
    fewer = f" ({others:,} for the starts that only the insets show)" if others else ""
    figure = PaperFigure(
        8.8,
        f"{panels.counted(settings.ensemble.agents, 'agent')} of each type{fewer}, after "
        f"{panels.counted(settings.fixed_start.episodes, 'episode')}.",
    )
    axes = figure.subplots(4, 2, height_ratios=[1.55, 1, 1, 1]).flatten()
    for place in zip(axes, "ab", PAPER_TYPES, strict=False):
        _learning(figure, *place, results)
    policies = [
        _policy(figure, *place, results)
        for place in zip(axes[2:], "cdefgh", panels.POLICY_PANELS, strict=True)
    ]
    policies[0].entries[FREE] = (axes[0].lines[-1], policies[0].entries[FREE])
    figure.legend_above(policies[0], columns=5)
    return figure


def _shown(settings: Settings) -> list[tuple[float, str, str]]:
    starts = zip(settings.fixed_start.shown, START_COLOURS, strict=False)
    return [(r, f"start at {r:g} σ", colour) for r, colour in starts]


def _learning(
    figure: PaperFigure, axes: Axes, letter: str, agent: AgentType, results: Results
) -> None:
    settings = results.settings
    panel = panels.learning_panel(figure, axes, letter, agent.label)
    for distance, label, colour in _shown(settings):
        training = results.of("training", compared_run(settings, agent, distance))
        panel.line(label, learning_curve(training), colour)
    free = results.of("training", compared_run(settings, agent, None))
    panel.line(FREE, learning_curve(free), GREY, linestyle="--")

    inset = panels.inset_clear_of_curves(
        panel, xlabel=START, ylabel="final success",
        xlim=(0, 1.03 * settings.search.sensing_range),
    )  # fmt: skip
    inset.line(FREE, curve_of(free, "success_by_start"), GREY, linestyle="--", linewidth=0.9)
    distances = settings.fixed_start.distances
    finals = [
        late_success(results.of("training", compared_run(settings, agent, r))) for r in distances
    ]
    success, error = np.reshape(finals, (-1, 2)).T
    inset.points("fixed start", Curve(np.array(distances), success, error), BLACK, markersize=2.2)


def _policy(
    figure: PaperFigure,
    axes: Axes,
    letter: str,
    which: tuple[AgentType, str, int | None],
    results: Results,
) -> Panel:
    settings, (agent, phase, closer) = results.settings, which
    panel = panels.policy_panel(figure, axes, letter, panels.policy_title(*which), settings)
    series: list[tuple[float | None, str, str]] = [(None, FREE, GREY), *_shown(settings)]
    for distance, label, colour in series:
        policy = results.of("policy", compared_run(settings, agent, distance))
        look = ("o", _FIXED_INNER, None) if distance else ("s", _FREE_INNER, _FREE_ENDS)
        bins = settings.figures.pooled_bins
        panels.draw_policy(panel, label, policy, (phase, closer), bins, colour, *look)
        if distance:
            axes.axvline(distance, color=colour, linestyle="--", linewidth=0.7, zorder=0)
    panel.level("initial policy", float(policy["initial_switching"].sel(phase=phase)), BLACK)
    return panel
