"""The policies that were written down, and the one evaluation that all policies get."""

import xarray as xr

from chemotaxis import Settings
from studies.evaluation import outcome_of, side_by_side
from studies.rings import valves
from studies.rules import impatient, like_e_coli


def rules_for(switching: xr.DataArray, settings: Settings) -> dict[str, xr.Dataset | xr.DataArray]:
    if not {"closer", "rising"} & {*switching.dims}:
        return {"designed": valves(settings)}
    return {"designed": impatient(switching), "like E. coli": like_e_coli(switching)}


def outcome(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    return outcome_of(settings, policy["switching"], threads)


def outcome_of_rules(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    rules = rules_for(policy["switching"], settings)
    return side_by_side(
        "rule", {name: outcome_of(settings, p, threads) for name, p in rules.items()}
    )
