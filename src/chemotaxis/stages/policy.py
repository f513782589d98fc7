"""The ensemble's policy: from the mean of H over agents, not from the mean of their policies."""

import xarray as xr

from chemotaxis.io.netcdf import variable
from chemotaxis.model.axes import policy_of_weights
from chemotaxis.model.estimates import group_sums, jackknife, normalised, switching_of
from chemotaxis.model.runs import Run
from chemotaxis.settings.policies import time_step_of, with_time_step
from chemotaxis.settings.policy_variables import policy_variables
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import MOTION, stage

_KEPT = ("distance_bounds", "h", "h_by_group", "group_agents")


@stage(reads=["learning.initial_switching", "action"])
def policy(training: xr.Dataset, settings: Settings) -> xr.Dataset:
    h, dims = training["h"].values, [*map(str, training["h"].dims[:-1])]
    sums = group_sums(training["h_by_group"].values, training["group_agents"].values)
    table, over = training[[name for name in _KEPT if name in training]], " ".join(dims)
    table = table.assign(
        policy_variables(table, dims, normalised(h), next(iter(settings.action), ""))
    )
    if "switching" in table:
        initial, error = settings.learning.initial_switching, jackknife(switching_of, sums)[1]
        table["switching_sem"] = variable(over, error, "standard error of switching")
        table["initial_switching"] = variable(
            "phase", [initial.passive, initial.active], "switching probability before learning"
        )
    else:
        error = jackknife(normalised, sums)[1]
        table["probability_sem"] = variable(
            f"{over} action", error, "standard error of probability"
        )
    return with_time_step(table, time_step_of(training))


@stage("policy", reads=MOTION)
def given_policy(run: Run, settings: Settings) -> xr.Dataset:
    """A policy of the user's own, as if one agent had learned it."""
    assert run.given
    return policy_of_weights(run.agent.probability_of(run.given, run.given.name), run, settings)
