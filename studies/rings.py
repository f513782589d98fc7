"""One-way rings around the target: those that type A learns, and a policy designed to have them."""

import numpy as np
import xarray as xr

import chemotaxis
from chemotaxis import Settings


def rings_in(switching: xr.DataArray) -> np.ndarray:
    """A ring is a stretch of bins, in the sensing range, that stops most runs within a step.

    Each row has a ring's first bin and the one after its last, counted from the target's surface.
    """
    is_ring = switching.sel(phase="active").values[1:-1] > 0.5
    return np.flatnonzero(np.diff(is_ring, prepend=False, append=False)).reshape(-1, 2)


def valves(settings: Settings) -> xr.Dataset:
    """A policy of type A. A run stops at a ring every 40 bins, and none starts just outside it."""
    policy = chemotaxis.make_policy(settings, "A", lambda phase, distance: phase == "passive")
    passive, active = policy["switching"].values
    for ring in range(len(active) - 13, 19, -40):
        active[ring : ring + 2], passive[ring : ring + 12] = 1, 0
    active[[0, -1]] = 1, 0.02
    return policy
