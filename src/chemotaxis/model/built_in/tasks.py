"""The built-in task."""

import math
from typing import Any

import numpy as np

from chemotaxis.model.interface import Particle, Random, Task


class Lattice(Task):
    """Targets on a square lattice, which is the same as one target in a periodic box."""

    spacing: float

    def prepare(self, settings: Any) -> None:
        if self.spacing <= 1:
            raise ValueError("spacing must be above 1, or the targets touch")
        self.per_length = 1 / self.spacing

    def start(self, p: Particle, memory: Any, rng: Random) -> None:
        while p.free_start:
            p.x, p.y = (rng.random() - 0.5) * self.spacing, (rng.random() - 0.5) * self.spacing
            if self.distance(p, memory) > 0.5:
                return

    def distance(self, p: Particle, memory: Any) -> float:
        dx = p.x - np.rint(p.x * self.per_length) * self.spacing
        dy = p.y - np.rint(p.y * self.per_length) * self.spacing
        return math.sqrt(dx * dx + dy * dy)
