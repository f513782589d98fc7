"""Checks that archived results are what their names say, and follow from one another."""

from pathlib import Path

import numpy as np

from chemotaxis import netcdf, recipes
from chemotaxis.archive.layout import SOURCE
from chemotaxis.errors import ChemotaxisError
from chemotaxis.estimates import group_sums, ratio_of_sums
from chemotaxis.netcdf import Result
from chemotaxis.targets import Target
from chemotaxis.training.windows import window_ends

MAX_VALUES = 50_000_000  # in one file; a small file may declare any size


class Mismatch(ChemotaxisError):
    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{path}: {problem}.")


def read(folder: Path, path: str) -> Result:
    if not (folder / path).is_file():
        raise Mismatch(path, "the archived settings need this file, but it is missing")
    try:
        with netcdf.opened(folder / path) as file:
            values = sum(int(stored.size) for stored in file.variables.values())
        if values <= MAX_VALUES:
            return netcdf.read(folder / path)
    except netcdf.NewerFormat:
        raise Mismatch(path, "it has a newer format than this release reads") from None
    except ChemotaxisError:
        raise Mismatch(path, "it is no readable result") from None
    raise Mismatch(path, f"it unpacks past the limit of {MAX_VALUES:,} values")


def agree(stored: np.ndarray, expected: np.ndarray, tolerance: float = 1e-9) -> bool:
    """Counts and names exactly; other numbers to rounding, which libraries may change."""
    if stored.shape != expected.shape:
        return False
    if expected.dtype.kind != "f":
        return bool(np.array_equal(stored, expected))
    return bool(np.allclose(stored, expected, rtol=tolerance, atol=1e-15, equal_nan=True))


def differing(stored: Result, expected: Result) -> list[str]:
    return [
        name
        for name, variable in expected.variables.items()
        if name not in stored.variables or not agree(stored[name], variable.values)
    ]


def check_label(folder: Path, target: Target, result: Result) -> None:
    stored = netcdf.recipe_in(result.attrs)
    if (stored["stage"], stored["run"]) != (target.kind, str(target.run)):
        raise Mismatch(target.path, f"it holds the {stored['stage']!r} of {stored['run']!r}")
    if reasons := recipes.setting_changes(stored, target.recipe):
        raise Mismatch(
            target.path, f"it does not have the archived settings ({'; '.join(reasons)})"
        )
    for module, digest in stored["code"].items():
        if not all(part.isidentifier() for part in module.split(".")):
            raise Mismatch(target.path, f"it names no module with {module!r}")
        if recipes.module_digest(module, folder / SOURCE) != digest:
            raise Mismatch(target.path, f"it was not made by the archived source of {module}")


def check_training(target: Target, training: Result) -> None:
    assert target.run
    agents, ends = target.settings.ensemble.agents, np.array(window_ends(target.run.episodes), int)
    lengths, successes = np.diff(ends, prepend=0), training["successes"]
    if successes.shape != (agents, len(ends)) or ((successes < 0) | (successes > lengths)).any():
        raise Mismatch(target.path, "its successes do not fit the agents and episodes of the run")
    success, error = ratio_of_sums(successes, np.broadcast_to(lengths, successes.shape))
    h = group_sums(training["h_by_group"], training["group_agents"]).sum(axis=0) / agents
    expected = {"episode": ends, "episodes": lengths, "success": success, "success_sem": error}
    wrong = [name for name, values in expected.items() if not agree(training[name], values)]
    if wrong or not agree(training["h"], h, 1e-6):  # the groups have single precision
        raise Mismatch(
            target.path, f"its {', '.join(wrong) or 'h'} does not follow from its counts"
        )
