"""The project's own files: the source of a run, and its date."""

import json
import os
import re
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import PACKAGE, files_in
from chemotaxis.store import revisions
from chemotaxis.version import __version__

# The copy that the build put into an installed package, or else the checkout.
ROOT = PACKAGE / "project-files" if (PACKAGE / "project-files").is_dir() else PACKAGE.parent.parent
SOURCE = "src/chemotaxis"
MANIFEST = "run.json"

_BUILD_FILES = (
    "CITATION.cff", "LICENSE", "environment.yml", "meson.build", "pyproject.toml",
    "requirements.lock", "run", "tools/bootstrap.py",
)  # fmt: skip
_DATA = ("py.typed", "kernel/_core.pyi", revisions.TABLE)
_PLUGIN = "snakemake_logger_plugin_chemotaxis/__init__.py"
_LIBRARIES = ("matplotlib", "netCDF4", "numpy", "scipy", "snakemake", "xarray")


def source_files(home: Path | None = None) -> dict[str, Path]:
    """By their names in an archive."""
    home = home if home and (home / "Snakefile").exists() else ROOT
    captions = (
        path.relative_to(home).as_posix() for path in home.glob("workflow/report/[a-z]*.rst")
    )
    rules = (n for n in included_by(home, nested=True) if not n.startswith(("/", "..")))
    workflow = ["Snakefile", "profiles/default/config.yaml", *rules, *captions]
    return {
        **{name: ROOT / name for name in _BUILD_FILES},
        **{name: home / name for name in workflow if (home / name).exists()},
        **{f"{SOURCE}/{name}": PACKAGE / name for name in (*files_in([""]), *_DATA)},
        f"src/{_PLUGIN}": PACKAGE.parent / _PLUGIN,
    }


def included_by(home: Path, snakefile: str = "Snakefile", nested: bool = False) -> list[str]:
    """The files that its lines `include: "..."` name, relative to `home`."""
    text, found = (home / snakefile).read_text(encoding="utf-8"), list[str]()
    for _, name in re.findall(r"""(?m)^include:\s*(["'])(.+?)\1""", text):
        found.append(path := os.path.normpath(Path(snakefile).parent / name))
        if nested and path != snakefile and (home / path).is_file():
            found += included_by(home, path, nested)
    return found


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
