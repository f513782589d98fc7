"""Checks that archived results are what their names say, and follow from one another."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.archive.comparing import Mismatch, agree, differing_attributes
from chemotaxis.archive.project_files import SOURCE
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.sources import UNREADABLE
from chemotaxis.model.axes import mean_reward, name_beside, worth_in
from chemotaxis.model.estimates import group_sums, ratio_of_sums
from chemotaxis.model.runs import Run, window_ends
from chemotaxis.settings.schema import Settings
from chemotaxis.store import provenance
from chemotaxis.store.attributes import Provenance, provenance_in, with_provenance
from chemotaxis.store.edits import fails_checksums
from chemotaxis.store.revisions import BEHIND_TRAINING, digest_of_folder, revision
from chemotaxis.workflow.job import Job


def read(folder: Path, path: str) -> xr.Dataset:
    if not (folder / path).is_file():
        raise Mismatch(path, "the archived settings need this file, but it is missing")
    try:
        with netcdf.opened(folder / path) as file:
            groups = [*file.groups]
        result = netcdf.read(folder / path)
    except netcdf.DamagedError:
        raise Mismatch(path, "it is no readable result") from None
    except ChemotaxisError as error:
        raise Mismatch(path, f"it{str(error).removeprefix(str(folder / path))[:-1]}") from None
    if groups:  # which would go unread
        raise Mismatch(path, f"it has the NetCDF group {groups[0]!a}, which no stage gives")
    return result


def check_own_checksums(path: str, result: xr.Dataset) -> None:
    with suppress(LookupError, ValueError, TypeError, AttributeError):
        if not fails_checksums(result):
            return
    raise Mismatch(path, "it does not match its own attribute checksums")


def has_installed_claims(folder: Path) -> bool:
    """Judged by the archived files alone, since a manifest may say anything."""
    try:
        return digest_of_folder("claims", folder / SOURCE) == digest_of_folder("claims")
    except (OSError, *UNREADABLE):
        return False


def check_provenance(manifest: dict[str, Any], job: Job, result: xr.Dataset) -> None:
    path, stored, today = job.outputs[0], provenance_in(result.attrs), job.attributes()
    if (stored["stage"], stored["run"]) != (today["stage"], today["run"]):
        raise Mismatch(path, f"it holds the {stored['stage']!r} of {stored['run']!r}")
    if not job.run:  # earlier releases gave a sweep other keys
        shared = stored["settings"].keys() & today["settings"].keys()
        stored, today = (
            p | {"settings": {k: p["settings"][k] for k in shared}} for p in (stored, today)
        )
    if reasons := provenance.setting_changes(stored, today):
        raise Mismatch(path, f"it does not have the archived settings ({'; '.join(reasons)})")
    # The source is read, but never run. Other releases took their digests in other ways.
    if manifest.get("behind_training") == [*BEHIND_TRAINING]:
        source = job.folders.root / SOURCE
        archived = {"kernel": revision(source)}
        if job.function.startswith("stages.") and job.run:
            archived[job.stage.name] = digest_of_folder("stages", source)
        for name in (name for name, code in archived.items() if stored["code"].get(name) != code):
            raise Mismatch(path, f"it was not made by the archived source of {name}")


def foreign_attributes(result: xr.Dataset, made_from: Provenance) -> list[str]:
    """Those of the whole file that differ from what we would write, and have no other check."""
    learned = {key: made_from[key] for key in made_from.keys() & {"policy_settings"}}
    names = {key: result.attrs[key] for key in ("run", "stage")}
    keys = differing_attributes(result.attrs, with_provenance(result, names | learned).attrs)
    present = {*result.attrs, *learned}  # earlier releases wrote fewer
    keys = sorted(present.intersection(keys) - {"package_version", "checksums", "settings", "code"})
    return [f"the attribute {key!a}" for key in keys]


def check_training(path: str, result: xr.Dataset, settings: Settings, run: Run) -> list[str]:
    """Gives the variables that follow from the others."""
    training = {name: each.values for name, each in result.variables.items()}
    agents, ends = settings.ensemble.agents, np.array(window_ends(run.episodes), int)
    lengths, successes = np.diff(ends, prepend=0), training["successes"]
    dims, find_time = run.agent.dims, training["find_time_by_group"]
    if successes.shape != (agents, len(ends)) or ((successes < 0) | (successes > lengths)).any():
        raise Mismatch(path, "its successes do not fit the agents and episodes of the run")
    tried = np.broadcast_to(lengths, successes.shape)
    finds = np.array([successes[n :: len(find_time)].sum(axis=0) for n in range(len(find_time))])
    expected = {"episode": ends, "episodes": lengths}
    expected["success"], expected["success_sem"] = ratio_of_sums(successes, tried)
    expected["search_time"], expected["search_time_sem"] = ratio_of_sums(find_time, finds)
    kind = worth_in(result)  # the task may not be run here
    rewards = training[name_beside(f"{kind}s", dims)] if settings.task else successes
    reward = mean_reward("episode", *ratio_of_sums(rewards, tried), dims, kind)
    expected |= {name: each.values for name, each in reward.items()}
    wrong = [name for name, values in expected.items() if not agree(training[name], values)]
    h = group_sums(training["h_by_group"], training["group_agents"]).sum(axis=0) / agents
    if not agree(training["h"], h, 1e-6):  # the groups have single precision
        wrong.append("h")
    if wrong:
        raise Mismatch(path, f"its {', '.join(wrong)} does not follow from its counts")
    return [*expected, "h"]
