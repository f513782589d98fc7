"""How far a workflow has come. Training jobs say so in their logs, which works on a cluster too."""

import time
from pathlib import Path

from chemotaxis.io.progress import LINE


def in_words(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _text_of(log: str) -> str:
    try:
        return Path(log).read_text(encoding="locale", errors="replace")
    except OSError:
        return ""


def read_log(log: str) -> list[str]:
    return LINE.sub("", _text_of(log)).splitlines()


class ProgressMeter:
    def __init__(self, seconds: dict[str, float]) -> None:
        """`seconds` is what each file is expected to take."""
        self.seconds, self.finished = seconds, set[str]()
        self._logs: dict[str, str] = {}  # of the running jobs
        self._began = time.monotonic()

    def start(self, outputs: list[str], logs: list[str]) -> None:
        self._logs = self._logs | dict(zip(outputs, logs, strict=False))

    def finish(self, outputs: list[str]) -> None:
        self.finished = self.finished | set(outputs)
        self._logs = {path: log for path, log in self._logs.items() if path not in outputs}

    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def done(self) -> float:
        shares = dict.fromkeys(self.finished, 1.0)
        for path, log in self._logs.items():
            shares[path] = max(map(int, LINE.findall(_text_of(log))), default=0) / 100
        done = sum(seconds * shares.get(path, 0) for path, seconds in self.seconds.items())
        return done / sum(self.seconds.values()) if self.seconds else 1

    def words(self, done: float) -> str:
        jobs = f"{len(self.finished & self.seconds.keys())} of {len(self.seconds)} jobs"
        left = self.elapsed() * (1 - done) / done if done else 0
        return f"{jobs}, about {in_words(left)} left" if left else jobs

    def line(self) -> str:
        done = self.done()
        return f"{done:.0%} done: {self.words(done)}"
