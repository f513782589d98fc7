"""One way to judge frozen policies, however they were made."""

import numpy as np
import xarray as xr

import chemotaxis
from chemotaxis import Settings
from chemotaxis.study import mean_and_error

QUANTITIES = {
    "success": "fraction of successes",
    "success_sem": "standard error of success",
    "time": "mean time of a find",
    "time_sem": "standard error of time",
}


def switching_of(h: xr.DataArray) -> xr.DataArray:
    h = h.astype(float)
    return h.sel(action="switch", drop=True) / h.sum("action")


def outcome_of(
    settings: Settings, policy: xr.Dataset | xr.DataArray, threads: int, start: float | str = "free"
) -> xr.Dataset:
    """From fresh searches. The errors cover only the chance in those."""
    record = chemotaxis.record_searches(settings, policy, start=start, threads=threads)
    times = record["time"].dropna("search").values
    values = *mean_and_error(record["found"].values), *mean_and_error(times)
    outcome = xr.Dataset()
    for (name, meaning), value in zip(QUANTITIES.items(), values, strict=True):
        unit = {"reduced_unit": "tau"} if name.startswith("time") else {}
        outcome[name] = (), value, {"long_name": meaning, "units": "1", **unit}
    return outcome


def side_by_side(dim: str, outcomes: dict[str, xr.Dataset] | dict[int, xr.Dataset]) -> xr.Dataset:
    labels = xr.DataArray(np.array(list(outcomes)), dims=dim, name=dim, attrs={"long_name": dim})
    return xr.concat(list(outcomes.values()), labels)


def with_error(outcome: xr.Dataset, name: str, factor: float = 1) -> tuple[float, float]:
    return factor * outcome[name].item(), factor * outcome[f"{name}_sem"].item()
