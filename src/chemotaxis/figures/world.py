"""The plane that a particle moves in: the targets, the sensing range and the obstacles."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch

from chemotaxis.classes.calling import allowed
from chemotaxis.classes.compiled_model import Parts
from chemotaxis.figures.style import GREY, RED
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.interface import Task
from chemotaxis.model.parts import prepared
from chemotaxis.settings.named import Named
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings

_POINTS = 400  # along each axis
TARGET_OPACITY = 0.7


def draw_world(axes: Axes, settings: Settings) -> dict[str, Artist]:
    """Draws the target, the sensing range, and in grey the places that the world does not allow.

    A task's own targets are drawn as they are at the start of one episode, without the range.
    Set the limits of the axes first. It reads the settings `particle`, `search`, `world`,
    `action` and `task`.
    It gives the entries for a legend.
    """
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    entries = draw_what_stays(axes, settings)
    if has_own_targets(settings):
        parts = Parts(settings, AgentType("without senses", Named({}), {}))
        x, y = (np.linspace(*ends, _POINTS) for ends in limits.values())
        distances = parts.distances(parts.snapshot_of_a_start(), x, y)
        fill_targets(axes, x, y, distances <= TARGET_RADIUS)
        axes.set(**limits)
    return entries


def has_own_targets(settings: Settings) -> bool:
    tasks = prepared(settings.task, settings)
    return settings.has_target and any(task.has("distance", Task) for task in tasks)


def draw_what_stays(axes: Axes, settings: Settings) -> dict[str, Artist]:
    """All but a task's own targets, for which it gives only the legend's entry."""
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    if settings.world:
        x, y = (np.linspace(*ends, _POINTS) for ends in limits.values())
        points = ((a, b) for b in y.tolist() for a in x.tolist())
        free = allowed(prepared(settings.world, settings), points)
        fill_obstacles(axes, x, y, ~free.reshape(_POINTS, _POINTS))
    axes.set(aspect="equal", **limits)
    if not settings.has_target:
        return {}
    if has_own_targets(settings):
        return {"target": Patch(color=RED, linewidth=0, alpha=TARGET_OPACITY)}
    rim = Circle((0, 0), settings.search.sensing_range, fill=False, color=GREY, ls="--", lw=0.7)
    return {"target": draw_target_at_origin(axes), "sensing range": axes.add_patch(rim)}


def draw_target_at_origin(axes: Axes) -> Artist:
    disc = Circle((0, 0), TARGET_RADIUS, color=RED, linewidth=0, alpha=TARGET_OPACITY, zorder=1)
    return axes.add_patch(disc)


def fill_obstacles(axes: Axes, x: np.ndarray, y: np.ndarray, covered: np.ndarray) -> None:
    axes.contourf(x, y, covered.astype(float), [0.5, 1.5], colors="0.85", zorder=0)


def fill_targets(
    axes: Axes, x: np.ndarray, y: np.ndarray, covered: np.ndarray, opacity: float = TARGET_OPACITY
) -> None:
    axes.contourf(x, y, covered.astype(float), [0.5, 1.5], colors=[RED], alpha=opacity, zorder=1)
