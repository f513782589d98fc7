"""Tells a user's code from a library's, so that an error names the line that they can mend."""

import site
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import PACKAGE


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    return tuple(f"{f}/" for f in (*folders, *site.getsitepackages(), site.getusersitepackages()))


def is_installed(file: str) -> bool:
    """Whether it belongs to Python or to a library."""
    return file.startswith((*_library_folders(), "<frozen "))


def is_ours(file: str) -> bool:
    return file.startswith(f"{PACKAGE}/")


@contextmanager
def naming_the_line(where: str, when: str = "") -> Iterator[None]:
    """Turns an exception in a user's code into a message with its file and line."""
    try:
        yield
    except ChemotaxisError:
        raise
    except SyntaxError as error:
        raise ChemotaxisError(f"{where}, line {error.lineno}: {error.msg}{when}") from None
    except (Exception, SystemExit) as error:
        if is_ours(where):
            raise ChemotaxisError(f"{error}{when}") from None
        place = where
        for frame, line in traceback.walk_tb(error.__traceback__):
            file = frame.f_code.co_filename
            if file == where or (
                file.endswith(".py") and not (is_ours(file) or is_installed(file))
            ):
                place = f"{file}, line {line}"
        raise ChemotaxisError(f"{place}: {type(error).__name__}: {error}{when}") from None
