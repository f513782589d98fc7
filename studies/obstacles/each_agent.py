"""Searches with each agent's own policy, so that the spread between agents gives the errors."""

import math

import xarray as xr

import chemotaxis
from chemotaxis import Settings
from studies.evaluation import side_by_side, switching_of

OWN = ""  # the world in which the policy was learned; no variant has this name


def where_trained(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    """A group is one agent, unless the ensemble has more than 16."""
    switching, groups = switching_of(policy["h_by_group"]), policy.sizes["group"]
    searches = math.ceil(settings.sampling.searches / groups)

    def record(group: int) -> xr.Dataset:
        # With one seed for all, the agents would share their luck, and the spread would hide it.
        changes = {"seed": (settings.seed + group) % 2**128, "sampling.searches": searches}
        own = switching.isel(group=group)
        return chemotaxis.record_searches(settings.edited(changes), own, threads=threads)

    records = [record(group) for group in range(groups)]
    success = [each["found"].mean().item() for each in records]
    time = [each["time"].fillna(0).mean().item() for each in records]
    in_tau = {"long_name": "time of all finds, per search", "reduced_unit": "tau"}
    return xr.Dataset({
        "success": ("group", success, {"long_name": "fraction of successes", "units": "1"}),
        "find_time": ("group", time, in_tau | {"units": "1"}),
    })  # fmt: skip


def in_each_world(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    worlds = {OWN: settings, **settings.variants}.items()
    return side_by_side(
        "world", {name: where_trained(policy, own, threads) for name, own in worlds}
    )
