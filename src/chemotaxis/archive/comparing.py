"""Compares a stored result with what it should be, and says what that leaves unchecked."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.errors import ChemotaxisError


class Mismatch(ChemotaxisError):
    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{path}: {problem}.")


def agree(stored: np.ndarray, expected: np.ndarray, tolerance: float = 1e-9) -> bool:
    """Counts and names exactly; other numbers to rounding, which libraries may change."""
    if stored.shape != expected.shape:
        return False
    if expected.dtype.kind != "f":
        return bool(np.array_equal(stored, expected))
    return bool(np.allclose(stored, expected, rtol=tolerance, atol=1e-15, equal_nan=True))


def differing(stored: xr.Dataset, expected: xr.Dataset, names: Collection[str]) -> list[str]:
    """Those of these variables that have other values."""
    return [name for name in names if not agree(stored[name].values, expected[name].values)]


def differing_attributes(stored: Mapping[str, Any], expected: Mapping[str, Any]) -> list[str]:
    def text(value: Any) -> str:  # a file gives back a list as an array
        return repr(np.ravel(value).tolist())

    return sorted(
        key for key in {*stored, *expected} if text(stored.get(key)) != text(expected.get(key))
    )


def check_form(path: str, stored: xr.Dataset, expected: xr.Dataset) -> list[str]:
    """Gives the variables that differ in other attributes, which a release may reword."""
    if extra := sorted(map(str, {*stored.variables} - {*expected.variables})):
        raise Mismatch(
            path, f"it has {', '.join(map(ascii, extra))}, which its stage does not give"
        )
    reworded = []
    for name, wanted in expected.variables.items():
        if (found := stored.variables.get(name)) is None:
            raise Mismatch(path, f"it lacks {name}")
        if (found.dims, found.shape) != (wanted.dims, wanted.shape):
            raise Mismatch(path, f"its {name} has other dimensions than its stage gives")
        if _unit_of(found) != _unit_of(wanted):
            raise Mismatch(path, f"its {name} has another unit than its stage gives")
        if differing_attributes(found.attrs, wanted.attrs):
            reworded.append(str(name))
    return reworded


def _unit_of(variable: xr.Variable) -> str:
    """Release 1.0 had it in `units`."""
    return str(variable.attrs.get("reduced_unit", variable.attrs.get("units")))


def fixed_by_settings(result: xr.Dataset) -> list[str]:
    """The variables that no simulation changes."""
    fixed = ("distance_bounds", "agent_type", "episodes", "group_agents")
    return [str(k) for k, v in result.variables.items() if v.dims == (k,) or k in fixed]
