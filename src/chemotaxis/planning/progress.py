"""Training jobs leave their episode in small files, which works on a cluster too."""

import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from chemotaxis.planning.cost import in_words
from chemotaxis.recipes import digest

SCRATCH = Path(".snakemake/chemotaxis")
_FOLDER = SCRATCH / "progress"


class Share(NamedTuple):
    """The part of the training that one job does."""

    path: str
    first_episode: int
    last_episode: int
    steps: float


def report(path: str, episode: float) -> None:
    with suppress(OSError):  # progress is not worth a failed job
        (_FOLDER / digest(path)).write_text(str(episode))


def watch(shares: list[Share], say: Callable[[str], None]) -> None:
    """Says from time to time how far the training has come, until it is done."""
    shutil.rmtree(_FOLDER, ignore_errors=True)
    _FOLDER.mkdir(parents=True, exist_ok=True)
    total, began = sum(share.steps for share in shares), time.monotonic()
    done = dict.fromkeys(shares, 0.0)

    def keep_saying() -> None:
        while min(done.values()) < 1:
            time.sleep(min(300, max(5, (time.monotonic() - began) / 20)))
            for share in (share for share in shares if done[share] < 1):
                with suppress(OSError, ValueError):
                    ahead = float((_FOLDER / digest(share.path)).read_text()) - share.first_episode
                    length = share.last_episode - share.first_episode
                    done[share] = max(0, ahead / length) if length else 1
            part = sum(share.steps * done[share] for share in shares) / total
            if 0 < part < 1:
                left = (time.monotonic() - began) * (1 - part) / part
                bar = ("#" * int(30 * part)).ljust(30, "-")
                say(f"Training [{bar}] {part:.0%}, about {in_words(left)} left")

    if total:
        threading.Thread(target=keep_saying, daemon=True).start()
