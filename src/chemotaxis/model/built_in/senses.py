"""The built-in senses. Without noise and memory, the first two are the paper's."""

import math
from typing import Any

import numpy as np

from chemotaxis.model.interface import Particle, Random, Sense


class Distance(Sense):
    """The bin of the distance. The first is the target, and the last is all beyond the range."""

    noise: float = 0.0

    def prepare(self, settings: Any) -> None:
        if self.noise < 0:
            raise ValueError("noise must not be negative")
        self.values = range(settings.search.bins)
        self.last_bin, self.bins_per_length = self.values[-1], 1 / settings.search.bin_width

    def sense(self, p: Particle, memory: Any, rng: Random) -> Any:
        sensed = p.r + self.noise * rng.standard_normal()
        # A bin holds its upper edge, even if rounding has put the distance just beyond it.
        number = np.ceil((sensed - 0.5) * self.bins_per_length - 1e-9)
        return np.int32(min(max(number, 0.0), self.last_bin))


class Closer(Sense):
    """Whether the distance is below its running mean, which forgets within the time `memory`."""

    noise: float = 0.0
    memory: float = 0.0
    values = (0, 1)

    def prepare(self, settings: Any) -> None:
        if self.noise < 0 or self.memory < 0:
            raise ValueError("noise and memory must not be negative")
        self.kept = 1 - settings.particle.time_step / max(self.memory, settings.particle.time_step)

    def sense(self, p: Particle, memory: Any, rng: Random) -> int:
        sensed = p.r + self.noise * rng.standard_normal()
        mean = memory[0] if p.step else sensed
        memory[0] = sensed + self.kept * (mean - sensed)
        return int(sensed < mean)


class Clock(Sense):
    """The time since the last switch or the start. Each bin is labelled by where it begins."""

    bins: int = 50
    width: float = 0.02

    def prepare(self, settings: Any) -> None:
        if not (1 <= self.bins <= 100_000 and self.width > 0):
            raise ValueError("bins must be from 1 to 100,000, and width above 0")
        self.values = [float(f"{n * self.width:.12g}") for n in range(self.bins)]
        self.bins_per_step = settings.particle.time_step / self.width

    def sense(self, p: Particle, memory: Any, rng: Random) -> Any:
        memory[0] = 0.0 if p.switched or p.step == 0 else memory[0] + 1
        # A bin holds its lower edge, even if rounding has put the time just before it.
        return np.int32(min(memory[0] * self.bins_per_step + 1e-9, self.bins - 1.0))


class Rising(Sense):
    """Whether a fast running mean of counted molecules lies above a slow one, as in E. coli."""

    molecules: float = 1e7
    fast: float = 0.001
    slow: float = 0.005
    values = (0, 1)

    def prepare(self, settings: Any) -> None:
        dt = settings.particle.time_step
        if not (self.molecules > 0 and self.fast > 0 and self.slow > max(self.fast, dt)):
            raise ValueError(
                "molecules and fast must be above 0, and slow above both fast and the time step"
            )
        self.variance = 1 / (self.molecules * dt)  # of a reading, for each unit of concentration
        self.shares = min(1.0, dt / self.fast), dt / self.slow

    def sense(self, p: Particle, memory: Any, rng: Random) -> int:
        reading = (
            p.concentration + math.sqrt(p.concentration * self.variance) * rng.standard_normal()
        )
        for n in range(2):
            mean = memory[n] + self.shares[n] * (reading - memory[n])
            memory[n] = mean if p.step else p.concentration
        return int(memory[0] > memory[1])
