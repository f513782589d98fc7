"""Exact mean times to a find from the distance 1, for a particle that diffuses and is reset."""

import math
from collections.abc import Callable

import numpy as np
from scipy import integrate, optimize, special

DIFFUSION, START = 0.25, 1.0


def seen_radius(time_step: float) -> float:
    """Looking for the target only once a step makes it smaller."""
    return 0.5 - 0.5826 * math.sqrt(2 * DIFFUSION * time_step)


def first_passage(s: np.ndarray | float, time_step: float) -> np.ndarray:
    """The Laplace transform of the density of the time of a find, without resets."""
    q, radius = np.sqrt(s / DIFFUSION), seen_radius(time_step)
    return special.kve(0, START * q) / special.kve(0, radius * q) * np.exp((radius - START) * q)


def found_within(time: float, time_step: float) -> float:
    """By Talbot's inversion."""
    angle = (np.arange(24) + 0.5) * np.pi / 24
    contour = 9.6 * angle * (1 / np.tan(angle) + 1j)
    slope = 9.6 * (1 / np.tan(angle) - angle / np.sin(angle) ** 2 + 1j)
    return np.mean(
        np.exp(contour) * first_passage(contour / time, time_step) / contour * slope
    ).imag


def at_fixed_intervals(interval: float, time_step: float) -> float:
    """The mean length of an attempt, over the chance that it succeeds."""
    saved = integrate.quad(found_within, 1e-3, interval, args=(time_step,))[0]
    return (interval - saved) / found_within(interval, time_step)


def at_a_constant_rate(interval: float, time_step: float) -> float:
    """Evans and Majumdar, arXiv:1404.4574. The interval is one over the rate."""
    return float(1 / first_passage(1 / interval, time_step) - 1) * interval


def best_of(schedule: Callable[[float, float], float], time_step: float) -> tuple[float, float]:
    """The best interval, and its mean time."""
    best = optimize.minimize_scalar(schedule, bounds=(0.1, 1), args=(time_step,))
    return float(best.x), float(best.fun)
