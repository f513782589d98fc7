"""The gradient of the mean score by the logarithm of each choice's odds in each state.

Bits must not depend on the CPU, so here and in optimising.py there is only exactly rounded
arithmetic, and every sum has a fixed order.
"""

import math

import numpy as np

from chemotaxis.kernel.crediting import STEPS_PER_BASELINE, Credited
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.estimates import over_choices
from chemotaxis.settings.schema import Settings

POOL = 4  # neighbouring values of a sense
_WEIGHT_OF_A_BASELINE = 30  # searches


def gradient_of(batch: Credited) -> np.ndarray:
    """What each choice of a state gained, beyond what as many of all its choices did."""
    gains, visits = over_choices(batch.gains), batch.chosen.sum(axis=-1, keepdims=True)
    return np.asarray(
        (batch.gains - gains * (batch.chosen / np.maximum(visits, 1))) / len(batch.steps)
    )


def next_baseline(baseline: np.ndarray, steps: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For each time, the mean score of the searches that last so long.

    A choice cannot change the time that has passed, so taking this off removes only noise.
    """
    last = (steps - 1) // STEPS_PER_BASELINE
    lasting, total = (
        np.bincount(last, weights, len(baseline))[::-1].cumsum()[::-1] for weights in (None, scores)
    )
    return np.asarray(
        (total + _WEIGHT_OF_A_BASELINE * baseline) / (lasting + _WEIGHT_OF_A_BASELINE)
    )


def pools_of(agent: AgentType, settings: Settings, odds: int) -> np.ndarray:
    """Each row puts the `odds` of every state into pools. No two rows share a pool's number.

    The first has each state alone. For each sense with many values, one has a few neighbours
    together and one all values, since a sum over many states shows what is noise in each.
    """
    _, bins, _ = agent.table_shape(settings)
    shape = (2, bins, *map(len, agent.labels.values()))
    places = np.indices(shape).reshape(len(shape), -1)
    rows = [np.arange(math.prod(shape))]
    for axis, size in enumerate(shape):
        for width in (POOL, size) if size > 2 * POOL else ():
            pooled = places.copy()
            if axis == 1:  # the target and the outside are like no other distance
                pooled[1] = np.where(places[1] == size - 1, size - 1, -(-places[1] // width))
            else:
                pooled[axis] //= width
            numbers = np.unique(np.ravel_multi_index(tuple(pooled), shape), return_inverse=True)[1]
            rows.append(numbers + rows[-1].max() + 1)
    return np.reshape(np.array(rows)[..., None] * odds + np.arange(odds), (len(rows), -1))
