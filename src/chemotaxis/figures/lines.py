"""A variable along one of its dimensions, with a line for each label of all the others."""

from collections.abc import Hashable, Mapping
from itertools import product
from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from chemotaxis.errors import ChemotaxisError
from chemotaxis.figures.style import DISTANCE

_MOST_LINES = 32
AXES: dict[Hashable, str] = {
    "distance": DISTANCE, "r": DISTANCE, "start": r"distance at the start $r/\sigma$",
    "episode": "episode", "time": r"time $t/\tau$", "progress_searches": "searches so far",
}  # fmt: skip


def draw_lines(
    values: xr.DataArray,
    along: Hashable,
    axes: Axes,
    style: dict[str, Any],
    phases: Mapping[str, str] | None = None,
) -> None:
    """`phases` has other words for those in the legend."""
    others = [dim for dim in values.dims if dim != along]
    most = _MOST_LINES if "action" in others else _MOST_LINES // 2
    if (lines := values.size // values.sizes[along]) > most:
        raise ChemotaxisError(
            f"This plot would need {lines} lines. Choose values of "
            f"{' or '.join(map(str, others))} with .sel first."
        )
    for labels in product(*(values[dim].values.tolist() for dim in others)):
        state = dict(zip(others, labels, strict=True))
        words = [
            (phases or {}).get(v, str(v)) if dim in ("phase", "action") else f"{dim} = {v}"
            for dim, v in state.items()
        ]
        label = ", ".join([*filter(None, [style.get("label")]), *words])
        axes.plot(values[along].values, values.sel(state).values, **style)[0].set_label(label)
    if along not in AXES and values.sizes[along] <= 12:
        axes.set_xticks(values[along].values)
    if values[along].dtype.kind in "UO" and len("".join(values[along].values.flat)) > 40:
        axes.tick_params(axis="x", labelrotation=90, labelsize="x-small")
    axes.set_xlabel(AXES.get(along, "choice" if along == "action" else str(along)))
    if others:
        axes.legend(fontsize="x-small")
