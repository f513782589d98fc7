"""Whether a result still has the values that its stage gave it. It must be in its labels' order."""

import json
from collections.abc import Hashable, Iterator

import numpy as np
import xarray as xr

from chemotaxis.kernel.agents import DENSITY_BIN_WIDTH
from chemotaxis.model.estimates import (
    group_sums,
    normalised,
    quotient,
    ratio_of_sums,
    switching_of,
)
from chemotaxis.store.attributes import checksums

# The groups of h have single precision, and a given policy need add up to 1 no better.
_TOLERANCES = {"h": 1e-6, "probability": 1e-5, "steps": 0}


def fails_checksums(result: xr.Dataset) -> bool:
    """Release 1.2 stored only those of the weights, and earlier ones none."""
    stored, found = json.loads(result.attrs.get("checksums", "{}")), checksums(result)
    return any(stored[name] != found[name] for name in (stored.keys() & found.keys()) - {"group"})


def is_edited(result: xr.Dataset) -> bool:
    has = result.variables.keys()
    if "checksums" not in result.attrs and has & {"switching", "probability"} and "h" not in has:
        return True  # nothing is left to tell by
    return fails_checksums(result) or any(
        name in has
        and not np.allclose(result[name], values, _TOLERANCES.get(name, 1e-9), 1e-30, True)
        for name, values in _implied({name: each.values for name, each in result.variables.items()})
    )


def _implied(result: dict[Hashable, np.ndarray]) -> Iterator[tuple[str, np.ndarray]]:
    """The values that follow from other variables, which shows edits without any checksum."""

    def has(*names: str) -> bool:
        return result.keys() >= {*names}

    if has("h", "switching"):
        yield "switching", switching_of(result["h"])
    if has("h", "probability"):
        yield "probability", normalised(result["h"])
    if has("h_by_group", "group_agents"):
        agents = result["group_agents"]
        yield "h", group_sums(result["h_by_group"], agents).sum(axis=0) / agents.sum()
    if has("successes", "episodes", "episode"):
        successes, lengths = result["successes"], result["episodes"]
        success, error = ratio_of_sums(successes, np.broadcast_to(lengths, successes.shape))
        yield from {"success": success, "success_sem": error, "episode": lengths.cumsum()}.items()
        if has("find_time_by_group"):
            times = result["find_time_by_group"].sum(axis=0)
            yield "search_time", quotient(times, successes.sum(axis=0))
    if has("searches_by_start", "success_by_start"):
        tried = result["searches_by_start"]
        found = np.rint(np.nan_to_num(result["success_by_start"]) * tried)
        yield "success_by_start", quotient(found, tried)
        yield "success", quotient(found.sum(), tried.sum())
    if has("tried_by_group", "found_by_group"):
        tried, found = (result[f"{name}_by_group"].sum(axis=0) for name in ("tried", "found"))
        yield from {"searches_by_start": tried, "success_by_start": quotient(found, tried)}.items()
    if has("steps_by_group"):
        steps = result["steps_by_group"].sum(axis=0)
        yield "steps", steps.sum()
        yield "density", quotient(steps, steps.sum() * DENSITY_BIN_WIDTH)
