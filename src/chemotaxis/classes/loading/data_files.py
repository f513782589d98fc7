"""Finds the files that a class reads while it is prepared, so that an archive can hold them.

No result depends on this list, since a class counts by the values that it takes from them.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from chemotaxis.classes.user_code import is_installed, is_ours

_OPENED: ContextVar[tuple[set[Path], int] | None] = ContextVar("opened", default=None)


def _imports_under_way() -> int:
    count, frame = 0, sys._getframe()
    while frame.f_back:
        frame = frame.f_back
        count += frame.f_code.co_filename.startswith("<frozen importlib")
    return count


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and (watched := _OPENED.get()):
        (path, _, flags), (files, imports) = arguments, watched
        is_read = not flags & (os.O_WRONLY | os.O_TRUNC) and not isinstance(path, int)
        if is_read and _imports_under_way() == imports:  # what a library's import reads is its own
            files.update(existing([os.fsdecode(path)]))


@cache
def _listen() -> None:
    sys.addaudithook(_note)


@contextmanager
def noting_reads() -> Iterator[set[Path]]:
    _listen()
    files: set[Path] = set()
    token = _OPENED.set((files, _imports_under_way()))
    try:
        yield files
    finally:
        _OPENED.reset(token)


def existing(names: Iterable[str]) -> Iterator[Path]:
    """Those that are files of the user's. A link keeps its own name."""
    for name in names:
        with suppress(OSError, ValueError):  # any text may be asked about
            path = os.path.abspath(name)  # noqa: PTH100
            is_theirs = not (is_installed(path) or is_ours(path))
            if is_theirs and not path.startswith(("/proc/", "/sys/")) and Path(path).is_file():
                yield Path(path)
