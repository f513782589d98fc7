"""The plane that a particle moves in: the target, the sensing range and the obstacles."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from chemotaxis.analysis.figures.style import GREY, RED
from chemotaxis.model.kernel.compiled_model import prepared
from chemotaxis.parts.calling import allowed
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings

_POINTS = 400  # along each axis


def draw_world(axes: Axes, settings: Settings) -> dict[str, Artist]:
    """Draws the target, the sensing range, and in grey the places that the world does not allow.

    Set the limits of the axes first. It reads the settings `particle`, `search` and `world`.
    It gives the entries for a legend.
    """
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    if settings.world:
        x, y = (np.linspace(*ends, _POINTS).tolist() for ends in limits.values())
        free = allowed(prepared(settings.world, settings), ((a, b) for b in y for a in x))
        blocked = 1.0 - free.reshape(_POINTS, _POINTS)
        axes.contourf(x, y, blocked, [0.5, 1.5], colors="0.85", zorder=0)
    target = Circle((0, 0), TARGET_RADIUS, color=RED, linewidth=0, alpha=0.7, zorder=1)
    rim = Circle((0, 0), settings.search.sensing_range, fill=False, color=GREY, ls="--", lw=0.7)
    axes.set(aspect="equal", **limits)
    return {"target": axes.add_patch(target), "sensing range": axes.add_patch(rim)}
