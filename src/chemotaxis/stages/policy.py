"""The ensemble's policy: from the mean of H over agents, not from the mean of their policies."""

import numpy as np
import xarray as xr

from chemotaxis.io.netcdf import variable
from chemotaxis.model.axes import policy_of_weights
from chemotaxis.model.estimates import group_sums, jackknife, switching_of
from chemotaxis.model.runs import Run
from chemotaxis.settings.policies import time_step_of, with_time_step
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import MOTION, stage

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


@stage("policy", reads=MOTION)
def given_policy(run: Run, settings: Settings) -> xr.Dataset:
    """A policy of the user's own, as if one agent had learned it."""
    assert run.given
    switching = run.agent.switching_of(run.given, run.given.name)
    return policy_of_weights(np.stack([1 - switching, switching], axis=-1), run, settings)
