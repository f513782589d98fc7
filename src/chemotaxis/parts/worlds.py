"""The built-in features. A reflection leaves the heading alone, so a run slides along a surface."""

import math
from typing import Any

import numpy as np

from chemotaxis.parts.interface import Feature, Particle, Random


class Wall(Feature):
    """A circle around the target, which mirrors a particle back along the radius."""

    radius: float

    def prepare(self, settings: Any) -> None:
        if self.radius <= 0.5:
            raise ValueError("radius must be above 0.5, which is that of the target")

    def move(self, p: Particle, rng: Random) -> None:
        if p.r > self.radius:
            factor = 2 * self.radius / p.r - 1
            p.x *= factor
            p.y *= factor

    def allows(self, x: float, y: float) -> bool:
        return x * x + y * y <= self.radius * self.radius


class Pillars(Feature):
    """Discs on a square lattice, with the target in a pore. Each mirrors along its radius."""

    spacing: float
    radius: float

    def prepare(self, settings: Any) -> None:
        if not 0 <= 2 * self.radius < self.spacing:
            raise ValueError("radius must be from 0 to below half the spacing, or pillars touch")
        if self.radius and self.radius + 0.5 > self.spacing / math.sqrt(2):
            raise ValueError("the pillars reach into the target. Widen the spacing")
        self.per_length = 1 / self.spacing

    def offset(self, position: float) -> Any:
        """From the nearest pillar's centre, along one axis."""
        return position - (np.floor(position * self.per_length) + 0.5) * self.spacing

    def move(self, p: Particle, rng: Random) -> None:
        dx, dy = self.offset(p.x), self.offset(p.y)
        square = dx * dx + dy * dy
        if 0 < square < self.radius * self.radius:
            push = 2 * (self.radius / math.sqrt(square) - 1)
            p.x += push * dx
            p.y += push * dy

    def allows(self, x: float, y: float) -> Any:
        dx, dy = self.offset(x), self.offset(y)
        return dx * dx + dy * dy >= self.radius * self.radius
