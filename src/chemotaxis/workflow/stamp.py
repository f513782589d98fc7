"""The file through which a rule tells Snakemake that its output is stale.

Snakemake reruns a job whose input is newer than its output, and has another content than before.
"""

import os
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from chemotaxis.io.files import write_text
from chemotaxis.workflow.snapshot import HOME

STAMP = HOME / "stamp"


def create() -> None:
    """Before Snakemake plans, as it would not notice a file that appears meanwhile."""
    if not STAMP.exists():
        write_text(STAMP, secrets.token_hex())


def renew(newer_than: float) -> None:
    write_text(STAMP, secrets.token_hex())
    if STAMP.stat().st_mtime < newer_than + 2:  # some file systems count in steps of 2 s
        os.utime(STAMP, (newer_than + 2,) * 2)


def bring_back_from_the_future(inputs: Iterable[str]) -> None:
    """Snakemake fails a job whose new output is older than one of its inputs."""
    for path in (STAMP, *map(Path, inputs)):
        with suppress(OSError):
            if path.stat().st_mtime > time.time():
                os.utime(path)
