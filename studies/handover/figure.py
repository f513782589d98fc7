"""The paper's curriculum: what handing the policy over gains, and what type A learns by it."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import LogFormatterSciNotation, LogLocator

from chemotaxis.analysis import schedules
from chemotaxis.analysis.figures import panels
from chemotaxis.analysis.figures.figure import Panel, PaperFigure, styled
from chemotaxis.analysis.figures.style import (
    BLACK,
    BLUE,
    DISTANCE,
    GREY,
    MARKERS,
    ORANGE,
    RED,
    SWITCHES,
    VIOLET,
)
from chemotaxis.analysis.paper_runs import Changes
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import Curve, mean_and_error
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.agent_types import PAPER_TYPES
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import TARGET_RADIUS

ZOOM = 0.25  # in σ, to each side


@styled
def draw(results: Results) -> PaperFigure:
    settings = results.settings
    probes = [
        results.edited(changes).of("probes", run) for run, changes in schedules.taught(settings)
    ]
    figure = PaperFigure(
        8.0,
        f"{panels.counted(settings.ensemble.agents, 'agent')} in each run. Success is that of the "
        f"mean policy from free starts; bars are one standard error over {schedules.SEEDS} seeds. "
        "(c, d) Type A's policy after the outward hand-overs, of the first seed and unpooled, and "
        "the designed one; on the right, around the strongest ring. (e, f) A path under each, the "
        "first that succeeds. (g) Flat: averaged over 0.5 σ in that phase, or in both. At Δt/4, "
        "either the chance to last a time in a phase or p/Δt is kept.",
    )
    rows = figure.add_gridspec(3, height_ratios=[1.1, 1.3, 1])
    axes = dict(zip("ab", rows[0].subgridspec(1, 2).subplots(squeeze=False).flat, strict=True))
    middle = rows[1].subgridspec(2, 2, width_ratios=[3.2, 1]).subplots(sharey=True, squeeze=False)
    axes |= zip("efg", rows[2].subgridspec(1, 3).subplots(squeeze=False).flat, strict=True)
    for letter, agent in zip("ab", PAPER_TYPES, strict=True):
        gain = figure.panel(
            axes[letter], letter, agent.label, xscale="log", xlabel="steps simulated per agent",
            ylabel="success",
        )  # fmt: skip
        for schedule, colour, marker in zip(
            schedules.SCHEDULES, (GREY, VIOLET, BLACK, RED), MARKERS, strict=False
        ):
            gain.points(schedule, _judged(results, agent, schedule), colour, marker, linestyle="-")
        panels.scale_success(gain)
        gain.axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
        gain.axes.xaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(3, 3)))
    for letters, name, (whole, near) in zip(
        ("ce", "df"), ("learned", "valves"), middle, strict=True
    ):
        limits = (0, 1.01 * settings.search.sensing_range)
        policy = figure.panel(
            whole, letters[0], name, xlim=limits, xlabel=DISTANCE, ylabel="switching"
        )
        _draw_policy(policy, near, probes[0].sel(policy=name))
        path = figure.panel(
            axes[letters[1]], letters[1], name, aspect="equal", xlabel="x/σ", ylabel="y/σ"
        )
        _draw_path(path, probes[0].sel(policy=name), settings.search.sensing_range)
    _draw_probes(figure.panel(axes["g"], "g", xlabel="success", xlim=(0, 1)), probes)
    figure.legend_above(gain, policy, columns=3)
    return figure


def _judged(results: Results, agent: AgentType, schedule: str) -> Curve:
    def point(run: Run, changes: Changes) -> tuple[float, float]:
        cell = results.edited(changes)
        return float(cell.of("training", run)["steps"]), float(cell.of("searches", run)["success"])

    points = [
        [point(*case) for case in schedules.ladder(results.settings, agent, schedule, repeat)]
        for repeat in range(schedules.SEEDS)
    ]
    steps, success = np.transpose(points)
    mean, error = np.transpose([mean_and_error(seeds) for seeds in success])
    return Curve(steps.mean(axis=1) / results.settings.ensemble.agents, mean, error)


def _draw_policy(panel: Panel, near: Axes, probe: xr.Dataset) -> None:
    """Stopping points upward, and starting downward."""
    r, edges = probe["distance"].values, probe["distance_bounds"].values[:, 0]
    edges = np.append(edges, 1.01 * edges[-1])
    for phase, colour, side in zip(SWITCHES, (ORANGE, BLUE), (-1, 1), strict=True):
        p = probe["switching"].sel(phase=phase).values
        for axes in (near, panel.axes):
            handle = axes.stairs(side * p, edges, fill=True, color=colour)
        panel.record(SWITCHES[phase], Curve(r, p, np.full_like(p, np.nan)), handle)
    ring = r[1 + probe["switching"].sel(phase="active").values[1:-1].argmax()]
    near.set(xlim=(ring - ZOOM, ring + ZOOM), ylim=(-1.05, 1.05), xlabel=DISTANCE)
    panel.axes.set_yticks([-1, 0, 1], ["1", "0", "1"])


def _draw_path(panel: Panel, probe: xr.Dataset, rim: float) -> None:
    x, y = (probe[name].dropna("step").values for name in "xy")
    panel.record(
        "path",
        Curve(x, y, np.full_like(x, np.nan)),
        panel.axes.plot(x, y, color=BLACK, linewidth=0.4)[0],
    )
    panel.axes.add_patch(Circle((0, 0), TARGET_RADIUS, color=RED, linewidth=0))
    panel.axes.plot(x[0], y[0], "o", color=BLUE)
    reach = 1.1 * max(rim / 2, np.hypot(x, y).max())
    panel.axes.set(xlim=(-reach, reach), ylim=(-reach, reach))


def _draw_probes(panel: Panel, probes: list[xr.Dataset]) -> None:
    cases = sorted(map(str, probes[0]["case"].values), reverse=True)
    for row, case in enumerate(cases):
        mean, error = mean_and_error(
            np.array([probe["success"].sel(case=case) for probe in probes])
        )
        colour = RED if case.startswith("learned") else GREY
        bar = panel.axes.barh(row, mean, xerr=error, color=colour, error_kw={"linewidth": 0.6})
        panel.record(case, Curve(*np.array([[np.nan], [mean], [error]])), bar)
    panel.axes.set_yticks(
        range(len(cases)), [case.replace(", same ", ", ") for case in cases], size=6.5
    )
    panel.axes.tick_params(axis="y", length=0)
