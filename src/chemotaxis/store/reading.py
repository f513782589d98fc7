"""The one way in for a result, from a notebook or from a file.

It is put into the order of its labels, and must be whole and have possible values.
"""

import json
import math

import numpy as np
import xarray as xr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.aligning import aligned, labelled_by_a_class, senses_in
from chemotaxis.kernel.agents import DENSITY_BIN_WIDTH
from chemotaxis.model.axes import GROUPS, start_axis
from chemotaxis.model.interface import STAY_OR_SWITCH
from chemotaxis.model.runs import Run, window_ends
from chemotaxis.settings.schema import Settings
from chemotaxis.store.attributes import checksums
from chemotaxis.store.migrations import upgraded


def fitting(result: xr.Dataset, source: str, settings: Settings, run: Run) -> xr.Dataset:
    """A result that must have the states of this run. `source` is what an error calls it."""
    result = _with_groups_in_order(aligned(result, source, run.agent.all_labels))
    if {"h", "switching", "probability"} & result.variables.keys() and senses_in(result) != [
        *run.agent.senses
    ]:
        raise ChemotaxisError(
            f"{source} has the senses {senses_in(result)}, but {run} has {[*run.agent.senses]}."
        )
    _check_sizes(result, {"distance": settings.search.bins}, source, run)
    return upgraded(result)


def checked(result: xr.Dataset, source: str, settings: Settings, run: Run) -> xr.Dataset:
    """A result that must be this very run's, and whole."""
    result, settings = (
        fitting(result, source, settings, run),
        settings.with_agents_for(run.distance),
    )
    agents = settings.ensemble.agents if run.is_trained else 1
    whole = {
        "phase": 2, "closer": 2, "agent": agents,
        "episode": len(window_ends(run.episodes)), "group_agents": min(agents, GROUPS),
        "start": start_axis(settings.search, run).values.size,
        "r": math.ceil(settings.reach / DENSITY_BIN_WIDTH),
    }  # fmt: skip
    if settings.task or settings.action:  # the distances then go as far as the searches did
        whole["r"] = max(whole["r"] * settings.has_target, result.sizes.get("r", 0))
    _check_sizes(result, whole, source, run)
    return result


def _check_sizes(result: xr.Dataset, whole: dict[str, int], source: str, run: Run) -> None:
    for name, size in whole.items():
        if name in result.variables and result[name].shape != (size,):
            raise ChemotaxisError(
                f"{source} is only a part of a result: it has {result[name].size} values of "
                f"{name}, where {run} has {size}."
            )


def _with_groups_in_order(result: xr.Dataset) -> xr.Dataset:
    """Groups have no labels, so each is known by its checksum."""
    stored = json.loads(result.attrs.get("checksums", "{}")).get("group", [])
    found = checksums(result).get("group", [])
    if sorted(stored) != sorted(found) or stored == found:
        return result
    order = np.argsort(found, kind="stable")[np.argsort(np.argsort(stored, kind="stable"))]
    return result.isel(group=order)


def in_order(result: xr.Dataset, source: str) -> xr.Dataset:
    """A result of any run. The labels of a sense have no order but their own, so they keep it."""
    own = {dim: result[dim].values.tolist() for dim in labelled_by_a_class(result)}
    if sorted(map(str, own.get("action", ()))) == [*STAY_OR_SWITCH]:
        del own["action"]
    return upgraded(_with_groups_in_order(aligned(result, source, own)))
