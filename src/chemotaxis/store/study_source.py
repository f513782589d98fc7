"""The source of a study: all in its folder, as a script may read any of it, and its helpers.

A helper is a file or a folder in studies/ that it imports, as in `from studies.NAME import ...`.
"""

import ast
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import checksum
from chemotaxis.io.sources import UNREADABLE, digest, digest_of_script, parsed

OUTPUTS = re.compile(r"figure\.(pdf|png|svg|csv)|numbers\.csv")
# The page computes nothing, and the settings count by their values.
_NO_CODE = re.compile(r"studies/[^/]+/(README\.md|settings\.yaml)")
# Python, editors and file browsers leave these behind.
_LITTER = re.compile(
    r"__pycache__|\.(ipynb_checkpoints|git|DS_Store|\w+_cache)|\..*\.(sw.|partial)|.*~|\.#.*|#.*#"
)


def files_of(study: Path) -> dict[str, Path]:
    """By their names in a working folder."""
    files, waiting = dict[str, Path](), [study]
    while waiting:
        top = waiting.pop()
        for path in [top / name for name in _files_in(top)] if top.is_dir() else [top]:
            if (name := f"studies/{path.relative_to(study.parent).as_posix()}") not in files:
                files[name] = path
                waiting += _helpers_of(path, name, study.parent) if _is_python(path) else ()
    return dict(sorted(files.items()))


def _helpers_of(script: Path, name: str, studies: Path) -> Iterator[Path]:
    with _reading(script):
        helpers = _names_of_helpers(script.read_bytes(), ".".join(Path(name).parent.parts))
    for helper in helpers:
        places = (studies / f"{helper}.py", studies / helper)
        if not (found := [path for path in places if path.exists()]):
            raise ChemotaxisError(
                f"{os.path.relpath(script)} imports studies.{helper}, but there is no "
                f"{os.path.relpath(places[0])}."
            )
        yield from found


@cache
def _names_of_helpers(source: bytes, package: str) -> list[str]:
    modules = (each for node in ast.walk(parsed(source)) for each in _imported_by(node, package))
    return [module[1] for module in modules if module[0] == "studies" and module[1:]]


def _imported_by(node: ast.AST, package: str) -> list[list[str]]:
    if isinstance(node, ast.Import):
        return [alias.name.split(".") for alias in node.names]
    if isinstance(node, ast.ImportFrom) and node.level <= package.count(".") + 1:
        module = resolve_name("." * node.level + (node.module or ""), package)
        return [[*module.split("."), alias.name] for alias in node.names]
    return []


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


def _is_python(path: Path) -> bool:
    return path.suffix == ".py" or path.name == "Snakefile"


def _digest(path: Path) -> str:
    with _reading(path):
        return digest_of_script(path.read_bytes()) if _is_python(path) else checksum(path)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except UNREADABLE as error:
        place = f", line {error.lineno}" if isinstance(error, SyntaxError) else ""
        reason = getattr(error, "msg", error)
        raise ChemotaxisError(f"{os.path.relpath(path)}{place}: {reason}.") from None
