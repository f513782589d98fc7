"""A Poisson count at a fixed cost, so that several particles can share each instruction."""

import math

import numpy as np

from chemotaxis.math import exp

_LARGEST_MEAN = 1e15  # a count above it would not be exact in a float
_LARGE, _TERMS = 16.0, 46  # below that mean, a larger count has a probability under 10⁻⁹


def poisson(mean: float, uniform: float, normal: float) -> int:
    """Each cumulative probability is right to within 2·10⁻⁶."""
    if not 0 <= mean <= _LARGEST_MEAN:
        raise ValueError("the mean of rng.poisson must be from 0 to 1e15")
    small, large = (
        _by_inversion(min(mean, _LARGE), uniform),
        _by_expansion(max(mean, _LARGE), normal),
    )
    # The lowest bits of this sum are the count. AVX2 has no instruction that converts it.
    return small if mean < _LARGE else int(np.float64(large + 2.0**52).view(np.int64) & (2**52 - 1))


def _by_inversion(mean: float, uniform: float) -> int:
    term, count = exp(-mean), 0
    for n in range(1, _TERMS + 1):
        uniform -= term
        count += int(uniform >= 0)
        term *= mean * (1 / n)
    return count


def _by_expansion(mean: float, w: float) -> float:
    """Cornish and Fisher's series, for the smooth variable whose whole part is the count."""
    spread, s = math.sqrt(abs(mean)), w * w  # LLVM must see that the root cannot fail
    step = float(np.divide(1.0, spread))
    total = -16 / 25515 + s * (-5189 / 408240 + s * (5 / 3024 + s * (19 / 34020)))
    total = step * total + w * (671 / 38880 + s * (-137 / 38880 + s * (-23 / 17280)))
    total = step * total + (-8 / 405 + s * (7 / 810 + s * (1 / 270)))
    total = step * total + w * (-1 / 36 + s * (-1 / 72))
    total = step * total + (1 / 3 + s * (1 / 6))
    return max(float(np.floor(mean + (spread * w + total))), 0.0)
