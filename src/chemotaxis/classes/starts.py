"""Samples of where episodes begin, as plain Python, for checks and pictures."""

import math
from collections.abc import Iterator

import numpy as np

from chemotaxis.classes.stepping import Episode, Method, with_generator
from chemotaxis.kernel.agents import SNAPSHOT
from chemotaxis.model.interface import TASK_MEMORY, Particle
from chemotaxis.settings.physics import TARGET_RADIUS, Physics

_MOST_TRIES = 2000


def drawn_start(settings: Physics, start: float | None, rng: np.random.Generator) -> Particle:
    """As it is offered to the task and the world."""
    r = start or math.sqrt(rng.uniform(TARGET_RADIUS**2, settings.search.sensing_range**2))
    angle, heading = rng.uniform(-math.pi, math.pi, 2).tolist()
    x, y, dt = r * math.cos(angle), r * math.sin(angle), settings.particle.time_step
    return Particle(x, y, heading, r=r, time_step=dt, free_start=start is None)


def sample_starts(episode: Episode, settings: Physics, start: float | None) -> Iterator[Particle]:
    """While one is yielded, the episode has its memory. There may be none if they are rare."""
    rng = np.random.default_rng(0)
    return filter(episode.begin, (drawn_start(settings, start, rng) for _ in range(_MOST_TRIES)))


def snapshot_of_a_start(methods: list[Method], settings: Physics) -> np.void:
    episode = Episode(methods, with_generator(np.random.default_rng(0)))
    p = next(sample_starts(episode, settings, None), Particle(0, 0, 0))
    snapshot: np.void = np.array([(0, p.x, p.y, episode.memory[-TASK_MEMORY:])], SNAPSHOT)[0]
    return snapshot
