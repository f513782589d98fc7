"""Results in memory and as NetCDF.

xarray takes longer to import than most jobs take to run, so the stages do without it.
"""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import replacing

FORMAT_VERSION = 1


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    attrs: dict[str, Any]


def variable(
    dims: str, values: ArrayLike, long_name: str, unit: str = "", **attrs: str
) -> Variable:
    """CF knows neither sigma nor tau, so each number is a multiple of its `reduced_unit`."""
    reduced = {"reduced_unit": unit} if unit else {}
    attrs = {"long_name": long_name, "units": "1", **reduced, **attrs}
    return Variable(tuple(dims.split()), np.asarray(values), attrs)


@dataclass
class Result:
    variables: dict[str, Variable]
    attrs: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.variables[name].values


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


class Damaged(ChemotaxisError):
    """The file was read, and is wrong. No other file may be replaced unasked."""


class NewerFormat(ChemotaxisError):
    pass


@contextmanager
def opened(path: Path) -> Iterator[netCDF4.Dataset]:
    """Python reads the bytes: HDF5 would want a lock, and tells no cause from another."""
    content = path.read_bytes()
    try:
        with netCDF4.Dataset("in memory", memory=content or b"empty") as file:
            file.set_auto_maskandscale(False)
            if (version := file.getncattr("format_version")) > FORMAT_VERSION:
                raise NewerFormat(
                    f"{path} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade chemotaxis."
                )
            yield file
    except ChemotaxisError:
        raise
    except (OSError, RuntimeError, AttributeError, LookupError, TypeError, ValueError) as error:
        if _is_being_written(path):
            raise ChemotaxisError(
                f"{path} is open for writing in another program. Close it there first."
            ) from error
        reason = getattr(error, "strerror", None) or error
        raise Damaged(
            f"{path} is damaged ({reason}). Delete it and run the same command again to remake it."
        ) from error


def _is_being_written(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def read(path: Path) -> Result:
    with opened(path) as file:
        variables = {}
        for name, stored in file.variables.items():
            values = np.asarray(stored[...], str if stored.dtype is str else None)
            variables[name] = Variable(stored.dimensions, values, stored.__dict__)
        return Result(variables, file.__dict__)
