"""A policy of the user's own, in the form of a learned one."""

import numpy as np

from chemotaxis.io.netcdf import Result, variable
from chemotaxis.model import axes
from chemotaxis.model.runs import Run
from chemotaxis.settings.policies import with_time_step
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import MOTION, stage
from chemotaxis.stages.estimates import switching_of


@stage(reads=MOTION)
def given_policy(run: Run, settings: Settings) -> Result:
    """As if one agent had learned it."""
    assert run.given
    switching = run.agent.switching_of(run.given, run.given.name)
    return table_of(np.stack([1 - switching, switching], axis=-1), run, settings)


def table_of(weights: np.ndarray, run: Run, settings: Settings) -> Result:
    """From one agent's H, in the kernel's order."""
    h, dims = run.agent.from_kernel_order(weights), " ".join(run.agent.dims)
    p = switching_of(h) if run.is_trained else h[..., 1]  # which stays exactly as it is
    table = Result({
        **axes.state_axes(settings.search, run),
        "switching": variable(dims, p, "switching probability per step"),
        "h": variable(f"{dims} action", h, "h-value"),
        "h_by_group": variable(f"group {dims} action", h[None], "mean h-value"),
        "group_agents": variable("group", [1], "agents in the group"),
    })  # fmt: skip
    return with_time_step(table, run.given.time_step if run.given else settings.particle.time_step)
