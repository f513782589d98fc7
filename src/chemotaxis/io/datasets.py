"""Results as `xarray.Dataset`. Only figures, claims and notebooks wait for xarray's import."""

from pathlib import Path

import xarray as xr

from chemotaxis.io import netcdf
from chemotaxis.io.netcdf import Result, Variable


def to_xarray(result: Result) -> xr.Dataset:
    return xr.Dataset({k: tuple(v) for k, v in result.variables.items()}, attrs=result.attrs)


def from_xarray(dataset: xr.Dataset) -> Result:
    variables = {
        str(name): Variable(tuple(map(str, v.dims)), v.values, dict(v.attrs))
        for name, v in dataset.variables.items()
    }
    return Result(variables, dict(dataset.attrs))


def read(path: Path) -> xr.Dataset:
    return to_xarray(netcdf.read(path))
