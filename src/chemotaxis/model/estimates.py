"""Means and ratios with their standard errors. Too few data give NaN, not a warning."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from chemotaxis.settings.policy_variables import stay_or_switch


def quotient(top: ArrayLike, bottom: ArrayLike) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.true_divide(top, bottom))


def ratio_of_sums(top: np.ndarray, bottom: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Σ top / Σ bottom over the independent units on the first axis, and its standard error."""
    units, total = len(top), bottom.sum(axis=0)
    ratio = quotient(top.sum(axis=0), total)
    with np.errstate(invalid="ignore"):
        squares = ((top - ratio * bottom) ** 2).sum(axis=0)
    error = quotient(np.sqrt(quotient(squares * units, units - 1)), total)
    return ratio, error if units > 1 else np.full_like(ratio, np.nan)


def jackknife(
    statistic: Callable[[np.ndarray], np.ndarray], parts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A statistic of the sum over the first axis, and its error from leaving out each part."""
    count, total = len(parts), parts.sum(axis=0, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.asarray(statistic(total))
        if count < 2:
            return value, np.full_like(value, np.nan)
        without = np.array([statistic(total - part) for part in parts])
        return value, np.sqrt((count - 1) * without.var(axis=0))


def normalised(h: np.ndarray) -> np.ndarray:
    """The probability of each choice, from weights with the choice on the last axis."""
    if h.shape[-1] == 2:
        return stay_or_switch(switching_of(h))
    return np.asarray(h / over_choices(h))


def over_choices(values: np.ndarray) -> np.ndarray:
    """The sum over the last axis, which stays. Its order is fixed, and so are its bits."""
    return np.asarray(reduce(np.add, np.moveaxis(values, -1, 0))[..., None])


def switching_of(h: np.ndarray) -> np.ndarray:
    """The probability of a switch, from weights with the action on the last axis."""
    return np.asarray(h[..., 1] / (h[..., 0] + h[..., 1]))


def group_sums(h_by_group: np.ndarray, group_agents: np.ndarray) -> np.ndarray:
    return np.asarray((h_by_group.T * group_agents).T)
