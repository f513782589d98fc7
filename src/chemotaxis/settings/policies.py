"""Policies of the user's own, from `policies/NAME.nc`. docs/policies.md describes the form."""

import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.aligning import aligned
from chemotaxis.io.netcdf import digest_of_values
from chemotaxis.io.sources import digest
from chemotaxis.settings.physics import TARGET_RADIUS, Physics, Search

FOLDER = Path("policies")
_RUN = re.compile(r"\w+-.+-\d+")


@dataclass(frozen=True)
class Policy:
    """A probability of switching for each state. Two are equal if their names and values are."""

    name: str
    digest: str
    table: xr.Dataset = field(compare=False)  # `switching` and its labels, which are sorted
    agent_type: str | None = field(default=None, compare=False)  # if it names one
    time_step: float | None = field(default=None, compare=False)  # if it records one

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(map(str, self.table["switching"].dims))

    def check(self, settings: Physics, source: str) -> None:
        """That its probabilities mean under these settings what they were made to mean."""
        self._check_grid(settings.search, source)
        step = settings.particle.time_step
        if self.time_step and not math.isclose(self.time_step, step, rel_tol=1e-6):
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


def path_of(name: str) -> Path:
    return FOLDER / f"{name}.nc"


def from_dataset(name: str, source: str, result: xr.Dataset) -> Policy:
    """From `switching` in any order. `source` is what an error calls it."""
    if "switching" not in result.variables:
        raise ChemotaxisError(f"{source} has no variable switching.")
    dims, values = result["switching"].dims, result["switching"].values
    if "phase" not in dims:
        raise ChemotaxisError(
            f"{source}: switching must be over phase and the senses of a type, such as closer and "
            f"distance, not over {dims}."
        )
    named = result.variables.get("agent_type")
    result = result[["switching"]].reset_coords(drop=True)
    if values.dtype.kind == "f":  # unpacking whole numbers can leave a rounding error beyond 0 or 1
        values = np.where(abs(values - 0.5) < 0.5 + 1e-6, values.clip(0, 1), values)
    result = aligned(result.copy(data={"switching": values}), source)
    result = result.copy(data={"switching": result["switching"].values.astype(float) + 0.0})
    agent_type = None if named is None else str(named.values)
    return Policy(name, _digest(result), result, agent_type, time_step_of(result))


def time_step_of(result: xr.Dataset) -> float | None:
    """The dataset's attribute goes first, then that of `switching`, and then the provenance."""
    own = result.variables["switching"].attrs if "switching" in result.variables else {}
    attrs = own | result.attrs
    with suppress(ValueError, LookupError, TypeError):  # any program may have written these
        if "time_step" in attrs:
            return float(attrs["time_step"])
        training = "policy_settings" if str(attrs["run"]).startswith("given-") else "settings"
        return float(json.loads(attrs[training])["particle.time_step"])
    return None


def with_time_step(table: xr.Dataset, time_step: float | None) -> xr.Dataset:
    """On `switching` itself, so that it stays when that is taken out of its dataset."""
    if time_step:
        table.variables["switching"].attrs["time_step"] = time_step
    return table


def _digest(table: xr.Dataset) -> str:
    dims, values = table["switching"].dims, table["switching"].values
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
