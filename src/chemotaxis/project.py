"""The files of the project that lie outside the package, and working copies of them."""

import shutil
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.recipes import PACKAGE


def project_root() -> Path:
    """The copy that the build put into an installed package, or else the checkout."""
    installed = PACKAGE / "project-files"
    return installed if installed.is_dir() else PACKAGE.parent.parent


def shadowed_source() -> Path | None:
    """A file under src/ in the working folder that differs from the package in use."""
    source = Path("src/chemotaxis")
    for path in sorted(source.rglob("*")):
        ours = PACKAGE / path.relative_to(source)
        if ours.is_file() and path.suffix != ".pyc" and path.read_bytes() != ours.read_bytes():
            return path
    return None


def init(folder: Path) -> list[str]:
    """Writes the workflow into a folder: all of it, or nothing if any file is in the way."""
    root = project_root()
    inner = [path for top in ("workflow", "profiles") for path in sorted((root / top).rglob("*"))]
    names = ["Snakefile", "config.yaml", *(str(p.relative_to(root)) for p in inner if p.is_file())]
    for path in (folder / name for name in names):
        blocked = [p for p in path.parents if (p.exists() or p.is_symlink()) and not p.is_dir()]
        if path.exists() or path.is_symlink() or blocked:
            raise ChemotaxisError(
                f"{blocked[0] if blocked else path} is in the way, and init overwrites nothing. "
                "No file was written."
            )
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(root / name, folder / name)
    return names
