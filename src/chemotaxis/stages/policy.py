"""The ensemble's policy: from the mean of H over agents, not from the mean of their policies."""

from chemotaxis.io.netcdf import Result, variable
from chemotaxis.model.estimates import group_sums, jackknife, switching_of
from chemotaxis.settings.policies import time_step_of, with_time_step
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import stage

_KEPT = ("distance_bounds", "action", "agent_type", "h", "h_by_group", "group_agents")


@stage(reads=["learning.initial_switching"])
def policy(training: Result, settings: Settings) -> Result:
    dims = " ".join(training.variables["h"].dims[:-1])
    kept = [name for name in (*dims.split(), *_KEPT) if name in training.variables]
    _, error = jackknife(switching_of, group_sums(training["h_by_group"], training["group_agents"]))
    initial = settings.learning.initial_switching
    table = Result({
        **{name: training.variables[name] for name in kept},
        "switching": variable(dims, switching_of(training["h"]), "switching probability per step"),
        "switching_sem": variable(dims, error, "standard error of switching"),
        "initial_switching": variable(
            "phase", [initial.passive, initial.active], "switching probability before learning"
        ),
    })  # fmt: skip
    return with_time_step(table, time_step_of(training))
