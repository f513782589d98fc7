"""Results in memory and as NetCDF.

xarray takes longer to import than most jobs take to run, so the stages do without it.
"""

import fcntl
import hashlib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import replacing

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
MAX_VALUES = 50_000_000  # in one file; a small file may declare any size
_LOCK = threading.Lock()
_ENCODINGS = {"scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned"}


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

    @property
    def sizes(self) -> dict[str, int]:
        return {
            dim: size
            for dims, values, _ in self.variables.values()
            for dim, size in zip(dims, values.shape, strict=True)
        }

    def taken(self, dim: str, order: np.ndarray) -> "Result":
        """With one dimension in another order."""
        variables = {
            name: v._replace(values=v.values.take(order, v.dims.index(dim))) if dim in v.dims else v
            for name, v in self.variables.items()
        }
        return Result(variables, self.attrs)

    def only(self, *names: str) -> "Result":
        """These variables with their coordinates."""
        kept = [*names, *(dim for name in names for dim in self.variables[name].dims)]
        return Result({k: v for k, v in self.variables.items() if k in kept}, self.attrs)


def digest_of_values(values: np.ndarray) -> str:
    numbers = np.ascontiguousarray(values, "<f8") + 0.0  # drops the sign of -0
    return hashlib.sha256(repr(numbers.shape).encode() + numbers.tobytes()).hexdigest()[:16]


def from_xarray(dataset: Any) -> Result:
    variables = {
        str(name): Variable(tuple(map(str, v.dims)), v.values, dict(v.attrs))
        for name, v in dataset.variables.items()
    }
    return Result(variables, dict(dataset.attrs))


def to_xarray(result: Result) -> "xr.Dataset":
    import xarray as xr

    dataset = xr.Dataset({k: tuple(v) for k, v in result.variables.items()}, attrs=result.attrs)
    # As a coordinate, the type stays with a variable that is taken out of the dataset.
    return dataset.set_coords(dataset.keys() & {"agent_type"})


@contextmanager
def _dataset(name: Path | str, **options: Any) -> Iterator[netCDF4.Dataset]:
    """The NetCDF library crashes if two threads call it, be one of them ours or xarray's."""
    theirs = getattr(sys.modules.get("xarray.backends.locks"), "HDF5_LOCK", nullcontext())
    with _LOCK, theirs, netCDF4.Dataset(name, **options) as file:
        yield file


def write(path: Path, result: Result) -> None:
    with replacing(path) as partial:
        try:
            with _dataset(partial, mode="w") as file:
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
    if values.dtype == bool:  # NetCDF has no such type, and this is xarray's way
        values, attrs = values.astype("i1"), attrs | {"dtype": "bool"}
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


class DamagedError(ChemotaxisError):
    """The file was read, and is wrong. No other file may be replaced unasked."""


@contextmanager
def opened(path: Path, ours: bool = True) -> Iterator[netCDF4.Dataset]:
    """Python reads the bytes: HDF5 would want a lock, and tells no cause from another.

    A file that is not `ours` needs no format version, and cannot be made again.
    """
    content = path.read_bytes()
    try:
        with _dataset("in memory", memory=_padded(content) or b"empty") as file:
            file.set_auto_maskandscale(False)
            if ours and (version := file.getncattr("format_version")) > FORMAT_VERSION:
                raise ChemotaxisError(
                    f"{path} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade chemotaxis."
                )
            yield file
    except ChemotaxisError:
        raise
    except (OSError, RuntimeError, AttributeError, LookupError, TypeError, ValueError) as error:
        refuse_if_being_written(path)
        reason = getattr(error, "strerror", None) or error
        advice = "Delete it and run the same command again to remake it" if ours else "Save it anew"
        raise DamagedError(f"{path} is damaged ({reason}). {advice}.") from error


def _padded(content: bytes) -> bytes:
    """The library reads past the end of a NetCDF-3 file, and does not notice one that is cut short.

    So the file gets a padding, and is whole only if its values do not depend on that padding.
    """

    def values(padding: bytes) -> list[bytes]:
        with _dataset("in memory", memory=content + padding * 4096) as file:
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            return [stored[...].tobytes() for stored in file.variables.values()]

    if not content.startswith(b"CDF"):
        return content
    with suppress(PermissionError):  # the library's word for a read beyond the padding
        if values(b"\0") == values(b"\1"):
            return content + bytes(4096)
    raise ValueError("it is cut short")


def refuse_if_being_written(path: Path) -> None:
    with suppress(OSError), path.open("rb") as file:  # some file systems have no locks
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ChemotaxisError(
                f"{path} is open for writing in another program. Close it there first."
            ) from None


def read(path: Path, ours: bool = True) -> Result:
    """A file that is encoded otherwise than ours gives the values that xarray would give."""
    with opened(path, ours) as file:
        file.set_auto_chartostring(False)
        if sum(int(stored.size) for stored in file.variables.values()) > MAX_VALUES:
            raise ChemotaxisError(f"{path} unpacks past the limit of {MAX_VALUES:,} values.")
        variables = {}
        for name, stored in file.variables.items():
            values = np.asarray(stored[...], str if stored.dtype is str else None)
            attrs = dict(stored.__dict__)
            if str(attrs.get("dtype")) == "bool":
                values = values.astype(attrs.pop("dtype"))
            variables[name] = Variable(stored.dimensions, values, attrs)
        result = Result(variables, file.__dict__)
        if any(_ENCODINGS & v.attrs.keys() or v.values.dtype == "S1" for v in variables.values()):
            import xarray as xr

            return from_xarray(xr.decode_cf(to_xarray(result), decode_times=False))
        return result
