"""The built-in senses. Without noise and memory they are the paper's."""

from typing import Any

import numpy as np

from chemotaxis.parts.interface import Particle, Random, Sense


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
