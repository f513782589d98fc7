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


class Meter:
    def __init__(self, shares: list[Share]) -> None:
        shutil.rmtree(_FOLDER, ignore_errors=True)
        _FOLDER.mkdir(parents=True, exist_ok=True)
        self._parts = {share: 0.0 for share in shares if share.steps > 0}

    def done(self) -> float:
        """The fraction of all steps."""
        for share in (share for share, part in self._parts.items() if part < 1):
            with suppress(OSError, ValueError):
                ahead = float((_FOLDER / digest(share.path)).read_text()) - share.first_episode
                self._parts[share] = max(0, ahead / (share.last_episode - share.first_episode))
        total = sum(share.steps for share in self._parts)
        return sum(s.steps * part for s, part in self._parts.items()) / total if total else 1


def line(done: float, elapsed: float) -> str:
    bar = ("#" * int(30 * done)).ljust(30, "-")
    return f"Training [{bar}] {done:.0%}, about {in_words(elapsed * (1 - done) / done)} left"


def watch(shares: list[Share], say: Callable[[str], None]) -> None:
    """Whole lines, ever more rarely: a redrawn bar would fight with the engine's own output."""
    meter, began = Meter(shares), time.monotonic()

    def keep_saying() -> None:
        while (done := meter.done()) < 1:
            elapsed = time.monotonic() - began
            if done:
                say(line(done, elapsed))
            time.sleep(min(300, max(5, elapsed / 20)))

    threading.Thread(target=keep_saying, daemon=True).start()
