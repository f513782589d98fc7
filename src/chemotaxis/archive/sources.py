"""The source of a run, and its date. Files are taken by name, never by listing a user's folder."""

import json
import os
import re
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from chemotaxis.archive.layout import MANIFEST, SOURCE
from chemotaxis.errors import ChemotaxisError
from chemotaxis.needs import FIGURES
from chemotaxis.project import project_root
from chemotaxis.recipes import PACKAGE

_BUILD_FILES = (
    "CITATION.cff", "LICENSE", "environment.yml", "meson.build", "pyproject.toml",
    "requirements.lock", "run",
)  # fmt: skip
_CODE = (".py", ".pyi", ".pyx", ".c", ".h", ".typed")


def source_files() -> dict[str, Path]:
    """By their names in the archive. The workflow is the one in the working folder."""
    root = project_root()
    home = Path() if Path("Snakefile").exists() else root
    snakefile = (home / "Snakefile").read_text(encoding="utf-8")
    workflow = [
        "Snakefile",
        "profiles/default/config.yaml",
        *re.findall(r'^include: "(\w[\w/-]*\.smk)"', snakefile, re.MULTILINE),
        *(f"workflow/report/{name}.rst" for name in ("workflow", "claims", *FIGURES)),
    ]
    code = [p for p in PACKAGE.rglob("*") if p.suffix in _CODE and not p.name.startswith(".")]
    return {
        **{name: root / name for name in _BUILD_FILES},
        **{name: home / name for name in workflow if (home / name).exists()},
        **{f"{SOURCE}/{path.relative_to(PACKAGE).as_posix()}": path for path in code},
    }


def source_date() -> str:
    """SOURCE_DATE_EPOCH, the last commit, the archive this came from, or else the release."""
    if epoch := os.environ.get("SOURCE_DATE_EPOCH") or _last_commit():
        if not re.fullmatch(r"[0-9]{1,11}", epoch):
            raise ChemotaxisError(f"SOURCE_DATE_EPOCH must be seconds since 1970, not {epoch!r}.")
        return datetime.fromtimestamp(int(epoch), UTC).date().isoformat()
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads(Path(MANIFEST).read_text(encoding="utf-8"))["date"])
    citation = (project_root() / "CITATION.cff").read_text(encoding="utf-8")
    return str(re.findall(r"^date-released: (\S+)", citation, re.MULTILINE)[0])


def _last_commit() -> str:
    if Path(".git").exists():
        with suppress(OSError):
            command = ["git", "log", "-1", "--no-show-signature", "--format=%ct"]
            return subprocess.run(command, capture_output=True, text=True).stdout.strip()
    return ""
