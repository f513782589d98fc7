"""Joins a model's parts into the functions that the step loop calls (see parts.h).

A part's changes are kept only if it has no fault. So the exchange then holds what that part was
given, and its call can be repeated as plain Python to find the cause.

Each method of a step becomes a loop over lanes of its own, which LLVM can vectorise. A lane that is
not called is treated like one at fault. The loop gets the exchange twice: as `wide` for its 8-byte
fields and as `narrow` for its 4-byte ones. Through one pointer, LLVM cannot tell that fields of
different widths do not overlap.
"""

import math
import operator
from functools import partial, reduce
from typing import Any

import numba
import numpy as np
from numba.core import types

from chemotaxis.classes.calling import LARGEST, LIMITS, Prepared
from chemotaxis.classes.compiler.finishing import Rules, in_one_lane, in_turn, loops_of_every_model
from chemotaxis.classes.compiler.jitting import Jitted, inlined
from chemotaxis.classes.compiler.lanes import with_particle
from chemotaxis.classes.compiler.step_types import (
    NEW_MEMORY,
    as_number,
    memory_dtype,
    new_particle,
    new_rng,
    new_stream,
    taken_by,
)
from chemotaxis.classes.compiler.vectorising import (
    comparing,
    copying,
    either,
    is_untouched,
    kept,
    over_a_group,
)
from chemotaxis.model.interface import FROM_ORIGIN, WRITABLE
from chemotaxis.model.obstacles.solid import attributes_of
from chemotaxis.model.stepping import SHARED_ROWS, STEP, Method

ALLOWS_FAILED, FIRST_FAULT = -3, -4  # the faults of the methods count down, in their order


# Each `act` takes and gives a place in the table, or else the first fault, which is negative.


@partial(inlined, inline="always")
def _is_same(new: float, old: float) -> Any:
    """LLVM would compare even a number with itself, as it might be NaN."""
    return is_untouched(new, old) | (new == old)


def _calling(method: Method, part: Jitted, fault: int, stride: int) -> Any:
    """All branches on the method's name are decided as this compiles."""
    name, function, instance = method.name, part.method(method.name), part.instance
    first, end = method.drawn.start, method.drawn.stop
    (load_words, keep_words), (load_memory, keep_memory) = copying(range(4)), copying(method.rows)
    new_memory, taken, moves = NEW_MEMORY[memory_dtype(name)], taken_by(name), name in WRITABLE
    shared = SHARED_ROWS if "memory" in attributes_of(part.prepared, "LOAD_ATTR") else range(0)
    (load_shared, keep_shared), are_same = copying(shared), comparing(len(shared))
    zero, limit = (0.0, LIMITS[name]) if name in LIMITS else (0, max(1, part.prepared.count))
    lowest, is_sense = math.nextafter(-limit, 0) if name == "score" else zero, name == "sense"
    is_from_origin, needs_switch = name in FROM_ORIGIN, name == "switch"
    needs_step, may_reach_p = name in ("act", "move", "advance"), not (is_sense or moves)
    gives_r, gives_concentration = name == "distance", name == "concentration"
    gives_reward = name in ("reward", "score")

    def call(p: Any, memory: Any, rng: Any) -> Any:
        if (p.switched or not needs_switch) and (p.step > 0 or not needs_step):
            try:
                return as_number(function(*operator.add((instance,), (p, memory, rng)[taken]))), 0
            except Exception:
                return zero, -(2**40)
        return zero, 0

    attempt = inlined(call)  # apart, as Numba is slow to compile a long function with a `try`

    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        x, y, heading, active, r = p.x, p.y, p.heading, p.active, p.r
        memory, old = new_memory().numbers, new_memory().numbers
        rng = new_rng(narrow, lane, new_stream())
        rng.stream.next, rng.stream.end = first, end
        load_words(rng.stream.words, rng.stream.old, wide.random, lane)
        load_memory(memory, old, wide.memory, lane)
        old_shared = new_particle().memory
        load_shared(p.memory, old_shared, wide.memory, lane)
        if is_from_origin:
            p.r = math.sqrt(x * x + y * y)
        answer, failure = attempt(p, memory, rng)
        # As a sum, or LLVM would copy the stores below into each branch and then mask them.
        is_sound = (place + failure >= 0) & (answer >= lowest) & (answer < limit)
        if is_sense:
            is_sound &= are_same(p.memory, old_shared)
        if moves:
            is_sound &= (abs(p.x) < LARGEST) & (abs(p.y) < LARGEST) & (abs(p.heading) < LARGEST)
        if may_reach_p:  # through a helper that the task shares with its start
            is_sound &= _is_same(p.x, x) & _is_same(p.y, y) & _is_same(p.heading, heading)
            is_sound &= p.active == active
        p.x, p.y = kept(is_sound, p.x, x), kept(is_sound, p.y, y)
        p.heading, p.active = kept(is_sound, p.heading, heading), either(is_sound, p.active, active)
        p.r = kept(is_sound, np.float64(answer), r) if gives_r else r
        if gives_concentration:
            p.concentration = kept(is_sound, np.float64(answer), p.concentration)
        if gives_reward:
            wide.reward[lane] = answer
        keep_memory(memory, old, wide.memory, lane, is_sound)
        keep_shared(p.memory, old_shared, wide.memory, lane, is_sound)
        keep_words(rng.stream.words, rng.stream.old, wide.random, lane, is_sound)
        return either(is_sound, place + np.int64(answer) * stride, either(place < 0, place, fault))

    return inlined(act)


def _also_allowed(earlier: Any, feature: Jitted) -> Any:
    allows, instance = feature.method("allows"), feature.instance
    return inlined(lambda x, y: earlier(x, y) and bool(allows(instance, x, y)))


def compile_parts(
    methods: list[Method],
    jitted: dict[Prepared, Jitted],
    strides: dict[Prepared, int],
    rules: Rules,
) -> tuple[dict[str, Any], list[int]]:
    """Gives the functions of `parts` in kernel.h, and the methods that are not vectorised.

    `strides` says how far one step in each sense's value moves in the kernel's table.
    """
    names, dt = {method.name for method in methods}, rules.time_step
    works = {
        n: with_particle(
            _calling(m, jitted[m.part], FIRST_FAULT - n, strides.get(m.part, 0)), names, dt
        )
        for n, m in enumerate(methods)
        if m.name != "allows"
    }
    loops = {n: over_a_group(work) for n, work in works.items() if methods[n].name in STEP}
    before, after = (
        [loops[n][0] for n in loops if methods[n].name in part] for part in (STEP[:-2], STEP[-2:])
    )
    move, measure, end = loops_of_every_model(names, rules)
    asked = (jitted[each.part] for each in methods if each.name == "allows")
    is_allowed = reduce(_also_allowed, asked, inlined(lambda x, y: True))

    def allows(x: float, y: float) -> int:
        try:
            return 1 if is_allowed(x, y) else 0
        except Exception:
            return ALLOWS_FAILED

    return {
        "finish_step": in_turn([move, *before, measure, *after, end]),
        "allows": numba.cfunc(types.int32(types.float64, types.float64))(allows),
        **{
            "start" if methods[n].name == "start" else "reward": in_one_lane(works[n])
            for n in works.keys() - loops.keys()
        },
    }, [n for n, (_, is_vectorised) in loops.items() if not is_vectorised]
