"""`chemotaxis init`: a copy of the workflow in a folder of the user's, and renewing it."""

import json
import re
import shutil
from pathlib import Path

from chemotaxis.archive.project_files import ROOT, included_by
from chemotaxis.errors import ChemotaxisError

# Users are meant to edit these, or their own runs have written them.
_THEIRS = re.compile(
    r"(workflow/presets|profiles/slurm|actions|senses|tasks|worlds)/|studies/.*\.(yaml|png|csv)"
)


def _workflow_files() -> list[str]:
    tops = ("workflow", "profiles", "studies", "actions", "senses", "tasks", "worlds")
    inner = (path for top in tops for path in (ROOT / top).rglob("*"))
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
    written_in = re.findall(r"(?m)^rule (?!all:)(\w+):", (folder / "Snakefile").read_text("utf-8"))
    if written_in:
        raise ChemotaxisError(
            f"The Snakefile has the rule {written_in[0]}, which a new one would lack. Move your "
            "rules to a file that it includes (docs/api.md). No file was written."
        )
    own_rules = [name for name in included_by(folder) if name not in ours]
    for name in ours:
        path = folder / name
        if path.exists():
            is_same = path.read_bytes() == (ROOT / name).read_bytes()
            if is_same or _THEIRS.match(name):
                continue
            (backup / name).parent.mkdir(parents=True, exist_ok=True)
            path.rename(backup / name)
        names.append(name)
    _copy(names, folder)
    with (folder / "Snakefile").open("a", encoding="utf-8") as snakefile:
        snakefile.writelines(f"include: {json.dumps(name)}\n" for name in own_rules)
    return names, backup
