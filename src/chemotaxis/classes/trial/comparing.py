"""Makes one call of a method both compiled and as plain Python, and names what goes wrong."""

import math
import sys
from contextlib import suppress
from copy import copy
from functools import cache
from operator import attrgetter
from types import FrameType
from typing import Any, NamedTuple

import numba
import numpy as np

from chemotaxis.classes import calling
from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.compiler.guards import GuardError
from chemotaxis.classes.compiler.jitting import Jitted
from chemotaxis.classes.compiler.step_types import (
    PARTICLE,
    STREAM,
    ReplayedRandom,
    as_number,
    memory_dtype,
    new_rng,
    taken_by,
)
from chemotaxis.classes.user_code import is_installed, is_ours
from chemotaxis.errors import ChemotaxisError
from chemotaxis.kernel._core import EXCHANGE
from chemotaxis.model.interface import FROM_ORIGIN, MOTION, SHARED_MEMORY, TASK_MEMORY, Particle

_FIELDS = attrgetter(*Particle.__annotations__)
_OUTCOMES = (
    "the answer",
    *(f"p.{n}" for n in MOTION),
    *(f"p.memory[{n}]" for n in range(SHARED_MEMORY)),
    *(f"memory[{n}]" for n in range(TASK_MEMORY)),
)
_ROUNDING = 2e-7  # of single precision, in which an array of the user's may be
_NUDGES = 30


class Call(NamedTuple):
    """All that a method is given."""

    name: str
    p: Particle
    memory: np.ndarray
    words: np.ndarray  # of its random stream
    normals: np.ndarray  # that were drawn for it in advance

    def outcome(self, answer: Any) -> np.ndarray:
        memories = self.p.memory.tolist() + self.memory.tolist()
        return np.array([answer, *calling.motion_of(self.p), *memories], float)

    def copied(self) -> "Call":
        return self._replace(p=copy(self.p), memory=self.memory.copy())


def in_python(prepared: Prepared, call: Call) -> np.ndarray:
    """Gives the numbers that `_OUTCOMES` names, and changes the call's `p` and `memory`."""
    rng = ReplayedRandom(call.words, call.normals)
    with np.errstate(all="ignore"):
        return call.outcome(calling.call(prepared, call.name, call.p, call.memory, rng))


class Comparison:
    def __init__(self, part: Jitted) -> None:
        self.part, self.prepared = part, part.prepared
        self._entry = cache(self._new_entry)

    def check(self, call: Call) -> np.ndarray:
        """As `in_python`, but it raises unless the compiled method does the same."""
        entry, given, when = self._entry(call.name), call.copied(), calling.when(call.p)
        try:
            compiled = self._compiled(entry, given)
        except Exception as error:
            is_guard = isinstance(error, GuardError)
            if not (isinstance(error, GuardError) and error.is_endless):
                in_python(self.prepared, call)  # which says it best
            words = (
                f"{self.prepared.place(call.name)}: this method fails when it is compiled, but not "
                f"as plain Python, with {type(error).__name__}: {error}"
            )
            raise ChemotaxisError(f"{error if is_guard else words}{when}") from None
        plain = in_python(self.prepared, call)
        if (wrong := self._first_difference(given, compiled, plain)) is not None:
            raise ChemotaxisError(
                f"{self._place_deciding(given, wrong)}: {_OUTCOMES[wrong]} is "
                f"{compiled[wrong]:.10g} when compiled, but {plain[wrong]:.10g} as plain Python"
                f"{when}\nCompiled, a whole number wraps around beyond 2**63, NumPy's small "
                "integers do not, and a sum of NumPy's truths is a count."
            )
        return plain

    def _new_entry(self, name: str) -> Any:
        method, instance, taken = self.part.method(name), self.part.instance, taken_by(name)

        def other(p: Any, memory: Any, exchange: Any, stream: Any) -> Any:
            offered = p[0], memory[0].numbers, new_rng(exchange[0], 0, stream[0])
            return as_number(method(instance, *offered[taken]))

        def allows(p: Any, memory: Any, exchange: Any, stream: Any) -> Any:
            return bool(method(instance, p[0].x, p[0].y))

        entry = allows if name == "allows" else other
        return numba.njit(entry, nogil=True, no_cfunc_wrapper=True)

    def _compiled(self, entry: Any, call: Call) -> np.ndarray:
        p, memory = np.array([_FIELDS(call.p)], PARTICLE), np.zeros(1, memory_dtype(call.name))
        kept = memory["numbers"][0, : len(call.memory)]
        kept[:] = call.memory
        if call.name in FROM_ORIGIN:
            p["r"] = math.sqrt(call.p.x * call.p.x + call.p.y * call.p.y)
        stream = np.array([(call.words, call.words, 0, len(call.normals))], STREAM)
        exchange = np.zeros(1, EXCHANGE)
        exchange["normal"][0, : len(call.normals), 0] = call.normals
        answer = entry(p, memory, exchange, stream)
        return call._replace(p=Particle(*p.item()), memory=kept).outcome(answer)

    def _first_difference(self, call: Call, compiled: np.ndarray, plain: np.ndarray) -> int | None:
        """Rounding explains what a nudge of the inputs can bring about too."""
        if compiled.tobytes() == plain.tobytes():
            return None
        rng, spread = np.random.default_rng(0), np.zeros_like(plain)
        with np.errstate(all="ignore"):
            change = np.nan_to_num(abs(plain - call.outcome(plain[0])), posinf=0)
            for _ in range(_NUDGES):
                allowed = 4 * (spread + _ROUNDING * change) + 1e-12
                if (agree := np.isclose(compiled, plain, 0, allowed, equal_nan=True)).all():
                    return None
                with suppress(ChemotaxisError):
                    nudged = in_python(self.prepared, _nudged(call, rng))
                    spread = np.fmax(spread, np.nan_to_num(abs(nudged - plain), posinf=0))
        return int(np.argmin(agree))

    def _place_deciding(self, call: Call, index: int) -> str:
        """The line at which plain Python last changes this outcome, or returns the answer."""
        call, place = call.copied(), self.prepared.place(call.name)
        last_line, last_value = place, call.outcome(0)[index]

        def watch(frame: FrameType, event: str, _: Any) -> Any:
            nonlocal place, last_line, last_value
            if is_ours(file := frame.f_code.co_filename) or is_installed(file):
                return None
            if (value := call.outcome(0)[index]) != last_value or not index:
                place, last_value = last_line, value
            last_line = f"{file}, line {frame.f_lineno}"
            return watch

        earlier = sys.gettrace()
        sys.settrace(watch)
        try:
            in_python(self.prepared, call)
        finally:
            sys.settrace(earlier)
        return place


def _nudged(call: Call, rng: np.random.Generator) -> Call:
    call = call.copied()
    p, factors = call.p, 1 + _ROUNDING * rng.uniform(-1, 1, 5 + len(call.memory))
    nudged = factors[:5] * (p.x, p.y, p.heading, p.r, p.concentration)
    p.x, p.y, p.heading, p.r, p.concentration = nudged.tolist()
    p.memory[:] *= 1 + _ROUNDING * rng.uniform(-1, 1, SHARED_MEMORY)
    return call._replace(memory=call.memory * factors[5:])
