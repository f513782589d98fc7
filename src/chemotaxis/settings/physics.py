"""The settings that decide an agent's history, and what the model derives from them.

Stored training rests on this file, but not on the other settings in schema.py.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, PrivateAttr

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.settings import policies
from chemotaxis.settings.values import (
    count,
    distance_list,
    number,
    optional,
    optional_name,
    starts,
    to_number,
    truth,
)

TARGET_RADIUS = 0.5
MAX_EPISODES = 10**9

Episodes = Annotated[int, count(1, MAX_EPISODES)]
Probability = Annotated[float, number(1e-9, 1 - 1e-9)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Particle(Section):
    peclet: Annotated[float, number(0, 1e6)] = 100.0
    persistence: Annotated[float, number(1e-6, 1e12)] = 100.0
    time_step: Annotated[float, number(1e-9, 1)] = 1e-4
    reorient: Annotated[bool, BeforeValidator(truth)] = True
    passive_rotational_diffusion: Annotated[float | None, optional(to_number(0, 1e9))] = None

    @property
    def rotational_diffusion(self) -> tuple[float, float]:
        """D_ϑ in the passive and the active phase."""
        passive, active = self.passive_rotational_diffusion, self.peclet / self.persistence
        return active if passive is None else passive, active


class Search(Section):
    sensing_range: Annotated[float, number(0.51, 1000)] = 10.0
    bin_width: Annotated[float, number(1e-4, 1000)] = 0.01
    duration: Annotated[float, number(1e-9, 1e6)] = 1.0

    @property
    def bins(self) -> int:
        """With the inside and the outside bin."""
        return round((self.sensing_range - TARGET_RADIUS) / self.bin_width) + 2

    def has_bins_at(self, labels: np.ndarray) -> bool:
        """Whether each label lies in its own bin or on an edge of it, or just counts the bins."""
        numbers = np.arange(self.bins)
        past_centre = (labels - TARGET_RADIUS) / self.bin_width - numbers + 0.5
        counts = any((labels == numbers + first).all() for first in (0, 1))
        return counts or bool((abs(past_centre[1:-1]) < 0.51).all())


class InitialSwitching(Section):
    passive: Probability = 1e-2
    active: Probability = 1e-3


class InitialPolicy(Section):
    A: Annotated[str | None, BeforeValidator(optional_name)] = None
    B: Annotated[str | None, BeforeValidator(optional_name)] = None


class Learning(Section):
    damping: Annotated[float, number(0, 1)] = 1e-6
    glow_decay: Annotated[float, number(0, 1)] = 1e-4
    glow_reset_episodes: Episodes = 20
    initial_switching: InitialSwitching = InitialSwitching()
    initial_weight: Annotated[float, number(1e-6, 1e9)] = 3.0
    initial_policy: InitialPolicy = InitialPolicy()

    @property
    def initial_h(self) -> list[list[float]]:
        """H₀ by phase and action."""
        weight, switching = self.initial_weight, self.initial_switching
        return [[weight * (1 - p), weight * p] for p in (switching.passive, switching.active)]


class Curriculum(Section):
    episodes: Episodes = 1000
    distances: Annotated[tuple[float, ...], distance_list(200, keep_order=True)] = tuple(
        float(n) for n in range(1, 10)
    )


class Handover(Section):
    episodes: Episodes = 10_000
    distances: Annotated[tuple[float | str, ...], BeforeValidator(starts)] = Curriculum().distances


class Physics(Section):
    seed: Annotated[int, count(0, 2**128 - 1)] = 1
    particle: Particle = Particle()
    search: Search = Search()
    learning: Learning = Learning()
    curriculum: Curriculum = Curriculum()
    handover: Handover = Handover()
    _shelf: policies.Shelf | None = PrivateAttr(None)  # None: a policy is read whenever it is used

    def policy(self, name: str) -> policies.Policy:
        policy = policies.read(name) if self._shelf is None else self._shelf[name]
        self.check_bins(policy, str(policies.path_of(name)))
        return policy

    def check_bins(self, policy: policies.Policy, source: str) -> None:
        if (bins := policy.switching.shape[1]) != self.search.bins:
            raise ChemotaxisError(
                f"{source}: distance has {bins} bins, but search.sensing_range and "
                f"search.bin_width give {self.search.bins}, with the target's and the outside."
            )
        if policy.distances is not None and not self.search.has_bins_at(policy.distances):
            inner = policy.distances[1:-1] if bins > 3 else policy.distances
            width = (inner[-1] - inner[0]) / (len(inner) - 1)
            warn(
                f"{source} is on a grid with a sensing range of {inner[-1] + width / 2:.6g} and a "
                f"bin width of {width:.6g}, but the settings have {self.search.sensing_range:g} "
                f"and {self.search.bin_width:g}. It is used bin by bin, and so is stretched"
            )

    @property
    def episode_steps(self) -> int:
        return round(self.search.duration / self.particle.time_step)

    @property
    def reach(self) -> float:
        """How far a particle can get: a straight run from the rim, and ten spreads of noise."""
        duration = self.episode_steps * self.particle.time_step
        run = self.particle.peclet * duration
        return self.search.sensing_range + run + 10 * math.sqrt(duration / 2)
