"""Whether a file on the disk has today's provenance. The times of files play no part."""

import json
from pathlib import Path

from chemotaxis.io import netcdf
from chemotaxis.io.files import checksum, write_text
from chemotaxis.store import provenance
from chemotaxis.store.attributes import provenance_in
from chemotaxis.targets.catalogue import Target
from chemotaxis.targets.paths import written_with


def record_of(path: str) -> Path:
    """Where the provenance is kept of a file that cannot hold its own, such as a figure."""
    return Path("results/.recipes", f"{path}.json")


def _checksums(target: Target) -> str:
    paths = map(Path, written_with(target.path))
    return " ".join(checksum(path) if path.exists() else "missing" for path in paths)


def holds(target: Target) -> bool:
    return Path(target.path).exists() and not why_stale(target)


def record_provenance(target: Target) -> None:
    content = {"sha256": _checksums(target), "provenance": target.provenance}
    write_text(record_of(target.path), json.dumps(content))


def why_stale(target: Target) -> list[str]:
    """Empty if the file, which must exist, is up to date. One that cannot be read is an error."""
    path = Path(target.path)
    if target.holds_its_provenance:
        try:
            with netcdf.opened(path) as file:
                return provenance.changes(provenance_in(file.__dict__), target.provenance)
        except netcdf.DamagedError:
            return [f"{path} is damaged"]
    try:
        stored = json.loads(record_of(target.path).read_bytes())
    except (FileNotFoundError, ValueError):
        stored = None
    if missing := [each for each in written_with(target.path) if not Path(each).exists()]:
        return [f"{missing[0]} is missing"]
    if not stored or stored["sha256"] != _checksums(target):
        return [f"nothing records how the present {path} was made"]
    if stored.get("provenance", {}).keys() != target.provenance.keys():
        return ["another release made the figures and claims"]
    return provenance.changes(stored["provenance"], target.provenance)
