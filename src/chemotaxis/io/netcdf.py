"""Results as NetCDF files."""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from xarray.backends import NetCDF4DataStore
from xarray.backends.locks import HDF5_LOCK

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import replacing

FORMAT_VERSION = 1
MAX_VALUES = 50_000_000  # in one file; a small file may declare any size


def variable(
    dims: str, values: ArrayLike, long_name: str, unit: str = "", **attrs: str
) -> xr.Variable:
    """CF knows neither sigma nor tau, so each number is a multiple of its `reduced_unit`."""
    reduced = {"reduced_unit": unit} if unit else {}
    attrs = {"long_name": long_name, "units": "1", **reduced, **attrs}
    return xr.Variable(dims.split(), np.asarray(values), attrs)


def digest_of_values(values: np.ndarray) -> str:
    numbers = np.ascontiguousarray(values, "<f8") + 0.0  # drops the sign of -0
    return hashlib.sha256(repr(numbers.shape).encode() + numbers.tobytes()).hexdigest()[:16]


@contextmanager
def _dataset(name: str, **options: Any) -> Iterator[netCDF4.Dataset]:
    """The NetCDF library crashes if two threads call it, be one of them ours or xarray's."""
    with HDF5_LOCK, netCDF4.Dataset(name, **options) as file:
        yield file


def write(path: Path, dataset: xr.Dataset) -> None:
    encoding = {name: _encoding(each) for name, each in dataset.variables.items()}
    with replacing(path) as partial:
        try:
            dataset.to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except (OSError, RuntimeError) as error:
            raise ChemotaxisError(
                f"Could not write {path} ({error}). If the disk is full, make room and run the "
                "same command again."
            ) from error


def _encoding(stored: xr.Variable) -> dict[str, Any]:
    if stored.dtype.kind in "UO" or not stored.ndim:
        return {"_FillValue": None}
    # One chunk for each row of a large table keeps reading a few rows cheap.
    chunks = (1, *stored.shape[1:]) if stored.ndim > 3 else None
    packing = {"zlib": True, "complevel": 1} if stored.size > 256 else {}
    return {"_FillValue": None, "fletcher32": True, "chunksizes": chunks} | packing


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


def read(path: Path, ours: bool = True) -> xr.Dataset:
    with opened(path, ours) as file:
        if sum(int(stored.size) for stored in file.variables.values()) > MAX_VALUES:
            raise ChemotaxisError(f"{path} unpacks past the limit of {MAX_VALUES:,} values.")
        store = NetCDF4DataStore(file, lock=False)
        dataset = xr.open_dataset(store, decode_times=False, decode_timedelta=False).load()
    dataset.set_close(None)
    return dataset.drop_encoding()
