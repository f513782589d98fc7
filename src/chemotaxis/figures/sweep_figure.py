"""A sweep: lines over one key, a heat map over two, and small multiples over more."""

import json
import math
import textwrap
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from chemotaxis.figures.figure import Panel, PaperFigure, house_style
from chemotaxis.figures.style import GREY, MARKERS, RED, VARIANT_COLOURS
from chemotaxis.figures.words import run_in_words, setting_in_words, values_in_words
from chemotaxis.model.axes import name_beside, worth_in
from chemotaxis.stages.declaring import SAVE_FIGURE, stage
from chemotaxis.stages.summaries import Curve

_SOURCES = {
    False: "A training shows the last fifth of its episodes, ± one standard error over agents.",
    True: "An optimised policy shows fresh searches, ± one standard error over those.",
}
_MOST_LABELS, _MOST_COLUMNS = 6, 3


@stage("sweep_figure", writer=SAVE_FIGURE)
@house_style()
def draw(sweep: xr.Dataset) -> PaperFigure:
    return draw_sweep(sweep)


def draw_sweep(sweep: xr.Dataset) -> PaperFigure:
    """The figure of a sweep's dataset, as in figures/sweeps/."""
    keys = [str(dim) for dim in sweep["success"].dims[1:]]
    with house_style():
        return _lines(sweep, keys[0]) if len(keys) == 1 else _maps(sweep, keys)


def _note(sweep: xr.Dataset, *more: str) -> str:
    kinds = sorted({"-optimised-" in run for run in sweep["run"].values})
    return " ".join([*(_SOURCES[is_optimised] for is_optimised in kinds), *more])


def _quantities(sweep: xr.Dataset) -> dict[str, str]:
    """The variables that say something, with their labels."""
    kind, shown = worth_in(sweep), {}
    if kind == "reward" or sweep["success"].any():
        shown = {"success": "success", "search_time": "time to a find / τ"}
    name = name_beside(kind, [*map(str, sweep.dims)])
    if kind == "score" or (name in sweep and not np.allclose(sweep[name], sweep["success"])):
        shown[name] = f"mean {kind}"
    return shown


def _name(key: xr.DataArray) -> str:
    return setting_in_words(key.attrs["long_name"])


def _values(key: xr.DataArray) -> list[str]:
    return values_in_words(key.values.tolist())


def _base_index(key: xr.DataArray) -> int | None:
    found = [n for n, value in enumerate(key.values.tolist()) if str(value) == key.attrs["base"]]
    return found[0] if found else None


def _label_each(axis: Axis, key: xr.DataArray) -> None:
    step = math.ceil(key.size / 8)
    axis.set_ticks(range(0, key.size, step), _values(key)[::step])
    axis.set_label_text(_name(key))


def _lines(sweep: xr.Dataset, name: str) -> PaperFigure:
    figure, key = PaperFigure(2.9, _note(sweep)), sweep[name]
    is_number = key.dtype.kind in "fi"
    x = key.values.astype(float) if is_number else np.arange(key.size)
    base = json.loads(key.attrs["base"]) if is_number else _base_index(key)
    is_log = is_number and x.min() > 0 and x.max() > 20 * x.min() and name != "seed"
    (row,) = figure.subplots(1, len(shown := _quantities(sweep)), squeeze=False)
    for axes, letter, quantity in zip(row, "abc", shown, strict=False):
        panel = figure.panel(
            axes, letter, xscale="log" if is_log else "linear", xlabel=_name(key),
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
    panel.entries = {run_in_words(label): handle for label, handle in panel.entries.items()}
    figure.legend_above(panel, columns=2)
    return figure


def _maps(sweep: xr.Dataset, keys: list[str]) -> PaperFigure:
    across, up, *rest = sorted(keys, key=lambda key: -sweep.sizes[key])
    slices = list(product(*(range(sweep.sizes[key]) for key in rest)))
    mapped = [name for name in _quantities(sweep) if name != "search_time"]
    shown = list(product(mapped, sweep["run"].values))
    count = len(shown) * len(slices)
    columns = 2 if count == 4 else min(len(slices) if rest else count, _MOST_COLUMNS)
    rows, base = math.ceil(count / columns), {key: _base_index(sweep[key]) for key in keys}
    frame_note = ["The base setting has a red frame."] * (None not in base.values())
    note = _note(sweep, "The axes are not to scale.", *frame_note)
    figure = PaperFigure(rows * (3.6 - 0.45 * columns + 0.13 * len(rest)), note)
    for n, ((quantity, run), indices) in enumerate(product(shown, slices), 1):
        fixed, of_run = dict(zip(rest, indices, strict=True)), sweep.sel(run=run)
        title = textwrap.wrap(run_in_words(run), 88 // columns)
        title += [f"{_name(sweep[key])} = {_values(sweep[key])[at]}" for key, at in fixed.items()]
        panel = figure.panel(figure.add_subplot(rows, columns, n), str(n), "\n".join(title))
        _heat_map(panel, of_run.transpose(up, across, ...), quantity, fixed)
        column, row = base[across], base[up]
        if fixed.items() <= base.items() and column is not None and row is not None:
            frame = Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, color=RED, clip_on=False)
            panel.axes.add_patch(frame).set(linewidth=1.5, zorder=5)
    return figure


def _series(part: xr.Dataset, quantity: str, keys: list[str]) -> str:
    """Its name in the CSV file, which is in the dataset's terms."""
    values = {key: part[key].item() for key in keys}
    texts = [f"{k} = {v:g}" if isinstance(v, float) else f"{k} = {v}" for k, v in values.items()]
    return ", ".join([*[quantity] * (quantity != "success"), part["run"].item(), *texts])


def _heat_map(panel: Panel, of_run: xr.Dataset, quantity: str, fixed: dict[str, int]) -> None:
    """All maps of one run and quantity have the same colours."""
    part, is_success = of_run.isel(fixed), quantity == "success"
    up, across = (part[dim] for dim in part[quantity].dims)
    mean, error = part[quantity].values, part[f"{quantity}_sem"].values
    scale, label = (100, "success, %") if is_success else (1, f"mean {worth_in(of_run)}")
    low, high = scale * of_run[quantity].values.min(), scale * of_run[quantity].values.max()
    size = max(high, -low)
    digits = 1 if is_success or not size else max(0, 2 - math.floor(math.log10(size)))
    image = panel.axes.imshow(scale * mean, origin="lower", aspect="auto", vmin=low, vmax=high)
    panel.figure.colorbar(image, label=label)
    _label_each(panel.axes.xaxis, across)
    _label_each(panel.axes.yaxis, up)
    panel.axes.tick_params(length=0)
    x = across.values.astype(float) if across.dtype.kind in "fi" else np.arange(across.size)
    series = _series(part, quantity, list(fixed))
    for row, value in enumerate(up.values.tolist()):
        panel.record(f"{series}, {up.name} = {value}", Curve(x, mean[row], error[row]), image)
    for row, column in np.ndindex(mean.shape) if across.size <= _MOST_LABELS else ():
        value, spread = scale * mean[row, column], scale * error[row, column]
        colour = "black" if 2 * value >= low + high else "white"
        text = f"{value:.{digits}f}" + f"\n± {spread:.{digits}f}" * bool(np.isfinite(spread))
        panel.axes.text(column, row, text, ha="center", va="center", size=6.5, color=colour)
