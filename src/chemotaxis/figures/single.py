"""The obvious plot of a single result, on axes that the user owns."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.figures import world
from chemotaxis.figures.lines import AXES, draw_lines
from chemotaxis.figures.policy_plot import draw_policy
from chemotaxis.figures.style import DISTANCE
from chemotaxis.model.axes import worth_in
from chemotaxis.stages import surroundings
from chemotaxis.stages.summaries import learning_curve, score_curve


def draw(result: xr.Dataset | xr.DataArray, axes: Axes, style: dict[str, Any]) -> None:
    if isinstance(result, xr.DataArray):
        _variable(result, axes, style)
        return
    kinds = {
        "successes": _training, "switching": draw_policy, "probability": draw_policy,
        "density": _distribution, "x": _paths, "found": _scores if "score" in result else _times,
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
    success, (x, y, error), kind = (
        learning_curve(training),
        score_curve(training),
        worth_in(training),
    )
    label = f"mean {kind}"
    if kind == "reward" and np.allclose(y, success.y):
        (x, y, error), label = success, "success"
    style = {"marker": "o" if len(x) < 3 else None} | style
    (line,) = axes.plot(x, y, **style)
    axes.fill_between(x, y - error, y + error, color=line.get_color(), alpha=0.25, linewidth=0)
    axes.set(xscale="log", xlabel="episode", ylabel=label)


def _variable(values: xr.DataArray, axes: Axes, style: dict[str, Any]) -> None:
    """Its name is all that says what it is, since arithmetic leaves a `long_name` untrue."""
    if not values.dims or not values.size:
        raise ChemotaxisError(f"{values.name or 'This'} has no values along an axis to plot.")
    axis = max(values.dims, key=lambda dim: (dim in AXES, values.sizes[dim]))
    if axis in values.coords and values[axis].dtype.kind in "fiu":
        values = values.sortby(axis)
    draw_lines(values, axis, axes, {"marker": "o" if values.sizes[axis] < 30 else None} | style)
    axes.set(ylabel=values.name or "", **{"xscale": "log"} if axis == "episode" else {})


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
    x, y, obstacles, first, last, unknown, has_target = around
    if unknown:
        warn(
            f"only the first 100 searches have a map of their targets, and {unknown} here lack one"
        )
    if first is not None and last is not None:
        rows, columns = np.nonzero(first | last)
        axes.update_datalim(np.transpose([x[columns], y[rows]]))
    elif has_target:
        world.draw_target_at_origin(axes)
    axes.autoscale_view()
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    if obstacles is not None:
        world.fill_obstacles(axes, x, y, obstacles)
    if first is not None and last is not None:
        world.fill_targets(axes, x, y, first & ~last, opacity=0.2)
        world.fill_targets(axes, x, y, last)
    if obstacles is not None or last is not None:
        axes.set(**limits)


def _scores(record: xr.Dataset, axes: Axes, style: dict[str, Any]) -> None:
    scores = record["score"].values
    bins = int(np.clip(np.sqrt(len(scores)), 1, 60))
    axes.stairs(*np.histogram(scores, bins, density=True), **style)
    axes.set(xlabel="score", ylabel="probability density")


def _times(record: xr.Dataset, axes: Axes, style: dict[str, Any]) -> None:
    """The area under the curve is the share of the searches that found the target."""
    times = record["time"].values[record["found"].values.astype(bool)]
    bins: Any = int(np.clip(np.sqrt(len(times)), 1, 60))
    if len(gaps := np.diff(np.unique(times))):  # each bin must hold as many steps as the others
        step = gaps.min()
        width = step * np.ceil(np.ptp(times) / step / bins)
        bins = np.arange(times.min() - step / 2, times.max() + width, width)
    counts, edges = np.histogram(times, bins)
    axes.stairs(counts / np.diff(edges) / record["found"].size, edges, **style)
    axes.set(xlabel=r"time of the find $t/\tau$", ylabel=r"$P(t)\,\tau$")
