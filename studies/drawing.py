"""Panels that several studies have."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from chemotaxis.study import Curve, Panel

SWITCHES = (("active", "a run stops", "black", 1), ("passive", "a run starts", "#8a3fc0", -1))


def draw_switching(panel: Panel, policy: xr.Dataset, zoomed: Axes | None = None) -> None:
    """Type A's policy, bin by bin. Stopping points upward, and starting downward."""
    r, edges = policy["distance"].values, policy["distance_bounds"].values[:, 0]
    edges = np.append(edges, 1.01 * edges[-1])
    for phase, label, colour, side in SWITCHES:
        p = policy["switching"].sel(phase=phase).values
        for axes in filter(None, (zoomed, panel.axes)):
            handle = axes.stairs(side * p, edges, fill=True, color=colour)
        panel.record(label, Curve(r, p, np.full_like(p, np.nan)), handle)
        place: dict[str, Any] = {"transform": panel.axes.transAxes, "ha": "center", "va": "center"}
        panel.axes.text(0.5, 0.5 + side * 0.44, label, color=colour, **place)
    panel.axes.set(ylim=(-1.3, 1.3), yticks=[-1, 0, 1], yticklabels=["1", "0", "1"])


def draw_path(panel: Panel, path: xr.Dataset) -> None:
    """With a blue dot at its start, in a frame around the origin that just holds it."""
    x, y = (path[name].values[path[name].notnull()] for name in "xy")
    (line,) = panel.axes.plot(x, y, color="black", linewidth=0.4)
    panel.record("path", Curve(x, y, np.full_like(x, np.nan)), line)
    panel.axes.plot(x[0], y[0], "o", color="#1d5fc2")
    reach = 1.1 * np.hypot(x, y).max()
    panel.axes.set(xlim=(-reach, reach), ylim=(-reach, reach))


def draw_vortices(axes: Axes) -> None:
    """Shades the vorticity of worlds/vortices.py behind all that the axes show."""
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    x, y = (np.linspace(*ends, 400) for ends in limits.values())
    axes.imshow(
        np.outer(np.cos(y), np.cos(x)), "coolwarm", vmin=-3, vmax=3, alpha=0.6, origin="lower",
        extent=(*limits["xlim"], *limits["ylim"]), zorder=0,
    )  # fmt: skip
    axes.set(**limits)
