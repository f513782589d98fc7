"""Searches with a learned policy at smaller time steps, with its rates of switching unchanged."""

import xarray as xr

import chemotaxis
from chemotaxis import Settings
from studies.evaluation import outcome_of, side_by_side

FINER = (1, 4, 9)


def at_finer_steps(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    step, switching = settings.particle.time_step, policy["switching"]
    scaled = {n: chemotaxis.at_time_step(settings, step / n, switching) for n in FINER}
    return side_by_side("finer", {n: outcome_of(*pair, threads) for n, pair in scaled.items()})
