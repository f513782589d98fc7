"""Puts a dataset into the order of its labels and checks its values, whoever made it.

The kernel computes with plain arrays, so every dataset passes through here first.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.errors import ChemotaxisError

PHASES = ("passive", "active")
_NUMBERED = ("closer", "distance", "agent", "search", "episode", "start", "r", "time")
# The senses stand between these, and dimensions that are not listed follow `run`.
_FIRST = ("run", None, "agent", "group", "search", "phase")
_LAST = ("action", "episode", "start", "r", "time", "side")
_PROBABILITIES = ("switching", "probability", "initial_switching", "success", "success_by_start")
_AMOUNTS = (
    "h", "h_by_group", "group_agents", "successes", "episodes", "find_time_by_group", "density",
    "steps", "steps_by_group", "searches_by_start",
)  # fmt: skip


def senses_in(dataset: xr.Dataset) -> list[str]:
    tables = (name for name in ("h", "switching", "probability") if name in dataset.data_vars)
    dims = {dim for name in tables for dim in dataset[name].dims}
    senses = dims - {*_FIRST, *_LAST} | {"closer", "distance"} & {*dataset.dims}
    return sorted(map(str, senses), key=alphabetical)


def labelled_by_a_class(dataset: xr.Dataset) -> list[str]:
    """The dimensions whose order only their class knows. That of stay and switch is sorted."""
    own = (dim for dim in (*senses_in(dataset), "action") if dim not in _NUMBERED)
    return [dim for dim in own if dim in dataset.dims and dim in dataset.coords]


def alphabetical(name: object) -> tuple[str, str]:
    return str(name).casefold(), str(name)


def aligned(
    dataset: xr.Dataset, source: str, senses: Mapping[str, Sequence[Any]] | None = None
) -> xr.Dataset:
    """`source` is what an error calls the dataset. `senses` has the labels that each must have.

    It may have those of `action` too. Any others are sorted.
    """
    present = senses_in(dataset)
    order = [*_FIRST, *present, *_LAST]
    try:
        for dim in map(str, dataset.dims):
            dataset = _along(dataset, dim, dim in (*present, "action"), (senses or {}).get(dim))
        variables = {
            name: each.transpose(
                *sorted(each.dims, key=lambda d: order.index(d if d in order else None))
            )
            for name, each in dataset.variables.items()
            if each.ndim > 1
        }
        dataset = dataset.assign(variables)
        if "distance_bounds" in dataset:
            bounds = dataset["distance_bounds"]
            dataset["distance_bounds"] = bounds.copy(data=np.sort(bounds.values))
        for name in sorted({*_PROBABILITIES, *_AMOUNTS}.intersection(dataset.variables)):
            _check_values(dataset, name)
    except ChemotaxisError as problem:
        raise ChemotaxisError(f"{source}: {problem}.") from None
    return dataset


def _along(
    dataset: xr.Dataset, dim: str, is_sense: bool, wanted: Sequence[Any] | None
) -> xr.Dataset:
    is_labelled = dim in dataset.coords and dataset[dim].dims == (dim,)
    if is_labelled and dataset[dim].dtype.kind not in "fiu":
        dataset = dataset.assign_coords({dim: (dim, _labels(dataset[dim]), dataset[dim].attrs)})
    labels = dataset[dim].values.tolist() if is_labelled else []
    if dim == "phase":
        if sorted(map(str, labels)) != sorted(PHASES):
            raise ChemotaxisError(f"phase must be labelled {' and '.join(PHASES)}, not {labels}")
        wanted = PHASES
    elif is_sense and dim not in _NUMBERED:
        if not is_labelled:
            raise ChemotaxisError(f"{dim} has no labels, so the order of its values is unknown")
        wanted = wanted or sorted(set(labels))
        if len(labels) != len(wanted) or set(labels) != set(wanted):
            raise ChemotaxisError(f"{dim} must be labelled {list(wanted)[:20]}, not {labels[:20]}")
    elif dim == "closer" and sorted(labels or range(dataset.sizes[dim])) != [0, 1]:
        raise ChemotaxisError(f"closer must be 0 and 1, not {labels or dataset.sizes[dim]}")
    elif not labels or dataset[dim].dtype.kind not in "fiu":
        return dataset
    elif np.isnan(labels).any() or len(set(labels)) < len(labels):
        fault = "NaN among its labels" if np.isnan(labels).any() else "a label twice"
        raise ChemotaxisError(f"{dim} has {fault}, so the order of its values is unknown")
    else:
        wanted = sorted(labels)
    return dataset if labels == [*wanted] else dataset.sel({dim: [*wanted]})


def _labels(axis: xr.DataArray) -> np.ndarray:
    """As text or as numbers, however another program has stored them."""
    if axis.name not in _NUMBERED and axis.dtype.kind != "b":
        texts = (
            v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in axis.values
        )
        return np.array([*texts])
    try:
        return axis.values.astype(int if axis.dtype.kind == "b" else float)
    except (TypeError, ValueError) as error:
        raise ChemotaxisError(f"{axis.name} must be labelled with numbers ({error})") from None


def _check_values(dataset: xr.Dataset, name: str) -> None:
    if (values := dataset[name].values).dtype.kind not in "fiub":
        raise ChemotaxisError(f"{name} must hold numbers")
    allowed = "from 0 to 1" if name in _PROBABILITIES else "finite and not negative"
    valid = (values >= 0) & (values <= 1 if name in _PROBABILITIES else np.isfinite(values))
    if name == "success_by_start":  # no search may have begun in a bin
        valid |= np.isnan(values)
    if name == "successes" and "episodes" in dataset:
        allowed, valid = "from 0 to `episodes`", valid & (values <= dataset["episodes"].values)
    for place in np.argwhere(~valid)[:1]:
        where = ", ".join(
            f"distance bin {n}" if dim == "distance" else f"{dim} {dataset[dim].values[n]}"
            for dim, n in zip(dataset[name].dims, place, strict=True)
        )
        value = values[tuple(place)]
        raise ChemotaxisError(f"{name} must be {allowed}, but is {value}{where and ' at '}{where}")
