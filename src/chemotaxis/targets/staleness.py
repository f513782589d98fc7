"""Whether a file on the disk has today's provenance. The times of files play no part."""

import json
from pathlib import Path

from chemotaxis.io import netcdf
from chemotaxis.io.files import checksum, write_text
from chemotaxis.store import provenance
from chemotaxis.store.attributes import provenance_in
from chemotaxis.targets.catalogue import Target


def record_of(path: str) -> Path:
    """Where the provenance is kept of a file that cannot hold its own, such as a figure."""
    return Path("results/.recipes", f"{path}.json")


def record_provenance(target: Target) -> None:
    content = {"sha256": checksum(Path(target.path)), "provenance": target.provenance}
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
    if not stored or stored["sha256"] != checksum(path):
        return [f"nothing records how the present {path} was made"]
    if stored.get("provenance", {}).keys() != target.provenance.keys():
        return ["another release made the figures and claims"]
    return provenance.changes(stored["provenance"], target.provenance)
