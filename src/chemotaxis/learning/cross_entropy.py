"""The cross-entropy method, which draws policies with one fixed choice in each state.

Where a swimmer must hold a course for thousands of steps, one step's choice hardly shows in the
score, and the gradient drowns in noise. Whole policies still differ clearly.
"""

from functools import partial

import numpy as np

from chemotaxis.kernel import agents as kernel
from chemotaxis.kernel.running import LANES, in_threads

MOST_ENTRIES = 2000  # of a policy. Drawn ones would not show which of more entries matter
_POLICIES = 96
_ELITE, _PULL = 5, 0.3  # the best fifth draws the probabilities by so much toward its choices


def tried(
    constants: kernel.Constants,
    probability: np.ndarray,
    seed: np.random.SeedSequence,
    searches: int,
    threads: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Policies that are drawn from this one, and the log of each one's searches.

    They make at most so many together. All get the same random numbers, so luck favours none.
    """
    count, words = min(_POLICIES, searches), np.random.SFC64(seed)
    lots = (words.random_raw((count, *probability.shape[:-1], 1)) >> 11) * 2.0**-53
    choices = (lots >= probability.cumsum(axis=-1)[..., :-1]).sum(axis=-1)
    policies = np.eye(probability.shape[-1])[choices]
    records = np.zeros(count, kernel.AGENT)
    records["random"] = words.random_raw(4)
    records["excess_scale"] = records["glow_scale"] = 1
    log = np.zeros((count, searches // count), kernel.EPISODE)

    def search(own: slice, stop: np.ndarray) -> None:
        unused = np.zeros((1, 2, 2), np.int64)
        kernel.search(
            constants, policies[own], records[own], log.shape[1], unused, stop, log=log[own]
        )

    parts = (slice(first, first + LANES) for first in range(0, count, LANES))
    in_threads([partial(search, own) for own in parts], threads)
    return policies, log


def toward_the_best(
    probability: np.ndarray, policies: np.ndarray, scores: np.ndarray, usual_searches: int
) -> np.ndarray:
    """`scores` has a row for each policy. Fewer searches than usual say less, and so pull less."""
    pull = _PULL * scores.size / usual_searches
    totals, size = scores.cumsum(axis=1)[:, -1], -(-len(policies) // _ELITE)
    elite = policies[totals >= np.sort(totals)[-size]]  # with all that tie
    return np.asarray((1 - pull) * probability + pull * elite.sum(axis=0) / len(elite))


def likeliest(probability: np.ndarray) -> np.ndarray:
    """The policy that always makes those choices."""
    return np.asarray(np.eye(probability.shape[-1])[probability.argmax(axis=-1)])
