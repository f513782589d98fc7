"""Runs the C core: on which code path, in how many threads, and until Ctrl-C."""

import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.kernel import _core

PATHS = ("baseline", "avx2", "avx512")
LANES = 16
TYPICAL_NS = {"baseline": 60.0, "avx2": 5.0, "avx512": 4.0}  # of a step; for planning only
_PATIENCE = 3  # seconds after Ctrl-C

Work = Callable[[np.ndarray], None]
"""A piece of work that returns early once the flag that it is given is set."""


def available_paths() -> list[str]:
    return [name for number, name in enumerate(PATHS) if _core.cpu_has(number)]


def code_path(agents: int = LANES) -> str:
    """The path that advances this many agents: the fastest, unless one is forced."""
    available = available_paths()
    if forced := os.environ.get("CHEMOTAXIS_SIMD", "").strip().lower():
        if forced not in available:
            cause = "this CPU lacks it" if forced in PATHS else "there is no such code path"
            raise ChemotaxisError(
                f"CHEMOTAXIS_SIMD is {forced!r}, but {cause}. Choose from: {', '.join(available)}."
            )
        return forced
    # A half-empty wide register is slower than a full narrow one.
    return "avx2" if available[-1] == "avx512" and agents <= LANES // 2 else available[-1]


def in_threads(
    pieces: Iterable[Work], threads: int, each_second: Callable[[], object] | None = None
) -> None:
    """The calling thread only waits, so it is free to hear Ctrl-C and stop the others."""
    stop = np.zeros(1, np.int32)
    with ThreadPoolExecutor(threads) as pool:
        running: set[Future[None]] = set()
        try:
            running.update(pool.submit(piece, stop) for piece in pieces)
            while running:
                done, running = wait(running, timeout=1, return_when=FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if running and each_second:
                    each_second()
        except KeyboardInterrupt:
            stop[0] = 1
            if wait(running, timeout=_PATIENCE).not_done:
                print(
                    "Still waiting for a class of yours. If it is in an endless loop, restart "
                    f"the notebook's kernel, or type `kill -9 {os.getpid()}` in another terminal.",
                    file=sys.stderr,
                )
            raise
        finally:
            stop[0] = 1
