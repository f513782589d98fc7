"""Notes the user's files that a job opens besides its inputs: data, policies, classes, helpers."""

import ast
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from chemotaxis.classes.loading.data_files import existing
from chemotaxis.classes.user_code import is_installed, is_ours
from chemotaxis.io.sources import UNREADABLE, parsed
from chemotaxis.stages.declaring import Stage
from chemotaxis.workflow.study_source import OUTPUTS, files_of

# What libraries read for themselves: the system's files, fonts, and caches.
_OF_LIBRARIES = re.compile(
    r"^/(usr|etc|dev|lib\w*|System|Library)/|/\.[^/]+/|\.(ttf|otf|ttc|afm)$"
    r"|/fontlist-[^/]+\.json$"
)
_COMPILED_CODE = re.compile(r"model-[0-9a-f]{32}")  # its cache may lie in the working folder
_FILE_NAME = re.compile(r"[\w./-]*\w\.[a-zA-Z]\w{0,3}")


@dataclass
class Seen:
    opened: dict[str, bool] = field(default_factory=dict)  # and whether each is still as it was
    sought: set[str] = field(default_factory=set)  # listed folders, and named files that are absent
    changed_at: dict[Path, int] = field(default_factory=dict)  # when each was first opened


_WATCHES: list[Seen] = []


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and _WATCHES:
        name, _, flags = arguments
        if not flags & (os.O_WRONLY | os.O_TRUNC) and not isinstance(name, int):
            _add(os.fsdecode(name), _WATCHES[-1].changed_at)
    elif event in ("os.listdir", "os.scandir") and _WATCHES and _is_asked_by_the_user():
        folder = arguments[0] or "."
        if not isinstance(folder, int):
            _WATCHES[-1].sought.add(os.path.relpath(os.fsdecode(folder)))


def _is_asked_by_the_user() -> bool:
    """Directly or through `glob`. An import lists folders too."""
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe(2)))
    file = next((f for f in files if "importlib" in f or not is_installed(f)), None)
    return bool(file and not (is_installed(file) or is_ours(file)))


def _add(name: str, files: dict[Path, int]) -> None:
    with suppress(ValueError):
        name = source_from_cache(name) if name.endswith(".pyc") else name
    for path in existing([name]):
        files.setdefault(path, path.stat().st_ctime_ns)


@cache
def _listen() -> None:
    sys.addaudithook(_note)


@contextmanager
def noting_opened(stage: Stage) -> Iterator[Seen]:
    seen, here = Seen(), Path.cwd()
    files = seen.changed_at
    _listen()
    _WATCHES.append(seen)
    try:
        yield seen
    finally:
        _WATCHES.pop()
    if stage.provenance:  # which has all that such files decide
        return
    own = {path.absolute() for path in files_of(stage.study).values()} if stage.study else set()
    for name in _opened_in_c({*files, *own}, stage.study):
        _add(name, files)
        if _FILE_NAME.fullmatch(name) and not Path(name).exists():
            seen.sought.add(name)
    for path, changed_at in sorted(files.items()):
        inner = path.relative_to(here) if path.is_relative_to(here) else path
        is_own_output = (
            stage.study and path.parent == stage.study.absolute() and OUTPUTS.fullmatch(path.name)
        )
        is_ignored = str(inner).startswith(".snakemake/") or (
            inner == path and _OF_LIBRARIES.search(str(path))
        )
        if path.exists() and not (
            is_ignored or is_own_output or _COMPILED_CODE.fullmatch(path.name)
        ):
            seen.opened[str(inner)] = path.stat().st_ctime_ns == changed_at


def _opened_in_c(files: set[Path], study: Path | None) -> Iterator[str]:
    """Python does not see what a library such as netCDF4 opens. So all counts that a script names
    in full, and all in the folder of a helper.
    """
    for script in (path for path in files if path.suffix == ".py"):
        with suppress(OSError, *UNREADABLE):
            nodes = ast.walk(parsed(script.read_bytes()))
            texts = (node.value for node in nodes if isinstance(node, ast.Constant))
            yield from (text for text in texts if isinstance(text, str) and "." in text)
        for folder in script.parents if study else ():
            if study and folder.parent == study.absolute().parent and folder != study.absolute():
                yield from map(str, files_of(folder).values())
