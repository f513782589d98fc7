"""Puts a dataset into the order of its labels and checks its values, whoever made it.

The stages compute with plain arrays, so every dataset passes through here first.
"""

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.netcdf import Result, Variable

PHASES = ("passive", "active")
_WORDS = {"phase": PHASES, "action": ("stay", "switch")}
_NUMBERED = ("closer", "distance", "agent", "search", "episode", "start", "r", "time")
# Dimensions that are not listed, such as the keys of a sweep, keep their order and follow `run`.
_ORDER = (
    "run", None, "agent", "group", "search", "phase", "closer", "distance", "action", "episode",
    "start", "r", "time", "side",
)  # fmt: skip
_PROBABILITIES = ("switching", "initial_switching", "success", "success_by_start")
_AMOUNTS = (
    "h", "h_by_group", "group_agents", "successes", "episodes", "find_time_by_group", "density",
    "steps", "steps_by_group", "searches_by_start",
)  # fmt: skip


def aligned(result: Result, source: str) -> Result:
    """`source` is what an error calls the dataset."""
    try:
        variables, orders = dict(result.variables), {}
        for dim, size in result.sizes.items():
            labels = variables.get(dim)
            if labels and labels.dims == (dim,):
                variables[dim] = labels = labels._replace(values=_read_labels(dim, labels.values))
            orders[dim] = _order(dim, labels.values if labels else None, size)
        variables = {name: _reordered(each, orders) for name, each in variables.items()}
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
    if dim not in _NUMBERED:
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


def _reordered(variable: Variable, orders: dict[str, np.ndarray]) -> Variable:
    dims = sorted(variable.dims, key=lambda dim: _ORDER.index(dim if dim in _ORDER else None))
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
