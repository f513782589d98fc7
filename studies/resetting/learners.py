"""Searches with each learner's own policy, and with that of the ensemble's mean."""

import xarray as xr

from chemotaxis import Settings
from studies.evaluation import outcome_of, side_by_side, switching_of


def each_learner(training: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    """With up to 16 agents, each group of a training is one agent."""
    groups = training["h_by_group"]
    weights = {f"{n}": groups.isel(group=n, drop=True) for n in range(groups.sizes["group"])}
    outcomes = {}
    for name, h in (weights | {"mean": training["h"]}).items():
        outcome = outcome_of(settings, switching := switching_of(h), threads, start=1)
        resets = switching.sel(phase="passive", drop=True)
        outcomes[name] = outcome.assign(
            resets=resets.assign_attrs(long_name="p of a reset", units="1")
        )
    return side_by_side("learner", outcomes)
