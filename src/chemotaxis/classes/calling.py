"""Calls a part's method as plain Python, and checks what comes of it.

The reference implementation steps this way. So do the trial of a class and the search for the
cause of a fault, which compiled code cannot name.
"""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from operator import attrgetter, length_hint
from typing import Any

import numpy as np

from chemotaxis.classes.identity.by_value import copy_by_value
from chemotaxis.classes.inspecting import normals_named
from chemotaxis.classes.user_code import naming_the_line
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import (
    ARGUMENTS,
    FROM_ORIGIN,
    MOTION,
    RULE_OF_CHANGES,
    WRITABLE,
    Part,
    Particle,
    Random,
)

LARGEST = 1e30  # of a coordinate; beyond it a square would overflow
LIMITS = {"distance": LARGEST, "concentration": LARGEST, "reward": 1e12, "score": 1e12}
"""Each of a task's numbers lies below this in size. A larger reward could overflow H."""

motion_of = attrgetter(*MOTION)


class Prepared:
    """An instance that is ready for its first step, and the file that errors name.

    `part` is its copy by value, which is all that is ever called or compiled.
    """

    def __init__(self, instance: Any, where: str) -> None:
        self.instance, self.where = instance, where
        self.is_ours = type(instance).__module__.startswith("chemotaxis.")
        with naming_the_line(where):
            self.part: Any = copy_by_value(instance)
            self.normals = normals_named(type(instance))
            self.count = length_hint(getattr(instance, "values", ()))  # of a sense

    def has(self, method: str, kind: type[Part]) -> bool:
        """Whether it has not just inherited this method from us."""
        own = getattr(getattr(self.instance, method), "__func__", None)
        return own is not getattr(kind, method)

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


def call(prepared: Prepared, name: str, p: Particle, memory: np.ndarray, rng: Random) -> float:
    """Gives the method's answer, or 0 if it has none."""
    before, r, moment, shared = motion_of(p), p.r, when(p), p.memory.tobytes()
    p.memory = p.memory.view(_Numbers)
    given = {"p": p, "memory": memory.view(_Numbers), "rng": rng, "x": p.x, "y": p.y}
    if name in FROM_ORIGIN:
        p.r = math.sqrt(p.x * p.x + p.y * p.y)
    with naming_the_line(prepared.where, moment):
        answer = getattr(prepared.part, name)(*map(given.get, ARGUMENTS[name]))
        answer = bool(answer) if name == "allows" else answer
        problem = _bad_change(name, p, before) or _bad_answer(name, answer, prepared.count)
    if name == "sense" and p.memory.tobytes() != shared:
        problem = "must not change p.memory, which a sense may only read. It has its own `memory`"
    if problem:
        raise ChemotaxisError(f"{prepared.place(name)}: {name} {problem}{moment}")
    p.r, p.active = r, bool(p.active)
    return float(answer or 0)


def _bad_change(name: str, p: Particle, before: tuple[float, ...]) -> str | None:
    for field, old, new in zip(MOTION, before, motion_of(p), strict=True):
        if new != old and field not in WRITABLE.get(name, ()):
            return f"must not change p.{field}. {RULE_OF_CHANGES}"
        if not abs(new) < LARGEST:
            return f"made p.{field} {new}"
    return None


def _bad_answer(name: str, answer: Any, count: int) -> str | None:
    if name == "sense" and not (
        isinstance(answer, Integral | np.bool_) and 0 <= int(answer) < count
    ):
        return f"returned {answer}, but its {count} values have the indices 0 to {count - 1}"
    if not (limit := LIMITS.get(name)):
        return None
    number = float(answer) if isinstance(answer, Real | np.bool_) else math.nan
    if name == "score" and not abs(number) < limit:
        return f"returned {answer}, but a score must be a finite number, below {limit:g} in size"
    if name != "score" and not 0 <= number < limit:
        return f"returned {answer}, but a {name} must be a number from 0 to below {limit:g}"
    return None


def allowed(features: Iterable[Prepared], points: Iterable[tuple[float, float]]) -> np.ndarray:
    """Whether every feature allows each of these points."""
    points = list(points)
    answers = np.ones(len(points), bool)
    for feature in features:
        with naming_the_line(feature.where, "."):
            answers &= [bool(feature.part.allows(x, y)) for x, y in points]
    return answers
