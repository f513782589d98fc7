"""The control that tells a poor swimmer from a poor learner."""

import xarray as xr

from chemotaxis import Settings
from studies.evaluation import outcome_of
from studies.rules import like_e_coli


def fixed_rule(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    return outcome_of(settings, like_e_coli(policy["switching"]), threads)
