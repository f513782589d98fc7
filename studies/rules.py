"""Policies that were written down for a particle that can compare, and not learned."""

import xarray as xr


def by_comparison(switching: xr.DataArray, start: float, stop: float) -> xr.DataArray:
    """It stops no run while its sense `closer` or `rising` says that things improve.

    `switching` is any policy for the same senses.
    """
    improves = switching["closer" if "closer" in switching.dims else "rising"]
    p = xr.where(switching["phase"] == "passive", start, stop * (1 - improves))
    return p.broadcast_like(switching).transpose(*switching.dims)


def impatient(switching: xr.DataArray) -> xr.DataArray:
    """It never waits in a tumble, and stops inside the target if a sense tells where that is."""
    p = by_comparison(switching, start=1, stop=0.3)
    return p.where(switching["distance"] > 0.5, 1) if "distance" in switching.dims else p


def like_e_coli(switching: xr.DataArray) -> xr.DataArray:
    return by_comparison(switching, start=0.02, stop=0.02)
