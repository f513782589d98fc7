"""Searches with a learned policy, and with the designed policy `impatient` of docs/policies.md."""

import numpy as np
import xarray as xr

import chemotaxis
from chemotaxis import ChemotaxisError, Settings
from chemotaxis.study import mean_and_error

STOP_WHEN_RECEDING = 0.3
QUANTITIES = {
    "success": "fraction of successes",
    "success_sem": "standard error of success",
    "time": "mean time of a find",
    "time_sem": "standard error of time",
}


def impatient_like(switching: xr.DataArray) -> xr.DataArray:
    """It stops inside the target only if it has a distance that tells it where that is."""
    p = xr.where(switching["phase"] == "passive", 1, STOP_WHEN_RECEDING * (1 - switching["closer"]))
    if "distance" in switching.dims:
        p = p.where(switching["distance"] > 0.5, 1)
    return switching.copy(data=p.broadcast_like(switching).transpose(*switching.dims).values)


def beside_impatient(policy: xr.Dataset, run: str, settings: Settings, threads: int) -> xr.Dataset:
    if "closer" not in policy["switching"].dims:
        raise ChemotaxisError(f"The policy impatient needs the sense closer, which {run} lacks.")
    policies = {"learned": policy, "impatient": impatient_like(policy["switching"])}
    rows = []
    for each in policies.values():
        record = chemotaxis.record_searches(settings, each, threads=threads)
        times = record["time"].dropna("search").values
        rows.append([*mean_and_error(record["found"].values), *mean_and_error(times)])
    result = xr.Dataset(coords={"policy": ("policy", list(policies), {"long_name": "policy"})})
    for (name, meaning), values in zip(QUANTITIES.items(), np.transpose(rows), strict=True):
        unit = {"reduced_unit": "tau"} if name.startswith("time") else {}
        result[name] = "policy", values, {"long_name": meaning, "units": "1", **unit}
    return result
