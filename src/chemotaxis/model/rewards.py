"""The variables that report a reward beside the success."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from chemotaxis.io.netcdf import variable


def name_beside(name: str, taken: Collection[str]) -> str:
    """A sense or a swept parameter of the user's keeps its name, and ours then gets a prefix."""
    return name_beside(f"task_{name}", taken) if name in taken else name


def mean_reward(
    dims: str, mean: np.ndarray, error: np.ndarray, taken: Collection[str] = ()
) -> dict[str, xr.Variable]:
    name = name_beside("reward", taken)
    return {
        name: variable(dims, mean, "mean reward of an episode, which is 0 without a find"),
        f"{name}_sem": variable(dims, error, "standard error of it"),
    }
