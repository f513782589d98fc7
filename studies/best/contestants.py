"""The policies that were written down, and the one evaluation that all policies get."""

import xarray as xr

from chemotaxis import Settings
from studies.evaluation import outcome_of, side_by_side
from studies.rings import valves


def by_comparison(switching: xr.DataArray, start: float, stop: float) -> xr.DataArray:
    """It stops no run while its sense `closer` or `rising` says that things improve."""
    improves = switching["closer" if "closer" in switching.dims else "rising"]
    p = xr.where(switching["phase"] == "passive", start, stop * (1 - improves))
    return p.broadcast_like(switching).transpose(*switching.dims)


def rules_for(switching: xr.DataArray, settings: Settings) -> dict[str, xr.Dataset | xr.DataArray]:
    if not {"closer", "rising"} & {*switching.dims}:
        return {"designed": valves(settings)}
    impatient = by_comparison(switching, start=1, stop=0.3)
    if "distance" in switching.dims:
        impatient = impatient.where(switching["distance"] > 0.5, 1)
    return {"designed": impatient, "like E. coli": by_comparison(switching, start=0.02, stop=0.02)}


def outcome(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    return outcome_of(settings, policy["switching"], threads)


def outcome_of_rules(policy: xr.Dataset, settings: Settings, threads: int) -> xr.Dataset:
    rules = rules_for(policy["switching"], settings)
    return side_by_side(
        "rule", {name: outcome_of(settings, p, threads) for name, p in rules.items()}
    )
