"""The ensemble's policy: from the mean of H over agents, not from the mean of their policies."""

from chemotaxis.io.netcdf import Result, variable
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.estimates import group_sums, jackknife, switching_of

_KEPT = (
    "phase", "closer", "distance", "distance_bounds", "action", "h", "h_by_group", "group_agents",
)  # fmt: skip


def policy(training: Result, settings: Settings) -> Result:
    dims = " ".join(training.variables["h"].dims[:-1])
    _, error = jackknife(switching_of, group_sums(training["h_by_group"], training["group_agents"]))
    initial = settings.learning.initial_switching
    return Result({
        **{name: training.variables[name] for name in _KEPT if name in training.variables},
        "switching": variable(dims, switching_of(training["h"]), "switching probability per step"),
        "switching_sem": variable(dims, error, "standard error of switching"),
        "initial_switching": variable(
            "phase", [initial.passive, initial.active], "switching probability before learning"
        ),
    })  # fmt: skip
