"""Results in memory and as NetCDF.

xarray takes longer to import than most jobs take to run, so the stages write with netCDF4
and only figures, claims and notebooks see an `xarray.Dataset`.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from chemotaxis import __version__
from chemotaxis.errors import ChemotaxisError
from chemotaxis.files import replacing

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    attrs: dict[str, Any]


def variable(
    dims: str, values: ArrayLike, long_name: str, units: str = "1", **attrs: str
) -> Variable:
    attrs = {"long_name": long_name, "units": units, **attrs}
    return Variable(tuple(dims.split()), np.asarray(values), attrs)


@dataclass
class Result:
    variables: dict[str, Variable]
    attrs: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.variables[name].values

    def labelled(self, recipe: dict[str, Any]) -> "Result":
        """With the record of what decided it."""
        attrs = {"format_version": FORMAT_VERSION, "package_version": __version__}
        attrs |= {
            k: v if isinstance(v, str) else json.dumps(v, sort_keys=True)
            for k, v in sorted(recipe.items())
        }
        return Result(self.variables, attrs)

    def to_xarray(self) -> "xarray.Dataset":
        import xarray

        return xarray.Dataset({k: tuple(v) for k, v in self.variables.items()}, attrs=self.attrs)

    @classmethod
    def from_xarray(cls, dataset: "xarray.Dataset") -> "Result":
        variables = {
            str(name): Variable(tuple(map(str, v.dims)), v.values, dict(v.attrs))
            for name, v in dataset.variables.items()
        }
        return cls(variables, dict(dataset.attrs))


def write(path: Path, result: Result) -> None:
    with replacing(path) as partial:
        try:
            with netCDF4.Dataset(partial, "w") as file:
                file.setncatts(result.attrs)
                for name, content in result.variables.items():
                    _write_variable(file, name, content)
        except (OSError, RuntimeError) as error:
            raise ChemotaxisError(
                f"Could not write {path} ({error}). If the disk is full, make room and run the "
                "same command again."
            ) from error


def _write_variable(file: netCDF4.Dataset, name: str, content: Variable) -> None:
    dims, values, attrs = content
    for dim, size in zip(dims, values.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    stored: Any
    if values.dtype.kind in "UO":
        stored, values = file.createVariable(name, str, dims), values.astype(object)
    else:
        # One chunk for each row of a large table keeps reading a few rows cheap.
        chunks = (1, *values.shape[1:]) if values.ndim > 3 else None
        stored = file.createVariable(
            name, values.dtype, dims, compression="zlib" if values.size > 256 else None,
            complevel=1, fletcher32=values.ndim > 0, chunksizes=chunks,
        )  # fmt: skip
    stored.setncatts(attrs)
    stored[...] = values


@contextmanager
def opened(path: Path) -> Iterator[netCDF4.Dataset]:
    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            if (version := file.getncattr("format_version")) > FORMAT_VERSION:
                raise NewerFormat(
                    f"{path} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade chemotaxis."
                )
            yield file
    except FileNotFoundError:
        raise
    except (OSError, RuntimeError, AttributeError, LookupError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ChemotaxisError(
            f"{path} is damaged ({reason}). Delete it and run the same command again to remake it."
        ) from error


class NewerFormat(ChemotaxisError):
    """The file is not damaged, so it must not be replaced unasked."""


def read(path: Path) -> Result:
    with opened(path) as file:
        variables = {}
        for name, stored in file.variables.items():
            values = np.asarray(stored[...], str if stored.dtype is str else None)
            variables[name] = Variable(stored.dimensions, values, stored.__dict__)
        return Result(variables, file.__dict__)


def recipe_in(attrs: dict[str, Any]) -> dict[str, Any]:
    names = {key: attrs[key] for key in ("run", "stage") if key in attrs}
    return names | {key: json.loads(attrs[key]) for key in ("settings", "code")}
