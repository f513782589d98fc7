"""Calls a sense or a feature as plain Python, and checks what comes of it.

The reference implementation steps this way. So do the trial of a class and the search for the
cause of a fault, which compiled code cannot name.
"""

import math
from collections.abc import Iterable
from numbers import Integral
from operator import length_hint
from typing import Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.parts.blame import blaming
from chemotaxis.parts.freezing import frozen
from chemotaxis.parts.inspecting import normals_named
from chemotaxis.parts.interface import Particle, Random

LARGEST = 1e30  # of a coordinate; beyond it a square would overflow


class Prepared:
    """An instance that is ready for its first step, and the file that errors name.

    `part` is its frozen copy, which is all that is ever called or compiled.
    """

    def __init__(self, instance: Any, where: str) -> None:
        self.instance, self.where = instance, where
        with blaming(where):
            self.part: Any = frozen(instance)
            self.normals = normals_named(type(instance))
            self.count = length_hint(getattr(instance, "values", ()))  # of a sense

    def place(self, method: str) -> str:
        code = getattr(self.part, method).__code__
        return f"{code.co_filename}, line {code.co_firstlineno}"


class _Numbers(np.ndarray):
    """Gives Python's floats, since a sum of NumPy's truths is an `or` and 1 / its 0 is no error."""

    def __getitem__(self, index: Any) -> Any:
        found = np.asarray(self)[index]
        return found if found.ndim else float(found)

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return np.asarray(array)[()]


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
        value, count = sense.part.sense(p, memory.view(_Numbers), rng), sense.count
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
    for feature in features:
        with blaming(feature.where, "."):
            answers &= [bool(feature.part.allows(x, y)) for x, y in points]
    return answers
