"""Kinds of panel that several figures have."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator

from chemotaxis.figures.figure import Panel, PaperFigure
from chemotaxis.figures.style import DISTANCE, SWITCHES
from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.paper import OMEGAS
from chemotaxis.stages.summaries import pooled_switching

POLICY_PANELS = [
    (agent, phase, closer)
    for agent, shown in OMEGAS.items()
    for closer in shown
    for phase in SWITCHES
]


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + ("" if number == 1 else "es" if thing.endswith("h") else "s")


def training_note(settings: Settings) -> str:
    episodes = settings.free_start.episodes
    return (
        f"{counted(settings.ensemble.agents, 'agent')} of each type, after "
        f"{counted(episodes.A, 'episode')} (A) and {episodes.B:,} (B)."
    )


def pooling_note(settings: Settings) -> str:
    bins = min(settings.figures.pooled_bins, settings.search.bins - 2)
    pooled = f"pooled over {bins} bins ({bins * settings.search.bin_width:g} σ)"
    return (
        f"Policies are {pooled if bins > 1 else 'not pooled'}; larger markers are inside the "
        "target and beyond the sensing range."
    )


ERROR_NOTE = "Bands and bars are one standard error."


def learning_panel(figure: PaperFigure, axes: Axes, letter: str, title: str = "") -> Panel:
    axes.xaxis.set_minor_formatter(LogFormatterSciNotation(labelOnlyBase=True))
    return figure.panel(axes, letter, title, xscale="log", xlabel="episode", ylabel="success")


def scale_success(panel: Panel, top: float | None = None) -> None:
    """From zero, with no tick above one."""
    top = top or 1.05 * _highest(panel, 0, 1)
    ticks = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, min(top, 1)))
    panel.axes.set_yticks(ticks[(ticks >= 0) & (ticks <= 1 + 1e-9)])
    panel.axes.set_ylim(0, top)


def _heights(panel: Panel, left: float, right: float, side: int) -> np.ndarray:
    """An edge of each band, between two fractions of a logarithmic x axis."""
    low, high = np.log(panel.axes.get_xlim())
    places = low + (high - low) * np.linspace(left, right, 200)
    heights = [
        np.interp(places, np.log(c.x), c.y + side * np.nan_to_num(c.error), np.nan, np.nan)
        for c in panel.curves()
    ]
    flat = np.concatenate(heights)
    return np.asarray(flat[np.isfinite(flat)])


def _highest(panel: Panel, left: float, right: float) -> float:
    points = [c.y.max() for c in panel.curves()] if (left, right) == (0, 1) else []
    return float(max([0.01, *points, *_heights(panel, left, right, +1)]))


def inset_clear_of_curves(panel: Panel, least_top: float = 0, **properties: Any) -> Panel:
    """Below the curves on the right if there is room, else above them on the left."""
    top = max(least_top, 1.05 * _highest(panel, 0, 1))
    if _heights(panel, 0.62, 1, -1).min(initial=top) > 0.56 * top:
        scale_success(panel, top)
        return panel.inset((0.715, 0.15, 0.265, 0.37), **properties)
    scale_success(panel, max(top, _highest(panel, 0, 0.46) / 0.46))
    return panel.inset((0.125, 0.61, 0.32, 0.35), **properties)


def policy_panel(
    figure: PaperFigure, axes: Axes, letter: str, title: str, settings: Settings
) -> Panel:
    limit = settings.search.sensing_range
    return figure.panel(
        axes, letter, title, yscale="log", xlim=(-0.01 * limit, 1.07 * limit),
        xlabel=DISTANCE, ylabel="probability per step",
    )  # fmt: skip


def policy_title(agent: AgentType, phase: str, closer: int | None) -> str:
    return f"{agent.label}, {SWITCHES[phase]}" + ("" if closer is None else f", ω = {closer}")


def draw_policy(
    panel: Panel,
    label: str,
    policy: xr.Dataset,
    state: tuple[str, int | None],
    bins: int,
    colour: str,
    marker: str,
    inner: dict[str, Any] | None = None,
    ends: dict[str, Any] | None = None,
) -> None:
    """`inner` and `ends` restyle the points within the range, and the two outside it."""
    curve = pooled_switching(policy, *state, bins)
    # The outside bin has no centre. It is drawn just clear of the others.
    curve.x[-1] = 1.035 * policy["distance_bounds"].values[-1, 0]
    # Reaching up to a power of ten spares the axis its crowded minor labels.
    panel.axes.update_datalim([(0, 10 ** np.ceil(np.log10(curve.y.max())))])
    inner = {"linestyle": "-", "linewidth": 0.4} | (inner or {})
    panel.points(label, curve.part(slice(1, -1)), colour, marker, **inner)
    panel.points(label, curve.part([0, -1]), colour, marker, **{"markersize": 6} | (ends or {}))
