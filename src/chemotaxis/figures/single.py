"""The obvious plot of a single result, on axes that the user owns."""

from collections.abc import Hashable
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.figures import world
from chemotaxis.figures.style import DISTANCE, SWITCHES
from chemotaxis.model.estimates import switching_of
from chemotaxis.stages import surroundings
from chemotaxis.stages.summaries import learning_curve

_POINTS = 40  # along a learned policy, which is too noisy to be read bin by bin
_MOST_LINES = 16
_AXES: dict[Hashable, str] = {
    "distance": DISTANCE, "r": DISTANCE, "start": r"distance at the start $r/\sigma$",
    "episode": "episode", "time": r"time $t/\tau$", "progress_searches": "searches so far",
}  # fmt: skip


def draw(result: xr.Dataset | xr.DataArray, axes: Axes, style: dict[str, Any]) -> None:
    if isinstance(result, xr.DataArray):
        _variable(result, axes, style)
        return
    kinds = {
        "successes": _training, "switching": _policy, "density": _distribution, "x": _paths,
        "found": _times,
    }  # fmt: skip
    if not (names := [name for name in kinds if name in result]):
        raise ChemotaxisError(f"plot needs a result with one of the variables {', '.join(kinds)}.")
    try:
        kinds[names[0]](result, axes, style)
    except KeyError as error:
        raise ChemotaxisError(f"The result lacks a variable that its plot needs: {error}") from None


def _training(training: xr.Dataset, axes: Axes, style: dict[str, Any]) -> None:
    if not training.sizes["episode"]:
        raise ChemotaxisError("A training of no episodes has no curve.")
    x, y, error = learning_curve(training)
    style = {"marker": "o" if len(x) < 3 else None} | style
    (line,) = axes.plot(x, y, **style)
    axes.fill_between(x, y - error, y + error, color=line.get_color(), alpha=0.25, linewidth=0)
    axes.set(xscale="log", xlabel="episode", ylabel="success")


def _policy(policy: xr.Dataset, axes: Axes, style: dict[str, Any]) -> None:
    """Over the sense with the most values, with a line for each state of all else."""
    p = policy["switching"]
    if not p.dims:
        raise ChemotaxisError("This is the probability of a single state, which has no plot.")
    senses = [dim for dim in p.dims if dim != "phase"] or ["phase"]
    along = "distance" if "distance" in senses else max(senses, key=lambda dim: p.sizes[dim])
    is_learned = "switching_sem" in policy and "h" in policy and along == "distance"
    if is_learned and np.array_equal(p, switching_of(policy["h"].values)):
        p = _pooled(policy["h"]).rename("switching")
    if "progress_score" in policy and along == "distance":  # it jumps from bin to bin
        style = {"markersize": 2, "linewidth": 0} | style
    style = {"marker": "o", "markersize": 3 if along == "distance" else 6, "linewidth": 0.7} | style
    _lines(p, along, axes, style)
    axes.set(ylabel="switching probability", yscale="log" if (p > 0).all() else "linear")


def _variable(values: xr.DataArray, axes: Axes, style: dict[str, Any]) -> None:
    """Its name is all that says what it is, since arithmetic leaves a `long_name` untrue."""
    if not values.dims or not values.size:
        raise ChemotaxisError(f"{values.name or 'This'} has no values along an axis to plot.")
    axis = max(values.dims, key=lambda dim: (dim in _AXES, values.sizes[dim]))
    if axis in values.coords and values[axis].dtype.kind in "fiu":
        values = values.sortby(axis)
    _lines(values, axis, axes, {"marker": "o" if values.sizes[axis] < 30 else None} | style)
    axes.set(ylabel=values.name or "", **{"xscale": "log"} if axis == "episode" else {})


def _lines(values: xr.DataArray, along: Hashable, axes: Axes, style: dict[str, Any]) -> None:
    """One for each label of all other dimensions."""
    others = [dim for dim in values.dims if dim != along]
    if (lines := values.size // values.sizes[along]) > _MOST_LINES:
        raise ChemotaxisError(
            f"This plot would need {lines} lines. Choose values of "
            f"{' or '.join(map(str, others))} with .sel first."
        )
    phases = SWITCHES if values.name == "switching" else {}
    for labels in product(*(values[dim].values.tolist() for dim in others)):
        state = dict(zip(others, labels, strict=True))
        words = [phases.get(v, v) if dim == "phase" else f"{dim} = {v}" for dim, v in state.items()]
        label = ", ".join([*filter(None, [style.get("label")]), *words])
        axes.plot(values[along].values, values.sel(state).values, **style)[0].set_label(label)
    if along not in _AXES and values.sizes[along] <= 10:
        axes.set_xticks(values[along].values)
    axes.set_xlabel(_AXES.get(along, str(along)))
    if others:
        axes.legend(fontsize="x-small")


def _pooled(h: xr.DataArray) -> xr.DataArray:
    """The first and the last bin, which are the target and the outside, stay alone."""
    size = h.sizes["distance"]
    pools = np.ceil(np.arange(size) / max(1, size // _POINTS))
    pools[-1] += 1
    mean = h.assign_coords(pool=("distance", pools)).groupby("pool").mean()
    centres = h["distance"].assign_coords(pool=("distance", pools)).groupby("pool").mean()
    p = mean.sel(action="switch", drop=True) / mean.sum("action")
    return p.assign_coords(pool=centres.values).rename(pool="distance")


def _distribution(searches: xr.Dataset, axes: Axes, style: dict[str, Any]) -> None:
    density = searches["density"].values
    shown = np.searchsorted(density.cumsum(), 0.99 * density.sum()) + 1  # its tail is long
    axes.plot(searches["r"].values[:shown], density[:shown], **style)
    axes.set(xlabel=DISTANCE, ylabel=r"$P(r)\,\sigma$")


def _paths(paths: xr.Dataset, axes: Axes, style: dict[str, Any]) -> None:
    style = {"linewidth": 0.7} | style
    axes.plot(paths["x"].values.T, paths["y"].values.T, **style)
    axes.set(xlabel=r"$x/\sigma$", ylabel=r"$y/\sigma$", aspect="equal")
    if packed := paths["x"].attrs.get(surroundings.ATTRIBUTE):
        _surroundings(surroundings.unpacked(packed, np.ravel(paths["search"]).tolist()), axes)


def _surroundings(around: surroundings.Surroundings, axes: Axes) -> None:
    """Targets are solid where the searches end, and pale where they were at the start."""
    x, y, obstacles, first, last, unknown = around
    if unknown:
        warn(
            f"only the first 100 searches have a map of their targets, and {unknown} here lack one"
        )
    if first is None or last is None:
        world.draw_target_at_origin(axes)
    else:
        rows, columns = np.nonzero(first | last)
        axes.update_datalim(np.transpose([x[columns], y[rows]]))
    axes.autoscale_view()
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    if obstacles is not None:
        world.fill_obstacles(axes, x, y, obstacles)
    if first is not None and last is not None:
        world.fill_targets(axes, x, y, first & ~last, opacity=0.2)
        world.fill_targets(axes, x, y, last)
    if obstacles is not None or last is not None:
        axes.set(**limits)


def _times(record: xr.Dataset, axes: Axes, style: dict[str, Any]) -> None:
    """The area under the curve is the share of the searches that found the target."""
    times = record["time"].values[record["found"].values.astype(bool)]
    counts, edges = np.histogram(times, int(np.clip(np.sqrt(len(times)), 1, 60)))
    axes.stairs(counts / np.diff(edges) / record["found"].size, edges, **style)
    axes.set(xlabel=r"time of the find $t/\tau$", ylabel=r"$P(t)\,\tau$")
