"""Calls a sense or a feature as plain Python, and checks what comes of it.

The reference implementation steps this way. So does the search for the cause of a fault, which
compiled code cannot name.
"""

import math
from collections.abc import Iterable
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.parts.definitions import blaming
from chemotaxis.parts.interface import Particle, Random

LARGEST = 1e30  # of a coordinate; beyond it a square would overflow


class Prepared(NamedTuple):
    """An instance that is ready for its first step, and the file that errors name."""

    part: Any
    where: str

    def place(self, method: str) -> str:
        code = getattr(self.part, method).__code__
        return f"{code.co_filename}, line {code.co_firstlineno}"


def when(p: Particle) -> str:
    return f" (at step {p.step} of an episode, with x = {p.x:.6g} and y = {p.y:.6g})."


def move(feature: Prepared, p: Particle, rng: Random) -> None:
    before, p.r = when(p), math.sqrt(p.x * p.x + p.y * p.y)
    with blaming(feature.where, before):
        feature.part.move(p, rng)
    for name in ("x", "y", "heading"):
        if not abs(value := getattr(p, name)) < LARGEST:
            raise ChemotaxisError(f"{feature.place('move')}: move made p.{name} {value}{before}")


def sense(sense: Prepared, p: Particle, memory: np.ndarray, rng: Random) -> int:
    with blaming(sense.where, when(p)):
        value, count = sense.part.sense(p, memory, rng), len(sense.part.values)
    if not (isinstance(value, Integral | np.bool_) and 0 <= int(value) < count):
        raise ChemotaxisError(
            f"{sense.place('sense')}: sense returned {value}, but its {count} values have the "
            f"indices 0 to {count - 1}{when(p)}"
        )
    return int(value)


def allowed(features: Iterable[Prepared], points: Iterable[tuple[float, float]]) -> np.ndarray:
    """Whether every feature allows each of these points."""
    points = list(points)
    answers = np.ones(len(points), bool)
    for part, where in features:
        with blaming(where, "."):
            answers &= [bool(part.allows(x, y)) for x, y in points]
    return answers
