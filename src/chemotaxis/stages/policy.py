"""The ensemble's policy: from the mean of H over agents, not from the mean of their policies."""

import xarray as xr

from chemotaxis.io.netcdf import variable
from chemotaxis.model.estimates import group_sums, jackknife, switching_of
from chemotaxis.settings.policies import time_step_of, with_time_step
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import stage

_KEPT = ("distance_bounds", "h", "h_by_group", "group_agents")


@stage(reads=["learning.initial_switching"])
def policy(training: xr.Dataset, settings: Settings) -> xr.Dataset:
    h, dims = training["h"].values, " ".join(map(str, training["h"].dims[:-1]))
    sums = group_sums(training["h_by_group"].values, training["group_agents"].values)
    _, error = jackknife(switching_of, sums)
    initial = settings.learning.initial_switching
    table = training[[name for name in _KEPT if name in training]].assign({
        "switching": variable(dims, switching_of(h), "switching probability per step"),
        "switching_sem": variable(dims, error, "standard error of switching"),
        "initial_switching": variable(
            "phase", [initial.passive, initial.active], "switching probability before learning"
        ),
    })  # fmt: skip
    return with_time_step(table, time_step_of(training))
