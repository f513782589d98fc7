"""What the model derives from the settings.

This stands apart from the schema because an edit here must retrain, and a new key must not.
"""

import math

TARGET_RADIUS = 0.5


def rotational_diffusion(
    peclet: float, persistence: float, passive: float | None
) -> tuple[float, float]:
    """D_ϑ in the passive and the active phase."""
    active = peclet / persistence
    return active if passive is None else passive, active


def bins(sensing_range: float, bin_width: float) -> int:
    """With the inside and the outside bin."""
    return round((sensing_range - TARGET_RADIUS) / bin_width) + 2


def initial_h(weight: float, passive: float, active: float) -> list[list[float]]:
    """H₀ by phase and action, from the initial switching probabilities."""
    return [[weight * (1 - p), weight * p] for p in (passive, active)]


def episode_steps(duration: float, time_step: float) -> int:
    return round(duration / time_step)


def reach(sensing_range: float, peclet: float, duration: float) -> float:
    """How far a particle can get: a straight run from the rim, and ten spreads of noise."""
    return sensing_range + peclet * duration + 10 * math.sqrt(duration / 2)


def curriculum_stages(distances: tuple[float, ...], episodes: int) -> list[tuple[int, float]]:
    """The last episode of each stage, and its start."""
    return [(n * episodes, distance) for n, distance in enumerate(distances, 1)]
