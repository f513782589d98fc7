"""Writing a file so that nobody ever sees half of it."""

import hashlib
import os
import re
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARTIAL = ".partial"
_PARTIAL_NAME = re.compile(rf"\.(?:(\w+)-(\d{{1,9}})-)?[0-9a-f]{{12}}\{PARTIAL}")
_IDLE_SECONDS = 3600


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a path beside `path`, which takes its place once it is whole and on the disk.

    A notebook that holds the old file open keeps reading the old file.
    """
    partial = path.with_name(f".{_machine()}-{os.getpid()}-{secrets.token_hex(6)}{PARTIAL}")
    for _ in range(10):  # another job may remove the folder for as long as it is empty
        with suppress(FileNotFoundError):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.touch()
            break
    try:
        _remove_abandoned(partial)
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _machine() -> str:
    """Names the set of processes that this one can see. A container has a set of its own."""
    container = Path("/proc/self/ns/pid")
    name = socket.gethostname(), container.exists() and container.stat().st_ino
    return hashlib.sha256(repr(name).encode()).hexdigest()[:8]


def _remove_abandoned(own: Path) -> None:
    """What killed writers have left beside it.

    Locks do not reach across every cluster's nodes, so a writer on another machine counts as dead
    only after a long silence, by the clock of the disk.
    """
    # A checkpoint's folder is named by a number, and nothing may ever be written there again.
    pattern, folder = f".*{PARTIAL}", own.parent
    found = (
        folder.parent.glob(f"[0-9]*/{pattern}") if folder.name.isdigit() else folder.glob(pattern)
    )
    with suppress(OSError):  # tidying up must never stop a job
        for other in found:
            with suppress(OSError):
                if (name := _PARTIAL_NAME.fullmatch(other.name)) and (
                    (name[1] == _machine() and _has_ended(int(name[2])))
                    or own.stat().st_mtime - other.stat().st_mtime > _IDLE_SECONDS
                ):
                    other.unlink()


def _has_ended(process: int) -> bool:
    try:
        os.kill(process, 0)  # which only asks
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_bytes(text.encode())


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
