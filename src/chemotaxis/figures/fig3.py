"""Figure 3: learning from a fixed start distance, beside the free start."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from chemotaxis.figures import panels
from chemotaxis.figures.figure import Panel, PaperFigure, house_style
from chemotaxis.figures.style import BLACK, START, START_COLOURS
from chemotaxis.model.agent_type import PAPER_TYPES, AgentType
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import SAVE_FIGURE, stage
from chemotaxis.stages.paper_runs import compared_run
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import Curve, curve_of, late_success, learning_curve

FREE = "free start"
# Every fixed start is compared with the free one, so that is dark and lies on top of them.
_DARK_GREY = "#303030"
_ON_TOP = {"zorder": 3, "path_effects": [withStroke(linewidth=2.2, foreground="white")]}
_FREE_INNER = {"linewidth": 1.1, "markersize": 0, **_ON_TOP}
_FREE_ENDS = {"markersize": 7.5, "markerfacecolor": "none", "markeredgewidth": 1.1, "zorder": 3}
_FIXED_INNER = {"markersize": 2.4}


@stage("fig3", reads=["ensemble.agents", "search", "fixed_start", "figures"], writer=SAVE_FIGURE)
@house_style()
def draw(results: Results) -> PaperFigure:
    settings = results.settings
    others = settings.fixed_start.agents_not_shown
    fewer = f" ({others:,} agents for the starts that only the insets show)" if others else ""
    figure = PaperFigure(
        8.8,
        f"{panels.counted(settings.ensemble.agents, 'agent')} and "
        f"{panels.counted(settings.fixed_start.episodes, 'episode')} in each training{fewer}. "
        "Insets: success in the last fifth of the episodes, of each fixed start "
        "(dots) and of the free start by its distance (line). "
        f"{panels.pooling_note(settings)} {panels.OMEGA_NOTE} {panels.WINDOW_NOTE} "
        f"{panels.ERROR_NOTE}",
    )
    axes = figure.subplots(4, 2, height_ratios=[1.55, 1, 1, 1]).flatten()
    for place in zip(axes, "ab", PAPER_TYPES, strict=False):
        _learning(figure, *place, results)
    policies = [
        _policy(figure, *place, results)
        for place in zip(axes[2:], "cdefgh", panels.POLICY_PANELS, strict=True)
    ]
    line, ends = policies[0].axes.lines[:2]
    policies[0].entries[FREE] = (line, ends)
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
    panel.line(FREE, learning_curve(free), _DARK_GREY)

    inset = panels.inset_clear_of_curves(
        panel, xlabel=START, ylabel="final success",
        xlim=(0, 1.03 * settings.search.sensing_range),
    )  # fmt: skip
    inset.line(FREE, curve_of(free, "success_by_start"), _DARK_GREY, linewidth=0.9)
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
    series: list[tuple[float | None, str, str]] = [(None, FREE, _DARK_GREY), *_shown(settings)]
    for distance, label, colour in series:
        policy = results.of("policy", compared_run(settings, agent, distance))
        look = ("o", _FIXED_INNER, None) if distance else ("s", _FREE_INNER, _FREE_ENDS)
        bins = settings.figures.pooled_bins
        panels.draw_policy(panel, label, policy, (phase, closer), bins, colour, *look)
        if distance:
            axes.axvline(distance, color=colour, linestyle="--", linewidth=0.7, zorder=0)
    panel.level("initial policy", float(policy["initial_switching"].sel(phase=phase)), BLACK)
    return panel
