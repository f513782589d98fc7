"""Policies of the user's own, from `policies/NAME.nc`. docs/policies.md describes the form."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import netCDF4
import numpy as np

from chemotaxis.errors import ChemotaxisError

FOLDER = Path("policies")
PHASES = ("passive", "active")
_DIMS = ("phase", "distance", "closer")
_MOST_VALUES = 10**6


@dataclass(frozen=True)
class Policy:
    """It counts by its values, whatever its name and however it was saved."""

    name: str
    digest: str
    switching: np.ndarray = field(compare=False)  # (phase, bin, ω)

    @classmethod
    def of(cls, name: str, switching: np.ndarray) -> "Policy":
        values = np.ascontiguousarray(switching, "<f8") + 0.0  # drops the sign of -0
        content = repr(values.shape).encode() + values.tobytes()
        return cls(name, hashlib.sha256(content).hexdigest()[:16], values)

    @property
    def senses_closer(self) -> bool:
        return bool(self.switching.shape[2] == 2)


def path_of(name: str) -> Path:
    return FOLDER / f"{name}.nc"


def from_table(
    name: str,
    source: str,
    dims: tuple[str, ...],
    values: np.ndarray,
    labels: Mapping[str, np.ndarray],
) -> Policy:
    """From `switching` in any order. `source` is what an error calls it."""

    def refusal(problem: str) -> ChemotaxisError:
        return ChemotaxisError(f"{source}: {problem}.")

    if sorted(dims) not in (sorted(_DIMS), sorted(_DIMS[:2])):
        raise refusal(
            f"switching must be over phase, distance and, for type B, closer, not over {dims}"
        )
    if values.dtype.kind not in "fiub":
        raise refusal("switching must hold numbers")
    table = np.transpose(values.astype(float), [dims.index(d) for d in _DIMS if d in dims])
    phases = [
        p.decode(errors="replace") if isinstance(p, bytes) else str(p)
        for p in labels.get("phase", ())
    ]
    if sorted(phases) != sorted(PHASES):
        raise refusal(f"phase must be labelled passive and active, not {phases}")
    table = table[[phases.index(phase) for phase in PHASES]]
    if "closer" in dims:
        closer = list(labels.get("closer", range(table.shape[2])))
        if closer not in ([0, 1], [1, 0]):
            raise refusal(f"closer must be 0 and 1, not {', '.join(map(str, closer))}")
        table = table[..., np.array(closer, int)]
    if "distance" in labels and labels["distance"].dtype.kind in "fiu":
        table = table[:, np.argsort(labels["distance"], kind="stable")]
    for place in np.argwhere(~((table >= 0) & (table <= 1)))[:1]:
        omega = f", closer {place[2]}" if "closer" in dims else ""
        raise refusal(
            f"switching must be from 0 to 1, but is {table[tuple(place)]} at phase "
            f"{PHASES[place[0]]}{omega}, distance bin {place[1]}"
        )
    return Policy.of(name, table if "closer" in dims else table[..., None])


def read(name: str, root: Path = Path()) -> Policy:
    path = path_of(name)
    try:
        content = (root / path).read_bytes()
    except OSError as error:
        raise ChemotaxisError(f"{path} cannot be read ({error.strerror}).") from error
    try:
        # The library reads a little past the end of a small file in the classic format.
        padding = bytes(4096) if content.startswith(b"CDF") else b""
        with netCDF4.Dataset("in memory", memory=content + padding or b"empty") as file:
            stored = file.variables.get("switching")
            if stored is None or stored.size > _MOST_VALUES:
                raise ChemotaxisError(f"{path} has no variable switching of a policy's size.")
            dims = stored.dimensions
            labels = {dim: _values(file[dim]) for dim in dims if dim in file.variables}
            return from_table(name, str(path), dims, _values(stored), labels)
    except (OSError, RuntimeError) as error:
        raise ChemotaxisError(f"{path} is no whole NetCDF file, or is open for writing.") from error


def _values(stored: netCDF4.Variable) -> np.ndarray:  # type: ignore[type-arg]
    values = np.ma.asarray(stored[...])
    if values.dtype == "S1":  # the classic format has only letters
        return np.asarray(netCDF4.chartostring(values.filled(b""), "bytes"))
    is_number = values.dtype.kind in "fiu"
    return np.asarray(np.ma.filled(values.astype(float), np.nan) if is_number else values)


class Shelf(dict[str, Policy]):
    """Reads each policy once, so that a workflow keeps it however its file is edited meanwhile."""

    root = Path()

    def __missing__(self, name: str) -> Policy:
        return self.setdefault(name, read(name, self.root))
