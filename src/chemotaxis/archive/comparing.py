"""Compares a stored result with what it should be, and says what that leaves unchecked."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.netcdf import Result, Variable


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


def differing(stored: Result, expected: Result, names: Collection[str]) -> list[str]:
    """Those of these variables that have other values."""
    return [name for name in names if not agree(stored[name], expected[name])]


def differing_attributes(stored: Mapping[str, Any], expected: Mapping[str, Any]) -> list[str]:
    def text(value: Any) -> str:  # a file gives back a list as an array
        return repr(np.ravel(value).tolist())

    return sorted(
        key for key in {*stored, *expected} if text(stored.get(key)) != text(expected.get(key))
    )


def check_form(path: str, stored: Result, expected: Result) -> list[str]:
    """Gives the variables that differ in other attributes, which a release may reword."""
    if extra := sorted(stored.variables.keys() - expected.variables.keys()):
        raise Mismatch(
            path, f"it has {', '.join(map(ascii, extra))}, which its stage does not give"
        )
    reworded = []
    for name, wanted in expected.variables.items():
        if not (found := stored.variables.get(name)):
            raise Mismatch(path, f"it lacks {name}")
        if (found.dims, found.values.shape) != (wanted.dims, wanted.values.shape):
            raise Mismatch(path, f"its {name} has other dimensions than its stage gives")
        if _unit_of(found) != _unit_of(wanted):
            raise Mismatch(path, f"its {name} has another unit than its stage gives")
        if differing_attributes(found.attrs, wanted.attrs):
            reworded.append(name)
    return reworded


def _unit_of(variable: Variable) -> str:
    """Release 1.0 had it in `units`."""
    return str(variable.attrs.get("reduced_unit", variable.attrs.get("units")))


def fixed_by_settings(result: Result) -> list[str]:
    """The variables that no simulation changes."""
    fixed = ("distance_bounds", "agent_type", "episodes", "group_agents")
    return [k for k, v in result.variables.items() if v.dims == (k,) or k in fixed]
