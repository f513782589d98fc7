"""Finds the project's own files, of which an archive and a working copy hold copies."""

import os
import re
from pathlib import Path

from chemotaxis.io.sources import PACKAGE, files_in
from chemotaxis.store import revisions

# The copy that the build put into an installed package, or else the checkout.
ROOT = PACKAGE / "project-files" if (PACKAGE / "project-files").is_dir() else PACKAGE.parent.parent
SOURCE = "src/chemotaxis"

_BUILD_FILES = (
    "CITATION.cff", "LICENSE", "environment.yml", "meson.build", "pyproject.toml",
    "requirements.lock", "run", "tools/bootstrap.py", "tools/snakemake_flags.py",
)  # fmt: skip
_DATA = ("py.typed", "kernel/_core.pyi", revisions.TABLE)
_PLUGIN = "snakemake_logger_plugin_chemotaxis/__init__.py"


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
