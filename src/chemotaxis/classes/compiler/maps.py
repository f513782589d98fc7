"""Asks compiled parts about each point of a grid, for pictures. Each map is (y, x)."""

import math
from ctypes import CFUNCTYPE, c_double, c_int32
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from chemotaxis.classes.compiler.jitting import Jitted
from chemotaxis.classes.compiler.step_types import PARTICLE, memory_dtype


def obstacles(address: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where the `allows` that the step loop calls, at this address, says no."""
    return np.asarray(_refused(CFUNCTYPE(c_int32, c_double, c_double)(address), x, y))


def distances(
    task: Jitted, snapshot: np.void, time_step: float, x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """From the nearest target at one moment. It is infinite where the task has no answer."""
    p, memory = np.zeros(2, PARTICLE), np.zeros(2, memory_dtype("distance"))
    p["time_step"], memory["numbers"] = time_step, snapshot["task_memory"]
    for name in ("step", "start_x", "start_y", "memory"):
        p[name] = snapshot[name]
    return np.asarray(_measuring(task)(p, memory, x, y))


@numba.njit  # type: ignore[untyped-decorator]
def _refused(allows: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    is_refused = np.empty((len(y), len(x)), np.bool_)
    for row, column in np.ndindex(is_refused.shape):
        is_refused[row, column] = allows(x[column], y[row]) == 0
    return is_refused


@lru_cache(8)
def _measuring(task: Jitted) -> Any:
    distance, instance = task.method("distance"), task.instance

    def or_infinite(p: Any, memory: Any) -> Any:
        try:
            return float(distance(instance, p, memory))
        except Exception:
            return math.inf

    at = numba.njit(or_infinite)

    def over_grid(particles: Any, memory: Any, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        found, p = np.empty((len(y), len(x))), particles[0]
        for row, column in np.ndindex(found.shape):
            particles[0] = particles[1]  # as `distance` may write into either memory
            p.x, p.y = p.last_x, p.last_y = x[column], y[row]
            p.r, memory[0] = math.sqrt(p.x * p.x + p.y * p.y), memory[1]
            answer = at(p, memory[0].numbers)
            found[row, column] = answer if answer >= 0 else math.inf
        return found

    return numba.njit(over_grid)
