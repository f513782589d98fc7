"""Writing a file so that nobody ever sees half of it."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARTIAL = ".partial"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a path beside `path`, which takes its place once it is whole and on the disk.

    A notebook that holds the old file open keeps reading the old file.
    """
    partial = path.with_name(f".{secrets.token_hex(6)}{PARTIAL}")
    for _ in range(10):  # another job may remove the folder for as long as it is empty
        with suppress(FileNotFoundError):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.touch()
            break
    try:
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_bytes(text.encode())


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
