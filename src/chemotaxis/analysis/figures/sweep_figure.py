"""A sweep: lines over one key, a heat map over two, and small multiples over more."""

import json
import math
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from chemotaxis.analysis.figures.figure import Panel, PaperFigure, house_style
from chemotaxis.analysis.figures.style import GREY, MARKERS, RED, VARIANT_COLOURS
from chemotaxis.analysis.summaries import Curve
from chemotaxis.io.netcdf import Result, to_xarray
from chemotaxis.stages.declaring import SAVE_FIGURE, stage
from chemotaxis.stages.rewards import name_beside

_NOTE = "Success is that in the last fifth of the episodes, and ± one standard error over agents."
_OF_OPTIMISED = "An optimised run's is that of fresh searches with the best policy found."
_MOST_LABELS, _MOST_COLUMNS = 6, 3


@stage(source="sweeps", writer=SAVE_FIGURE)
@house_style()
def draw(sweeps: Result) -> PaperFigure:
    return draw_sweep(to_xarray(sweeps))


def draw_sweep(sweep: xr.Dataset) -> PaperFigure:
    """The figure of a sweep's dataset, as in figures/sweeps/."""
    keys = [str(dim) for dim in sweep["success"].dims[1:]]
    with house_style():
        return _lines(sweep, keys[0]) if len(keys) == 1 else _maps(sweep, keys)


def _note(sweep: xr.Dataset, *more: str) -> str:
    has_optimised = any("-optimised-" in run for run in sweep["run"].values)
    return " ".join([_NOTE, *more, *[_OF_OPTIMISED] * has_optimised])


def _own_reward(sweep: xr.Dataset) -> str | None:
    """The name of its variable, if a task has made it differ from the success."""
    name = name_beside("reward", [*map(str, sweep.dims)])
    return name if name in sweep and not np.allclose(sweep[name], sweep["success"]) else None


def _label(value: object) -> str:
    """A user's words are never a formula."""
    return f"{value:g}" if isinstance(value, float) else str(value).replace("$", r"\$")


def _base_index(key: xr.DataArray) -> int | None:
    found = [n for n, value in enumerate(key.values.tolist()) if str(value) == key.attrs["base"]]
    return found[0] if found else None


def _label_each(axis: Axis, key: xr.DataArray) -> None:
    places = range(0, key.size, math.ceil(key.size / 8))
    axis.set_ticks(places, [_label(key.values[n].item()) for n in places])
    axis.set_label_text(key.attrs["long_name"])


def _lines(sweep: xr.Dataset, name: str) -> PaperFigure:
    figure, key = PaperFigure(2.9, _note(sweep)), sweep[name]
    is_number = key.dtype.kind in "fi"
    x = key.values.astype(float) if is_number else np.arange(key.size)
    base = json.loads(key.attrs["base"]) if is_number else _base_index(key)
    is_log = is_number and x.min() > 0 and x.max() > 20 * x.min() and name != "seed"
    shown = {"success": "success", "search_time": "time to a find / τ"}
    shown |= {reward: "mean reward"} if (reward := _own_reward(sweep)) else {}
    for axes, letter, quantity in zip(figure.subplots(1, len(shown)), "abc", shown, strict=False):
        panel = figure.panel(
            axes, letter, xscale="log" if is_log else "linear", xlabel=key.attrs["long_name"],
            ylabel=shown[quantity],
        )  # fmt: skip
        for n, run in enumerate(sweep["run"].values):
            curve = Curve(x, sweep[quantity].values[n], sweep[f"{quantity}_sem"].values[n])
            style = "-" if is_number and name != "seed" else "none"
            panel.points(run, curve, VARIANT_COLOURS[n], MARKERS[n % len(MARKERS)], linestyle=style)
        if not is_number:
            _label_each(axes.xaxis, key)
        elif key.dtype.kind == "i" and not is_log:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if base is not None:
            panel.entries["base setting"] = axes.axvline(base, color=GREY, linestyle=":")
    figure.legend_above(panel, columns=5)
    return figure


def _maps(sweep: xr.Dataset, keys: list[str]) -> PaperFigure:
    across, up, *rest = sorted(keys, key=lambda key: -sweep.sizes[key])
    slices = list(product(*(range(sweep.sizes[key]) for key in rest)))
    runs = sweep["run"].values
    columns = min(len(slices) if rest else len(runs), _MOST_COLUMNS)
    rows = math.ceil(len(runs) * len(slices) / columns)
    note = "Both are in %. Values are evenly spaced, and the base setting has a red frame."
    figure = PaperFigure(rows * (3.6 - 0.45 * columns), _note(sweep, note))
    for n, (run, indices) in enumerate(product(runs, slices)):
        fixed = dict(zip(rest, indices, strict=True))
        part = sweep.sel(run=run).isel(fixed).transpose(up, across)
        title = ", ".join([run, *(f"{key} = {_label(part[key].item())}" for key in rest)])
        panel = figure.panel(figure.add_subplot(rows, columns, n + 1), str(n + 1), title)
        _heat_map(panel, part, sweep["success"].sel(run=run), title)
        column, row = _base_index(sweep[across]), _base_index(sweep[up])
        is_base = all(_base_index(sweep[key]) == index for key, index in fixed.items())
        if is_base and column is not None and row is not None:
            frame = Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, color=RED, clip_on=False)
            panel.axes.add_patch(frame).set(linewidth=1.5, zorder=5)
    return figure


def _heat_map(panel: Panel, part: xr.Dataset, all_of_run: xr.DataArray, title: str) -> None:
    up, across = (part[dim] for dim in part["success"].dims)
    success, error = part["success"].values, part["success_sem"].values
    low, high = 100 * all_of_run.values.min(), 100 * all_of_run.values.max()
    image = panel.axes.imshow(100 * success, origin="lower", aspect="auto", vmin=low, vmax=high)
    panel.figure.colorbar(image, label="success, %")
    _label_each(panel.axes.xaxis, across)
    _label_each(panel.axes.yaxis, up)
    panel.axes.tick_params(length=0)
    x = across.values.astype(float) if across.dtype.kind in "fi" else np.arange(across.size)
    for row, value in enumerate(up.values.tolist()):
        panel.record(f"{title}, {up.name} = {value}", Curve(x, success[row], error[row]), image)
    for row, column in np.ndindex(success.shape) if across.size <= _MOST_LABELS else ():
        mean, spread = 100 * success[row, column], 100 * error[row, column]
        colour = "black" if mean > (low + high) / 2 else "white"
        text = f"{mean:.1f}" + f"\n± {spread:.1f}" * bool(np.isfinite(spread))
        panel.axes.text(column, row, text, ha="center", va="center", size=6.5, color=colour)
