"""The project's own files: the source of a run, its date, and working copies of the workflow."""

import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import PACKAGE, file_of, files_behind
from chemotaxis.store import revisions
from chemotaxis.store.rule import Rule
from chemotaxis.store.rules import RULES
from chemotaxis.targets.study_folders import scripts_of
from chemotaxis.version import __version__

# The copy that the build put into an installed package, or else the checkout.
ROOT = PACKAGE / "project-files" if (PACKAGE / "project-files").is_dir() else PACKAGE.parent.parent
SOURCE = "src/chemotaxis"
MANIFEST = "run.json"
REFERENCE = PACKAGE / "reference"  # like a working folder, with config.yaml and results/

_BUILD_FILES = (
    "CITATION.cff", "LICENSE", "environment.yml", "meson.build", "pyproject.toml",
    "requirements.lock", "run", "tools/bootstrap.py",
)  # fmt: skip
_ENTRY_POINTS = (
    "api", "study", "cli", "environment", "needs", "analysis.needs",
    "model.reference_implementation",
    "workflow.__main__", "workflow.console", "workflow.adapter",
)  # fmt: skip
_DATA = ("py.typed", "model/kernel/_core.pyi", revisions.TABLE)
_PLUGIN = "snakemake_logger_plugin_chemotaxis/__init__.py"
_OLD_RULES = "workflow/rules/"
# Users are meant to edit these, or their own runs have written them.
_THEIRS = re.compile(r"workflow/presets/|profiles/slurm/|studies/.*\.(yaml|png|csv)")
_LIBRARIES = ("matplotlib", "netCDF4", "numpy", "scipy", "snakemake", "xarray")


def _package_files() -> list[str]:
    named = (name.partition(":")[0] for r in RULES.values() for name in (r.function, r.writer))
    code = files_behind(map(file_of, (*_ENTRY_POINTS, *named)))
    markers = {
        (folder / "__init__.py").as_posix() for name in code for folder in Path(name).parents
    }
    return sorted({*code, *markers, *_DATA})


def source_files(home: Path | None = None) -> dict[str, Path]:
    """By their names in an archive. No folder is listed, so no stray file gets in."""
    home = home if home and (home / "Snakefile").exists() else ROOT
    captions = (f"workflow/report/{name}.rst" for name in ("workflow", "study", *RULES))
    workflow = ["Snakefile", "profiles/default/config.yaml", *_included(home), *captions]
    return {
        **{name: ROOT / name for name in _BUILD_FILES},
        **{name: home / name for name in workflow if (home / name).exists()},
        **{f"{SOURCE}/{name}": PACKAGE / name for name in _package_files()},
        f"src/{_PLUGIN}": PACKAGE.parent / _PLUGIN,
    }


def _included(home: Path) -> list[str]:
    snakefile = (home / "Snakefile").read_text(encoding="utf-8")
    return re.findall(r'^include: "(\w[\w/-]*\.smk)"', snakefile, re.MULTILINE)


def study_files(rules: Iterable[Rule], every_rule: Iterable[Rule]) -> dict[str, Path]:
    """The source of the studies that these rules belong to, by its names in an archive."""
    folders = {rule.study for rule in rules}
    return {
        f"studies/{rule.study.name}/{name}": rule.study / name
        for rule in every_rule
        if rule.study and rule.study in folders
        for name in ("README.md", "Snakefile", "settings.yaml", *scripts_of(rule))
        if (rule.study / name).exists()
    }


def release() -> dict[str, Any]:
    libraries = {name: version(name) for name in _LIBRARIES}
    with suppress(PackageNotFoundError):  # the paper's model needs neither
        libraries |= {name: version(name) for name in ("llvmlite", "numba")}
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


def warnings_about_source() -> Iterator[str]:
    """A file under src/ in the working folder that differs from the package in use."""
    if Path(SOURCE).is_dir() and not Path(SOURCE).samefile(PACKAGE):
        for name in _package_files():
            path = Path(SOURCE, name)
            if path.is_file() and path.read_bytes() != (PACKAGE / name).read_bytes():
                yield f"{path} is not what runs, but an installed copy. Use ./run to run it"
                return


def _workflow_files() -> list[str]:
    inner = (
        path for top in ("workflow", "profiles", "studies") for path in (ROOT / top).rglob("*")
    )
    files = sorted(path for path in inner if path.is_file() and path.suffix != ".pyc")
    return ["Snakefile", *(str(path.relative_to(ROOT)) for path in files)]


def _copy(names: list[str], folder: Path) -> list[str]:
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, folder / name)
    return names


def init(folder: Path) -> list[str]:
    """Writes the workflow into a folder: all of it, or nothing if any file is in the way."""
    names = ["config.yaml", *_workflow_files()]
    for path in (folder / name for name in names):
        blocked = [p for p in path.parents if (p.exists() or p.is_symlink()) and not p.is_dir()]
        if path.exists() or path.is_symlink() or blocked:
            raise ChemotaxisError(
                f"{blocked[0] if blocked else path} is in the way, and init overwrites nothing. "
                "No file was written."
            )
    return _copy(names, folder)


def update(folder: Path) -> tuple[list[str], Path]:
    """Renews a working copy. Gives the files written, and the folder with those they replaced."""
    if not (folder / "Snakefile").is_file():
        raise ChemotaxisError(f"{folder} has no Snakefile, so there is nothing to update.")
    backups = (folder / f"workflow-before-update-{n}" for n in range(1, 10**6))
    backup, names = next(path for path in backups if not path.exists()), []
    ours = _workflow_files()
    for name in [*ours, *(name for name in _included(folder) if name.startswith(_OLD_RULES))]:
        path = folder / name
        if path.exists():
            is_same = name in ours and path.read_bytes() == (ROOT / name).read_bytes()
            if is_same or _THEIRS.match(name):
                continue
            (backup / name).parent.mkdir(parents=True, exist_ok=True)
            path.rename(backup / name)
        names += [name] * (name in ours)
    return _copy(names, folder), backup
