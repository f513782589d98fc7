"""Checks that archived results are what their names say, and follow from one another."""

from pathlib import Path
from typing import Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.netcdf import Result
from chemotaxis.stages.estimates import group_sums, ratio_of_sums
from chemotaxis.stages.rewards import mean_reward, name_beside
from chemotaxis.stages.windows import window_ends
from chemotaxis.store import provenance, release_1_0, release_1_2
from chemotaxis.store.attributes import as_stored, provenance_in
from chemotaxis.store.revisions import revision
from chemotaxis.targets.catalogue import Target
from chemotaxis.targets.project_files import SOURCE


class Mismatch(ChemotaxisError):
    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{path}: {problem}.")


def read(folder: Path, path: str) -> Result:
    if not (folder / path).is_file():
        raise Mismatch(path, "the archived settings need this file, but it is missing")
    try:
        return release_1_2.in_todays_form(netcdf.read(folder / path))
    except netcdf.DamagedError:
        raise Mismatch(path, "it is no readable result") from None
    except ChemotaxisError as error:
        raise Mismatch(path, f"it{str(error).removeprefix(str(folder / path))[:-1]}") from None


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
        if name not in stored.variables
        or stored.variables[name].dims != variable.dims
        or not agree(stored[name], variable.values)
    ]


def archived_code(folder: Path, manifest: dict[str, Any], name: str) -> str | None:
    """The revision of a stage in the archived source, which is read but never run."""
    if "code" not in manifest:
        if not all(part.isidentifier() for part in name.split(".")):
            return None
        return release_1_0.module_digest(name, folder / SOURCE)
    code = manifest["code"].get(name)
    if not code or not all(
        (folder / SOURCE / f).resolve().is_relative_to(folder.resolve()) for f in code["files"]
    ):
        return None
    return revision(name, code, folder / SOURCE)


def check_provenance(
    folder: Path, manifest: dict[str, Any], target: Target, result: Result
) -> None:
    stored = (provenance_in if "code" in manifest else as_stored)(result.attrs)
    if (stored["stage"], stored["run"]) != (target.provenance["stage"], str(target.run)):
        raise Mismatch(target.path, f"it holds the {stored['stage']!r} of {stored['run']!r}")
    if reasons := provenance.setting_changes(stored, target.provenance):
        raise Mismatch(
            target.path, f"it does not have the archived settings ({'; '.join(reasons)})"
        )
    if target.stage.study:  # the manifest has no digest of its script, which is run instead
        return
    for name, code in stored["code"].items():
        if name != "agent type" and archived_code(folder, manifest, name) != code:
            raise Mismatch(target.path, f"it was not made by the archived source of {name}")


def check_training(target: Target, training: Result) -> None:
    assert target.run
    agents, ends = target.settings.ensemble.agents, np.array(window_ends(target.run.episodes), int)
    lengths, successes = np.diff(ends, prepend=0), training["successes"]
    dims = target.run.agent.dims
    if successes.shape != (agents, len(ends)) or ((successes < 0) | (successes > lengths)).any():
        raise Mismatch(target.path, "its successes do not fit the agents and episodes of the run")
    success, error = ratio_of_sums(successes, np.broadcast_to(lengths, successes.shape))
    h = group_sums(training["h_by_group"], training["group_agents"]).sum(axis=0) / agents
    expected = {"episode": ends, "episodes": lengths, "success": success, "success_sem": error}
    rewards = training[name_beside("rewards", dims)] if target.settings.task else successes
    reward = mean_reward("", *ratio_of_sums(rewards, np.broadcast_to(lengths, rewards.shape)), dims)
    expected |= {name: each.values for name, each in reward.items()}
    wrong = [name for name, values in expected.items() if not agree(training[name], values)]
    if wrong or not agree(training["h"], h, 1e-6):  # the groups have single precision
        raise Mismatch(
            target.path, f"its {', '.join(wrong) or 'h'} does not follow from its counts"
        )
