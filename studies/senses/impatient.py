"""Searches with a learned policy, and with the designed one for the same senses."""

import xarray as xr

from chemotaxis import ChemotaxisError, Settings
from studies.evaluation import outcome_of, side_by_side
from studies.rules import impatient


def beside_impatient(policy: xr.Dataset, run: str, settings: Settings, threads: int) -> xr.Dataset:
    if "closer" not in policy["switching"].dims:
        raise ChemotaxisError(f"The policy impatient needs the sense closer, which {run} lacks.")
    policies = {"learned": policy, "impatient": impatient(policy["switching"])}
    outcomes = {name: outcome_of(settings, each, threads) for name, each in policies.items()}
    return side_by_side("policy", outcomes)
