"""Searches with each agent's own policy, so that the spread between agents gives the errors."""

import math

import xarray as xr

import chemotaxis
from chemotaxis import Settings

OWN = ""  # the world in which the policy was learned; no variant has this name


def in_each_world(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    """A group is one agent, unless the ensemble has more than 16."""
    h = policy["h_by_group"].astype(float)
    switching = h.sel(action="switch", drop=True) / h.sum("action")
    worlds, groups = {OWN: settings, **settings.variants}, policy.sizes["group"]
    searches = math.ceil(settings.sampling.searches / groups)

    def record(world: Settings, group: int) -> xr.Dataset:
        # With one seed for all, the agents would share their luck, and the spread would hide it.
        changes = {"seed": (settings.seed + group) % 2**128, "sampling.searches": searches}
        own = switching.isel(group=group)
        return chemotaxis.record_searches(world.edited(changes), own, threads=threads)

    records = [[record(world, group) for group in range(groups)] for world in worlds.values()]
    success = [[each["found"].mean().item() for each in row] for row in records]
    time = [[each["time"].fillna(0).mean().item() for each in row] for row in records]
    dims, plain = ("world", "group"), {"units": "1"}
    in_tau = {"long_name": "time of all finds, per search", "reduced_unit": "tau"}
    return xr.Dataset(
        {
            "success": (dims, success, plain | {"long_name": "fraction of successes"}),
            "find_time": (dims, time, plain | in_tau),
        },
        {"world": ("world", list(worlds), {"long_name": "variant"})},
    )
