"""The one way in for a result, from a notebook or from a file.

It is put into the order of its labels, and must be whole and have possible values.
"""

import json
import math
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.aligning import aligned, senses_in
from chemotaxis.io.netcdf import Result
from chemotaxis.model.axes import GROUPS, start_axis
from chemotaxis.model.kernel.agents import DENSITY_BIN_WIDTH
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.windows import window_ends
from chemotaxis.store.attributes import checksums
from chemotaxis.store.edits import fails_checksums, is_edited
from chemotaxis.store.release_1_2 import with_reward
from chemotaxis.targets.catalogue import Target

if TYPE_CHECKING:
    from chemotaxis.analysis.results import Results


def checked(result: Result, source: str, settings: Settings, run: Run) -> Result:
    """`source` is what an error calls the result."""
    result, settings = (
        _with_groups_in_order(aligned(result, source, run.agent.labels)),
        settings.with_agents_for(run.distance),
    )
    if {"h", "switching"} & result.variables.keys() and senses_in(result) != [*run.agent.senses]:
        raise ChemotaxisError(
            f"{source} has the senses {senses_in(result)}, but {run} has {[*run.agent.senses]}."
        )
    agents = settings.ensemble.agents if run.is_trained else 1
    whole = {
        "phase": 2, "closer": 2, "action": 2, "distance": settings.search.bins, "agent": agents,
        "episode": len(window_ends(run.episodes)), "group_agents": min(agents, GROUPS),
        "start": start_axis(settings.search, run).values.size,
        "r": math.ceil(settings.reach / DENSITY_BIN_WIDTH),
    }  # fmt: skip
    if settings.task or settings.action:  # the distances then go as far as the searches did
        whole["r"] = max(whole["r"], result.sizes.get("r", 0))
    for name, size in whole.items():
        if name in result.variables and result[name].shape != (size,):
            raise ChemotaxisError(
                f"{source} is only a part of a result: it has {result[name].size} values of "
                f"{name}, where {run} has {size}."
            )
    return with_reward(result)


def _with_groups_in_order(result: Result) -> Result:
    """Groups have no labels, so each is known by its checksum."""
    stored = json.loads(result.attrs.get("checksums", "{}")).get("group", [])
    found = checksums(result).get("group", [])
    if sorted(stored) != sorted(found) or stored == found:
        return result
    order = np.argsort(found, kind="stable")[np.argsort(np.argsort(stored, kind="stable"))]
    return result.taken("group", order)


def from_file(target: Target) -> Result:
    result, run = netcdf.read(Path(target.path)), target.run
    if not run or target.stage.study:
        as_stored, result = result, aligned(result, target.path)
        # A study's checksums are of its own order, which need not be that of the labels.
        was_edited = fails_checksums(as_stored) and fails_checksums(result)
    else:
        was_edited = is_edited(result := checked(result, target.path, target.settings, run))
    if was_edited:
        raise ChemotaxisError(
            f"{target.path} was edited after it was made. Move it away, and it is made again. "
            "An edited policy belongs in policies/ (docs/policies.md)."
        )
    return result


def results_of(target: Target, sources: Mapping[str, Target]) -> "Results":
    from chemotaxis.analysis.results import Results

    # The results of a large ensemble do not all fit in memory at once.
    @lru_cache(maxsize=4)
    def find(stage: str, label: Any) -> Any:
        if not (path := target.named_inputs.get(stage, {}).get(label)):
            raise ChemotaxisError(f"The rule's inputs name no {stage} with the label {label!r}.")
        return netcdf.to_xarray(from_file(sources[path]))

    return Results(target.settings, find, target.named_inputs)
