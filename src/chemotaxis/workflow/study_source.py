"""The source of a study is all in its folder, as a script may read any of it."""

import os
import re
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import checksum
from chemotaxis.io.sources import UNREADABLE, digest, digest_of_script

OUTPUTS = re.compile(r"figure\.(pdf|png|svg|csv)|numbers\.csv")
# The page computes nothing, and the settings count by their values.
_NO_CODE = re.compile(r"studies/[^/]+/(README\.md|settings\.yaml)")
# Python, editors and file browsers leave these behind.
_LITTER = re.compile(
    r"__pycache__|\.(ipynb_checkpoints|git|DS_Store|\w+_cache)|\..*\.(sw.|partial)|.*~|\.#.*|#.*#"
)


def files_of(study: Path) -> dict[str, Path]:
    """By their names in a working folder."""
    return {f"studies/{study.name}/{name}": study / name for name in _files_in(study)}


def _files_in(study: Path) -> list[str]:
    """Relative to the folder, without a study's outputs."""

    def refuse(error: OSError) -> None:
        raise error

    names, seen = list[str](), set[str]()
    for folder, inner, files in os.walk(study, onerror=refuse, followlinks=True):
        seen.add(os.path.realpath(folder))
        inner[:] = [
            name
            for name in sorted(inner)
            if not _LITTER.fullmatch(name) and os.path.realpath(Path(folder, name)) not in seen
        ]
        paths = (Path(folder, name) for name in files if not _LITTER.fullmatch(name))
        names += [path.relative_to(study).as_posix() for path in paths if path.is_file()]
    return sorted(name for name in names if not OUTPUTS.fullmatch(name))


def digest_of_study(study: Path) -> str:
    files = files_of(study).items()
    return digest({name: _digest(path) for name, path in files if not _NO_CODE.fullmatch(name)})


def _digest(path: Path) -> str:
    if path.suffix != ".py" and path.name != "Snakefile":
        return checksum(path)
    try:
        return digest_of_script(path.read_bytes())
    except UNREADABLE as error:
        place = f", line {error.lineno}" if isinstance(error, SyntaxError) else ""
        reason = getattr(error, "msg", error)
        raise ChemotaxisError(f"{os.path.relpath(path)}{place}: {reason}.") from None
