"""What an archive says of the software that made it: the versions, and the date of the source."""

import json
import os
import re
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from chemotaxis.archive import MANIFEST
from chemotaxis.archive.project_files import ROOT
from chemotaxis.errors import ChemotaxisError
from chemotaxis.version import __version__

_LIBRARIES = ("matplotlib", "netCDF4", "numpy", "scipy", "snakemake", "xarray")


def release(with_numba: bool) -> dict[str, Any]:
    libraries = {name: version(name) for name in _LIBRARIES}
    with suppress(PackageNotFoundError):  # the results may have come from another machine
        libraries |= {name: version(name) for name in ("llvmlite", "numba") if with_numba}
    return {"package_version": __version__, "date": _source_date(), "libraries": libraries}


def _source_date() -> str:
    """SOURCE_DATE_EPOCH, the last commit, the archive this came from, or else the release."""
    if epoch := os.environ.get("SOURCE_DATE_EPOCH") or _last_commit():
        if not re.fullmatch(r"[0-9]{1,11}", epoch):
            raise ChemotaxisError(f"SOURCE_DATE_EPOCH must be seconds since 1970, not {epoch!r}.")
        return datetime.fromtimestamp(int(epoch), UTC).date().isoformat()
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads(Path(MANIFEST).read_text(encoding="utf-8"))["date"])
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    return str(re.findall(r"^date-released: (\S+)", citation, re.MULTILINE)[0])


def _last_commit() -> str:
    if Path(".git").exists():
        with suppress(OSError):
            command = ["git", "log", "-1", "--no-show-signature", "--format=%ct"]
            return subprocess.run(command, capture_output=True, text=True).stdout.strip()
    return ""
