"""Tries steps against a feature of the user's, as plain Python. Places are complex numbers.

Nothing here is left to chance, since a result's provenance rests on what is found.
"""

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

import numpy as np

from chemotaxis.classes import calling
from chemotaxis.classes.calling import Prepared
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import Particle
from chemotaxis.model.obstacles.solid import ROUNDING, Solid, attributes_of, sets_position
from chemotaxis.settings.physics import TARGET_RADIUS

_PLACES, _EDGES, _LOTS = 10_000, 150, 100
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SHORT = 1e-4  # a step that no obstacle is too narrow or too curved for
_UNSTEADY = {"random", "standard_normal", "poisson", "step", "switched", "choice", "memory"}
_TIP = 6  # so many steps from a sharp corner, an obstacle must be thick


def around(count: int) -> list[complex]:
    return [cmath.rect(1, math.tau * n / count) for n in range(count)]


def _spiral(reach: float, count: int) -> list[complex]:
    """Each place has a radius of its own, so even a very thin ring holds one."""
    radii = np.geomspace(TARGET_RADIUS, reach, count).tolist()
    return [cmath.rect(r, n * _GOLDEN_ANGLE) for n, r in enumerate(radii)]


def _end(
    feature: Prepared, start: complex, step: complex, dt: float, runs: bool = True, seed: int = 0
) -> complex:
    """Where the feature leaves a particle after this step."""
    end, x, y = start + step, start.real, start.imag
    p = Particle(end.real, end.imag, cmath.phase(step), x, y, abs(end), dt, 1, runs)
    p.start_x, p.start_y, p.concentration = x, y, 1 / (1 + p.r)
    calling.call(feature, "move", p, np.zeros(0), np.random.default_rng(seed))
    return complex(p.x, p.y)


def _moved(
    feature: Prepared, start: complex, step: complex, dt: float, runs: bool = True
) -> complex:
    try:
        return _end(feature, start, step, dt, runs)
    except ChemotaxisError:  # the trial tells of it, if a particle can get here
        return start


def barred_places(feature: Prepared, reach: float, dt: float) -> Iterator[complex]:
    """Where its `move` always takes back a step from a free place. A trap lets that step in."""

    def is_undone(start: complex, step: complex, seed: int = 0) -> bool:
        end = _end(feature, start, step, dt, seed=seed)
        return end.real == start.real or end.imag == start.imag

    if sets_position(feature) and attributes_of(feature, "LOAD_ATTR") & {"last_x", "last_y"}:
        free, lots = None, _LOTS
        for place in _spiral(reach, _PLACES)[:-1]:
            with suppress(ChemotaxisError):
                if free and all(is_undone(free, place - free, seed) for seed in range(lots)):
                    lots = 1  # it is a wall, and no gel that holds a particle by chance
                    yield place
                elif not is_undone(place, _SHORT * (1 + 1j)):
                    free = place


def pushes(wall: Prepared, place: complex, dt: float) -> bool:
    """Whether it does more to a step from there than take it back."""
    return _moved(wall, place, _SHORT, dt) not in (place, place + _SHORT)


def longest_drift(flow: Prepared, reach: float, time_step: float) -> float:
    """In one step. It is infinite unless the flow is steady, as a sample would miss a rare gust."""
    if not sets_position(flow):
        return 0
    if attributes_of(flow, "LOAD_ATTR", "LOAD_METHOD") & _UNSTEADY:
        return math.inf
    places = enumerate(_spiral(reach, _PLACES // 5))
    steps = ((place, cmath.rect(_SHORT, n), n % 2 == 0) for n, place in places)
    return float(max(abs(_moved(flow, a, d, time_step, runs) - a - d) for a, d, runs in steps))


class Survey:
    def __init__(self, obstacle: Prepared, reach: float, time_step: float) -> None:
        self.obstacle, self.time_step = obstacle, time_step
        self.solid = Solid(is_outside=self._allows, slack=ROUNDING)
        self.is_free: dict[complex, bool] = {}
        for place in _spiral(reach, _PLACES):
            with suppress(Exception):  # a class need not answer where no particle goes
                self.is_free[place] = bool(obstacle.part.allows(place.real, place.imag))

    def only_limits_starts(self) -> bool:
        """Whether its `move` often leaves a particle where its `allows` forbids it."""
        stays = sum(self._is_inside(self._moved(e, inward * _SHORT)) for e, inward in self._edges)
        return stays > 0.1 * len(self._edges)

    def lets_in(self, step: float) -> bool:
        """Whether it ever does so, after a step of this length."""
        return any(map(self._is_inside, self._ends(step)))

    def leaves_on_surface(self, step: float) -> bool:
        """Whether it leaves particles where rounding decides what `allows` says."""
        return any(not (self._is_free(end) or self._is_inside(end)) for end in self._ends(step))

    def thin_place(self, step: float) -> complex | None:
        """Where a step of this length goes straight through. A grazed edge or tip is no such."""
        for place in (place for place, is_free in self.is_free.items() if not is_free):
            sides = ((place + way, place - way) for way in (3 * step, 3j * step))
            is_slim = any(all(map(self._is_free, pair)) for pair in sides)
            if is_slim and self._is_crossed(place, step):
                nearby = (place + _TIP * step * way for way in around(64))
                if all(self._is_free(each) or self._is_crossed(each, step) for each in nearby):
                    return place
        return None

    @cached_property
    def _edges(self) -> list[tuple[complex, complex]]:
        """Free places on its surface, each with a direction that leads in."""
        free = self.is_free
        pairs = [(a, b) if free[a] else (b, a) for a, b in pairwise(free) if free[a] != free[b]]
        return [
            (self._surface(outside, inside, _SHORT / 4), (inside - outside) / abs(inside - outside))
            for outside, inside in pairs[:: len(pairs) // _EDGES + 1]
        ]

    def _is_crossed(self, inside: complex, step: float) -> bool:
        """By a step from the nearest surface."""
        ends = filter(self._is_free, (inside + step * way for way in around(16)))
        exits = [self._surface(end, inside, step / 1000) for end in ends]
        if not exits:
            return False
        start = min(exits, key=lambda place: abs(place - inside))
        forward = step * (inside - start) / abs(inside - start)
        end = self._moved(start, forward)
        return ((end - start) / forward).real > 0.5 and self._is_free(end)

    def _surface(self, outside: complex, inside: complex, precision: float) -> complex:
        while abs(outside - inside) > precision:
            middle = (outside + inside) / 2
            outside, inside = (middle, inside) if self._is_free(middle) else (outside, middle)
        return outside

    def _ends(self, step: float) -> Iterator[complex]:
        """Of steps against its surface."""
        turns = [cmath.rect(step, angle) for angle in (-1, 0, 1)]
        return (self._moved(edge, inward * turn) for edge, inward in self._edges for turn in turns)

    def _is_inside(self, place: complex) -> bool:
        return not self.solid.is_free(place.real, place.imag)

    def _moved(self, start: complex, step: complex) -> complex:
        return _moved(self.obstacle, start, step, self.time_step)

    def _is_free(self, place: complex) -> bool:
        return self._allows(place.real, place.imag)

    def _allows(self, x: float, y: float) -> bool:
        try:
            return bool(self.obstacle.part.allows(x, y))
        except Exception:
            return True
