"""The stages that follow from one earlier result, by name."""

from chemotaxis.netcdf import Result
from chemotaxis.policy import policy
from chemotaxis.runs import Run
from chemotaxis.searches import searches
from chemotaxis.settings.schema import Settings
from chemotaxis.trajectories import trajectories


def derive(stage: str, settings: Settings, run: Run, source: Result, threads: int = 1) -> Result:
    if stage == "policy":
        return policy(settings, source)
    if stage == "trajectories":
        return trajectories(settings, run, source)
    return searches(settings, run, source, threads, by_group=stage == "group_searches")
