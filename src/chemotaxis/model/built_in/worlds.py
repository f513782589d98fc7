"""The built-in features. A reflection leaves the heading alone, so a run slides along a surface."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from chemotaxis.model.interface import Feature, Particle, Random

_MOST_MIRRORINGS = 3  # by both surfaces in turn, after the first
_CARRIED = 1e-3  # stands for the step of a particle that neither swims nor diffuses
_MOST_COLUMNS = 20_000  # of pillars; no particle gets to a wall beyond them
_LARGEST_NOISE = 10  # in spreads; the kernel's normal numbers are smaller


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


class Corners(Pillars):
    """Where the wall cuts a pillar, each may mirror a particle into the other.

    So the two go on in turn. A step that is then still stuck in the corner is not taken.
    """

    wall: float

    mirror_at_pillar = Pillars.move
    is_clear_of_pillars = Pillars.allows

    def move(self, p: Particle, rng: Random) -> None:
        for _ in range(_MOST_MIRRORINGS):
            if self.allows(p.x, p.y):
                return
            self.mirror_at_pillar(p, rng)
            r = math.sqrt(p.x * p.x + p.y * p.y)
            if r > self.wall:
                p.x *= 2 * self.wall / r - 1
                p.y *= 2 * self.wall / r - 1
        if not self.allows(p.x, p.y):
            p.x, p.y = p.last_x, p.last_y

    def allows(self, x: float, y: float) -> Any:
        return self.is_clear_of_pillars(x, y) and x * x + y * y <= self.wall * self.wall


def centres_beside_wall(world: Mapping[str, Any]) -> np.ndarray:
    """How far inside the wall the centres of the pillars nearest to it lie. Outside is negative."""
    if not ("wall" in world and "pillars" in world and world["pillars"].radius):
        return np.empty(0)
    wall, spacing = world["wall"].radius, world["pillars"].spacing
    x = (np.arange(min(math.ceil(wall / spacing) + 1, _MOST_COLUMNS)) + 0.5) * spacing
    rows = np.floor(np.sqrt((wall * wall - x * x).clip(0)) / spacing - 0.5) + np.array([[0], [1]])
    y = (rows + 0.5) * spacing
    return np.ravel(wall - np.sqrt(x * x + y * y))


def has_corners(world: Mapping[str, Any]) -> bool:
    """Whether the wall cuts a pillar."""
    return any(abs(depth) < world["pillars"].radius for depth in centres_beside_wall(world))


def long_step(speed: float, diffusion: float, time_step: float, spreads: float = 6) -> float:
    """A run's step and so many spreads of the noise. One step in 10⁹ goes further than six."""
    return speed * time_step + spreads * math.sqrt(2 * diffusion * time_step) or _CARRIED


def is_tight(world: Mapping[str, Any], speed: float, diffusion: float, time_step: float) -> bool:
    """Whether no step of a particle's own is mirrored into a pillar or beyond the wall."""
    if has_corners(world):
        return True
    gaps = [2 * world["wall"].radius] if "wall" in world else []
    if (pillars := world.get("pillars")) and pillars.radius:
        gaps += [pillars.spacing - 2 * pillars.radius]
        gaps += [depth - pillars.radius for depth in centres_beside_wall(world) if depth > 0]
    return min(gaps, default=math.inf) > long_step(speed, diffusion, time_step, _LARGEST_NOISE)


def passes_a_centre(
    world: Mapping[str, Any], speed: float, diffusion: float, time_step: float
) -> bool:
    """Whether steps often do, so that the pillar mirrors the particle to its far side."""
    return "pillars" in world and bool(
        0 < world["pillars"].radius < long_step(speed, diffusion, time_step, 3)
    )


def corners_of(world: Mapping[str, Any]) -> list[Corners]:
    """What must follow the features of this world. Most need nothing."""
    if not has_corners(world):
        return []
    corners = Corners(**world["pillars"], wall=world["wall"].radius)
    corners.prepare(None)
    return [corners]
