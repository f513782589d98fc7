"""Puts a dataset into the order of its labels and checks its values, whoever made it.

The stages compute with plain arrays, so every dataset passes through here first.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.netcdf import Result, Variable

PHASES = ("passive", "active")
_WORDS = {"phase": PHASES, "action": ("stay", "switch")}
_NUMBERED = ("closer", "distance", "agent", "search", "episode", "start", "r", "time")
_SENSES = ...  # stands for all of them, in alphabetical order
# Dimensions that are not listed, such as the keys of a sweep, keep their order and follow `run`.
_ORDER = (
    "run", None, "agent", "group", "search", "phase", _SENSES, "action", "episode", "start", "r",
    "time", "side",
)  # fmt: skip
_PROBABILITIES = ("switching", "initial_switching", "success", "success_by_start")
_AMOUNTS = (
    "h", "h_by_group", "group_agents", "successes", "episodes", "find_time_by_group", "density",
    "steps", "steps_by_group", "searches_by_start",
)  # fmt: skip


def senses_in(result: Result) -> list[str]:
    tables = (result.variables[name] for name in ("h", "switching") if name in result.variables)
    senses = {dim for table in tables for dim in table.dims} - {*_ORDER}
    return sorted(senses | ({"closer", "distance"} & result.sizes.keys()), key=alphabetical)


def alphabetical(name: object) -> tuple[str, str]:
    return str(name).casefold(), str(name)


def aligned(
    result: Result, source: str, senses: Mapping[str, Sequence[Any]] | None = None
) -> Result:
    """`source` is what an error calls the dataset. `senses` has the labels that each must have.

    The labels of any other sense are sorted.
    """
    try:
        variables, orders, present = dict(result.variables), {}, senses_in(result)
        for dim, size in result.sizes.items():
            labels = variables.get(dim)
            if labels and labels.dims == (dim,):
                variables[dim] = labels = labels._replace(values=_read_labels(dim, labels.values))
            values = labels.values if labels else None
            if dim in present and dim not in _NUMBERED:
                orders[dim] = _order_of_a_sense(dim, values, (senses or {}).get(dim))
            else:
                orders[dim] = _order(dim, values, size)
        variables = {name: _reordered(each, orders, present) for name, each in variables.items()}
        if bounds := variables.get("distance_bounds"):
            variables["distance_bounds"] = bounds._replace(values=np.sort(bounds.values))
        for name in sorted(variables.keys() & {*_PROBABILITIES, *_AMOUNTS}):
            _check_values(name, variables)
    except ChemotaxisError as problem:
        raise ChemotaxisError(f"{source}: {problem}.") from None
    return Result(variables, result.attrs)


def _read_labels(dim: str, labels: np.ndarray) -> np.ndarray:
    if labels.dtype.kind in "fiu":
        return labels
    if dim not in _NUMBERED and labels.dtype.kind != "b":
        return np.array(
            [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in labels]
        )
    try:
        return labels.astype(int if labels.dtype.kind == "b" else float)
    except (TypeError, ValueError) as error:
        raise ChemotaxisError(f"{dim} must be labelled with numbers ({error})") from None


def _order(dim: str, labels: np.ndarray | None, size: int) -> np.ndarray:
    listed = [] if labels is None else labels.tolist()
    if words := _WORDS.get(dim):
        if sorted(map(str, listed)) != sorted(words):
            raise ChemotaxisError(f"{dim} must be labelled {' and '.join(words)}, not {listed}")
        return np.array([listed.index(word) for word in words])
    if dim == "closer" and sorted(listed or range(size)) != [0, 1]:
        raise ChemotaxisError(f"closer must be 0 and 1, not {listed or size}")
    if labels is None or labels.dtype.kind not in "fiu":
        return np.arange(size)
    if np.isnan(labels).any() or len(set(listed)) < size:
        fault = "NaN among its labels" if np.isnan(labels).any() else "a label twice"
        raise ChemotaxisError(f"{dim} has {fault}, so the order of its values is unknown")
    return np.argsort(labels)


def _order_of_a_sense(dim: str, labels: Any, wanted: Sequence[Any] | None) -> np.ndarray:
    if labels is None:
        raise ChemotaxisError(f"{dim} has no labels, so the order of its values is unknown")
    listed = labels.tolist()
    wanted = wanted or sorted(set(listed))
    if len(listed) != len(wanted) or set(listed) != set(wanted):
        raise ChemotaxisError(f"{dim} must be labelled {list(wanted)[:20]}, not {listed[:20]}")
    places = {label: place for place, label in enumerate(listed)}
    return np.array([places[label] for label in wanted], int)


def _reordered(variable: Variable, orders: dict[str, np.ndarray], senses: list[str]) -> Variable:
    order = [dim for each in _ORDER for dim in (senses if each is _SENSES else [each])]
    dims = sorted(variable.dims, key=lambda dim: order.index(dim if dim in order else None))
    values = variable.values.transpose([variable.dims.index(dim) for dim in dims])
    for axis, dim in enumerate(dims):
        values = values.take(orders[dim], axis)
    return Variable(tuple(dims), values, variable.attrs)


def _check_values(name: str, variables: dict[str, Variable]) -> None:
    dims, values, _ = variables[name]
    if values.dtype.kind not in "fiub":
        raise ChemotaxisError(f"{name} must hold numbers")
    allowed = "from 0 to 1" if name in _PROBABILITIES else "finite and not negative"
    valid = (values >= 0) & (values <= 1 if name in _PROBABILITIES else np.isfinite(values))
    if name == "success_by_start":  # no search may have begun in a bin
        valid |= np.isnan(values)
    if name == "successes" and "episodes" in variables:
        allowed, valid = "from 0 to `episodes`", valid & (values <= variables["episodes"].values)
    for place in np.argwhere(~valid)[:1]:
        where = ", ".join(
            f"{dim} {variables[dim].values[n]}"
            if dim in variables and dim != "distance"
            else f"{dim} {'bin ' * (dim == 'distance')}{n}"
            for dim, n in zip(dims, place, strict=True)
        )
        value = values[tuple(place)]
        raise ChemotaxisError(f"{name} must be {allowed}, but is {value}{where and ' at '}{where}")
