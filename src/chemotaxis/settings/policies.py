"""Policies of the user's own, from `policies/NAME.nc`. docs/policies.md describes the form."""

import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.classes.loading.declared import SUM_TOLERANCE
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.aligning import aligned
from chemotaxis.io.netcdf import digest_of_values
from chemotaxis.io.sources import digest
from chemotaxis.model.interface import STAY_OR_SWITCH
from chemotaxis.settings.physics import TARGET_RADIUS, Physics, Search
from chemotaxis.settings.policy_variables import variable_that_counts

FOLDER = Path("policies")
_RUN = re.compile(r"\w+-.+-\d+")


@dataclass(frozen=True)
class Policy:
    """A probability for each state and choice. Two are equal if their names and values are."""

    name: str
    digest: str
    table: xr.Dataset = field(compare=False)  # one variable and its labels, which are sorted
    agent_type: str | None = field(default=None, compare=False)  # if it names one
    time_step: float | None = field(default=None, compare=False)  # if it records one

    @property
    def variable(self) -> str:
        """That of `table`. A swimmer that switches needs only the probability of that."""
        return "switching" if "switching" in self.table else "probability"

    @property
    def dims(self) -> tuple[str, ...]:
        """Of its states."""
        return tuple(str(dim) for dim in self.table[self.variable].dims if dim != "action")

    @property
    def choices(self) -> tuple[Any, ...]:
        return (
            STAY_OR_SWITCH
            if "switching" in self.table
            else (*self.table["action"].values.tolist(),)
        )

    def check(self, settings: Physics, source: str) -> None:
        """That its probabilities mean under these settings what they were made to mean."""
        self._check_grid(settings.search, source)
        step = settings.particle.time_step
        if self.time_step and not math.isclose(self.time_step, step, rel_tol=1e-6):
            if self.variable == "probability":
                raise unscalable(source, self.time_step, step)
            raise ChemotaxisError(
                f"{source} has probabilities for a time step of {self.time_step:g}, but "
                f"particle.time_step is {step:g}, so it would switch at other rates. "
                f"chemotaxis.at_time_step(settings, {step:.10g}, policy) scales it. If you have "
                f"scaled it yourself, say so with policy.assign_attrs(time_step={step:.10g}). "
                "One file cannot serve a sweep over time steps, so save a scaled policy for each "
                "step, and ask for its searches in a variant with that step."
            )

    def _check_grid(self, search: Search, source: str) -> None:
        """Its labels may lie anywhere in their bins, or just count them."""
        bins = self.table.sizes.get("distance", search.bins)
        labels = self.table["distance"].values if "distance" in self.table.coords else None
        if bins != search.bins:
            raise ChemotaxisError(
                f"{source}: distance has {bins} bins, but search.sensing_range and "
                f"search.bin_width give {search.bins}, with the target's and the outside."
            )
        if labels is None or set(labels - np.arange(bins)) in ({0}, {1}):
            return
        past_centre = (labels - TARGET_RADIUS) / search.bin_width - np.arange(bins) + 0.5
        if (abs(past_centre[1:-1]) > 0.51).any():
            inner = labels[1:-1] if bins > 3 else labels
            width = np.diff(inner).mean()
            raise ChemotaxisError(
                f"{source} is on a grid with a sensing range of {inner[-1] + width / 2:.6g} and a "
                f"bin width of {width:.6g}, but the settings have {search.sensing_range:g} and "
                f"{search.bin_width:g}. Make it for these settings, or stretch it bin by bin "
                "with policy.drop_vars('distance')."
            )


def unscalable(source: str, old_step: float, new_step: float) -> ChemotaxisError:
    return ChemotaxisError(
        f"{source} has probabilities for a time step of {old_step:g}, and not of {new_step:g}. "
        "Only you know which of its choices are events with a rate, so scale any such yourself. "
        f"Then say so with policy.assign_attrs(time_step={new_step:.10g})."
    )


def path_of(name: str) -> Path:
    return FOLDER / f"{name}.nc"


def from_dataset(name: str, source: str, result: xr.Dataset) -> Policy:
    """From `probability` or `switching` in any order. `source` is what an error calls it."""
    given = variable_that_counts(result, source)
    dims, values = result[given].dims, result[given].values
    if "phase" not in dims or ("action" in dims) != (given == "probability"):
        raise ChemotaxisError(
            f"{source}: {given} must be over phase{', action' * (given == 'probability')} and the "
            f"senses of a type, such as closer and distance, not over {dims}."
        )
    named, time_step = result.variables.get("agent_type"), time_step_of(result)
    table = result[[given]].reset_coords(drop=True)
    if values.dtype.kind == "f":  # unpacking whole numbers can leave a rounding error beyond 0 or 1
        values = np.where(abs(values - 0.5) < 0.5 + 1e-6, values.clip(0, 1), values)
    table = aligned(table.copy(data={given: values}), source)
    table = table.copy(data={given: table[given].values.astype(float) + 0.0})
    if given == "probability":
        _check_sums(table[given], source)
        if (*table["action"].values.tolist(),) == STAY_OR_SWITCH:
            table = table.sel(action="switch", drop=True).rename(probability="switching")
    agent_type = None if named is None else str(named.values)
    return Policy(name, _digest(table), table, agent_type, time_step)


def _check_sums(probability: xr.DataArray, source: str) -> None:
    sums = probability.sum("action")
    if abs(sums - 1).max() > SUM_TOLERANCE:
        worst = sums.isel(abs(sums - 1).argmax(...))
        state = ", ".join(f"{dim} {worst[dim].values}" for dim in sums.dims if dim in worst.coords)
        raise ChemotaxisError(
            f"{source}: the probabilities of the choices add up to {float(worst):.7g} at {state}, "
            "and not to 1."
        )


def time_step_of(result: xr.Dataset) -> float | None:
    """The dataset's attribute goes first, then that of its variables, and then the provenance."""
    attrs = {k: v for each in _variables_of(result) for k, v in each.attrs.items()} | result.attrs
    with suppress(ValueError, LookupError, TypeError):  # any program may have written these
        if "time_step" in attrs:
            return float(attrs["time_step"])
        training = "policy_settings" if str(attrs["run"]).startswith("given-") else "settings"
        return float(json.loads(attrs[training])["particle.time_step"])
    return None


def with_time_step(table: xr.Dataset, time_step: float | None) -> xr.Dataset:
    """On the variables themselves, so that it stays when one is taken out of its dataset."""
    for each in _variables_of(table) if time_step else ():
        each.attrs["time_step"] = time_step
    return table


def _variables_of(policy: xr.Dataset) -> list[xr.Variable]:
    return [policy.variables[name] for name in ("probability", "switching") if name in policy]


def _digest(table: xr.Dataset) -> str:
    (given,) = table.data_vars.values()
    dims, values = given.dims, given.values
    if dims[1:] in (("distance",), ("closer", "distance")):  # as stored training knows them
        return digest_of_values(values.reshape(2, -1, values.shape[-1]).swapaxes(1, 2))
    labels = [table[dim].values.tolist() for dim in dims if dim not in ("closer", "distance")]
    return digest([dims, labels, digest_of_values(values)])


def read(name: str, root: Path = Path()) -> Policy:
    path = path_of(name)
    try:
        return from_dataset(name, str(path), netcdf.read(root / path, ours=False))
    except OSError as error:
        of_a_run = f" A run's policy is results/policy/{name}.nc." if _RUN.fullmatch(name) else ""
        raise ChemotaxisError(f"{path} cannot be read ({error.strerror}).{of_a_run}") from error


class PolicyFiles(dict[str, Policy]):
    """Reads each policy once, so that a workflow keeps it however its file is edited meanwhile."""

    root = Path()

    def __missing__(self, name: str) -> Policy:
        return self.setdefault(name, read(name, self.root))
