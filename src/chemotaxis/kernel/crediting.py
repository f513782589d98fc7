"""Searches that credit each of their choices with their score, as the optimiser needs them."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from chemotaxis.kernel import _core
from chemotaxis.kernel import agents as kernel
from chemotaxis.kernel.running import LANES, in_threads

STEPS_PER_BASELINE = _core.STEPS_PER_BASELINE
SEARCHES_OF_A_THREAD = 4 * LANES  # at least, or its lanes would mostly idle
_BYTES_OF_CHOICES = 700_000_000  # of all threads, if every search takes the whole duration


class _Credit(NamedTuple):
    """The fields of `credit` in kernel.h."""

    sums: np.ndarray
    baseline: np.ndarray
    time_weight: float
    unit: float
    choices: np.ndarray


@dataclass(frozen=True)
class Credited:
    """The tables are (phase, bin, other senses, choice)."""

    chosen: np.ndarray  # how often
    gains: np.ndarray  # the sum of score less baseline, over those times
    steps: np.ndarray  # of each search, as are the following
    found: np.ndarray
    rewards: np.ndarray


class Searcher:
    def __init__(self, constants: kernel.Constants, time_weight: float, threads: int) -> None:
        self.constants, self.time_weight = constants, time_weight
        affordable = _BYTES_OF_CHOICES // (4 * LANES * constants["episode_steps"])
        self.threads = min(threads, affordable)
        self.baseline_size = -(-constants["episode_steps"] // STEPS_PER_BASELINE)
        self._choices: dict[int, np.ndarray] = {}  # by thread; kept, since fresh pages are slow

    def search(
        self,
        probability: np.ndarray,
        seed: np.random.SeedSequence,
        searches: int,
        baseline: np.ndarray,
        unit: float,
    ) -> Credited:
        """Each gain is cut to a whole number of `unit`, so that sums are exact in any order."""
        records = np.zeros(searches, kernel.AGENT)
        records["random"] = np.random.SFC64(seed).random_raw((searches, 4))
        records["excess_scale"] = records["glow_scale"] = 1
        rewards = np.zeros(searches, kernel.REWARDS)
        threads = max(1, min(self.threads, searches // SEARCHES_OF_A_THREAD))
        sums = np.zeros((threads, *probability.shape, 2), np.int64)

        def search_part(n: int, stop: np.ndarray) -> None:
            if n not in self._choices:
                self._choices[n] = np.empty(
                    (LANES, self.baseline_size * STEPS_PER_BASELINE), np.int32
                )
            own = slice(searches * n // threads, searches * (n + 1) // threads)
            credit = _Credit(sums[n], baseline, self.time_weight, unit, self._choices[n])
            kernel.search(
                self.constants, probability, records[own], 1, None, stop, rewards=rewards[own],
                crediting=credit,
            )  # fmt: skip

        in_threads([partial(search_part, n) for n in range(threads)], threads)
        total, found = sums.sum(axis=0), records["found"].sum(axis=1)
        return Credited(
            total[..., 0], total[..., 1] * unit, records["steps"], found, rewards["sum"]
        )
