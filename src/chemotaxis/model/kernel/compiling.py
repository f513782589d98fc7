"""Joins a model's parts into the functions that the step loop calls (see parts.h).

A part's changes are kept only if it has no fault. So the exchange then holds what that part was
given, and its call can be repeated as plain Python to find the cause.

The loop over lanes is written so that LLVM can vectorise it. It has no early exit, and it gets the
exchange twice: as `wide` for its 8-byte fields and as `narrow` for its 4-byte ones. Through one
pointer, LLVM cannot tell that fields of different widths do not overlap.
"""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from chemotaxis.model.kernel._core import EXCHANGE
from chemotaxis.model.kernel.jitting import Jitted, inlined
from chemotaxis.model.kernel.step_types import (
    NEW_MEMORY,
    as_number,
    memory_dtype,
    new_particle,
    new_rng,
    new_stream,
    taken_by,
)
from chemotaxis.parts.calling import LARGEST, LIMITS, Prepared
from chemotaxis.parts.interface import FROM_ORIGIN, WRITABLE
from chemotaxis.parts.stepping import STEP, TARGET_RADIUS, Method
from chemotaxis.settings.physics import Physics

TIMEOUT, FOUND, NO_START, STARTS_INSIDE = 1, 2, -1, -2  # as in kernel.h
ALLOWS_FAILED, FIRST_FAULT = -3, -4  # the faults of the methods count down, in their order
_LANES = EXCHANGE["step"].shape[0]
_EXCHANGE = numba.from_dtype(EXCHANGE)
_FARTHEST = 1e6  # the step loop gets no larger distance, which it could not turn into a bin


class Compiled(NamedTuple):
    """The fields of `parts` in kernel.h, and what they were made from."""

    finish_step: Any
    start: Any
    reward: Any
    allows: Any
    normals: int
    has_action: bool
    methods: list[Method]
    jitted: dict[Prepared, Jitted]  # the code has only the address of a large array of theirs


@intrinsic
def _either(typing: Any, condition: Any, this: Any, that: Any) -> Any:
    """`this if condition else that` without a branch, which would need a slow masked store."""
    return that(types.boolean, that, that), lambda _, builder, __, given: builder.select(*given)


@intrinsic
def _is_untouched(typing: Any, new: Any, old: Any) -> Any:
    """Whether the compiler knows them to be the same, so that what a part ignores costs nothing."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        same = builder.icmp_unsigned(
            "==", *(builder.bitcast(each, ir.IntType(64)) for each in given)
        )
        kind = ir.FunctionType(same.type, [same.type])
        is_known = cgutils.get_or_insert_function(builder.module, kind, "llvm.is.constant.i1")
        return builder.and_(builder.call(is_known, [same]), same)

    return types.boolean(new, old), generate


@intrinsic
def _reciprocal(typing: Any, number: Any) -> Any:
    """Without a check for zero, so that it costs nothing if no part reads it."""
    one = ir.Constant(ir.DoubleType(), 1.0)
    return number(number), lambda _, builder, __, given: builder.fdiv(one, given[0])


@partial(inlined, inline="always")
def _keep(new: Any, old: Any, count: int, rows: Any, first: int, lane: int, is_sound: bool) -> None:
    for n in range(count):
        if not _is_untouched(new[n], old[n]):
            rows[first + n, lane] = _either(is_sound, new[n], old[n])


@partial(inlined, inline="always")
def _load(new: Any, old: Any, count: int, rows: Any, first: int, lane: int) -> None:
    for n in range(count):
        new[n] = old[n] = rows[first + n, lane]


# Each `act` takes and gives a place in the table, or else the first fault, which is negative.


def _calling(method: Method, part: Jitted, fault: int, stride: int) -> Any:
    """All branches on the method's name are decided as this compiles."""
    name, function, instance = method.name, part.method(method.name), part.instance
    first, end, row, rows = (
        method.drawn.start,
        method.drawn.stop,
        method.rows.start,
        len(method.rows),
    )
    new_memory, taken, moves = NEW_MEMORY[memory_dtype(name)], taken_by(name), name in WRITABLE
    zero, limit = (0.0, LIMITS[name]) if name in LIMITS else (0, max(1, part.prepared.count))
    is_from_origin, needs_switch = name in FROM_ORIGIN, name == "switch"
    needs_step, may_reach_p = name in ("move", "advance"), name != "sense" and not moves
    gives_r, gives_concentration, gives_reward = (name == each for each in LIMITS)

    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        x, y, heading, active, r = p.x, p.y, p.heading, p.active, p.r
        memory, old, answer, is_sound = new_memory().numbers, new_memory().numbers, zero, place >= 0
        rng = new_rng(narrow, lane, new_stream())
        rng.stream.next, rng.stream.end = first, end
        _load(rng.stream.words, rng.stream.old, 4, wide.random, 0, lane)
        _load(memory, old, rows, wide.memory, row, lane)
        if is_from_origin:
            p.r = math.sqrt(x * x + y * y)
        if (p.switched or not needs_switch) and (p.step > 0 or not needs_step):
            try:
                answer = as_number(function(*operator.add((instance,), (p, memory, rng)[taken])))
            except Exception:
                is_sound = False
        is_sound &= (answer >= 0) & (answer < limit)
        if moves:
            is_sound &= (abs(p.x) < LARGEST) & (abs(p.y) < LARGEST) & (abs(p.heading) < LARGEST)
        if may_reach_p:  # through a helper that the task shares with its start
            is_sound &= (p.x == x) & (p.y == y) & (p.heading == heading) & (p.active == active)
        p.x, p.y = _either(is_sound, p.x, x), _either(is_sound, p.y, y)
        p.heading = _either(is_sound, p.heading, heading)
        p.active = _either(is_sound, p.active, active)
        p.r = _either(is_sound & gives_r, np.float64(answer), r)
        p.concentration = _either(
            is_sound & gives_concentration, np.float64(answer), p.concentration
        )
        if gives_reward:
            wide.reward[lane] = answer
        _keep(memory, old, rows, wide.memory, row, lane, is_sound)
        _keep(rng.stream.words, rng.stream.old, 4, wide.random, 0, lane, is_sound)
        return _either(
            is_sound, place + np.int64(answer) * stride, _either(place < 0, place, fault)
        )

    return inlined(act)


def _measuring(names: set[str]) -> Any:
    """What a task leaves to us. It follows the task's `distance`."""
    has_distance, has_concentration = "distance" in names, "concentration" in names
    may_start_inside = has_distance or "start" in names

    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        if not has_distance:
            p.r = _either(place >= 0, math.sqrt(p.x * p.x + p.y * p.y), p.r)
        if not has_concentration:
            p.concentration = _reciprocal(1 + p.r)
        is_inside = may_start_inside & (p.step == 0) & (p.r <= TARGET_RADIUS) & (place >= 0)
        return _either(is_inside, STARTS_INSIDE, place)

    return inlined(act)


def _in_turn(earlier: Any, later: Any) -> Any:
    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        return later(wide, narrow, lane, p, earlier(wide, narrow, lane, p, place))

    return inlined(act)


def _also_allowed(earlier: Any, feature: Jitted) -> Any:
    allows, instance = feature.method("allows"), feature.instance
    return inlined(lambda x, y: earlier(x, y) and bool(allows(instance, x, y)))


def _over_lanes(act: Any, names: set[str], settings: Physics, is_step: bool) -> Any:
    """A step first moves the particle by what the step loop has computed, and ends with rule 6."""
    dt, steps = settings.particle.time_step, settings.episode_steps
    needs_no_tumble, has_concentration = (
        settings.search.found_while_running,
        "concentration" in names,
    )
    sets_phase = "switch" in names or not is_step

    def over_lanes(wide: Any, narrow: Any, first: Any, end: Any) -> None:
        for lane in range(first, min(end, np.uint64(_LANES))):
            p = new_particle()
            p.x, p.y, p.step, p.time_step = wide.x[lane], wide.y[lane], narrow.step[lane], dt
            p.last_x, p.last_y = wide.last_x[lane], wide.last_y[lane]
            if is_step:
                p.last_x, p.last_y, p.step = p.x, p.y, p.step + 1
                p.x, p.y = p.x + narrow.dx[lane], p.y + narrow.dy[lane]
            p.start_x, p.start_y, p.r = wide.start_x[lane], wide.start_y[lane], wide.distance[lane]
            p.concentration = (
                wide.concentration[lane] if has_concentration else _reciprocal(1 + p.r)
            )
            p.heading, p.active = math.tau * narrow.heading[lane], narrow.active[lane] != 0
            p.switched, p.free_start = narrow.switched[lane] != 0, narrow.free_start[lane] != 0
            place = act(wide, narrow, lane, p, 0)
            turns = p.heading * (1 / math.tau)
            wide.x[lane], wide.y[lane], narrow.heading[lane] = p.x, p.y, turns - np.rint(turns)
            if sets_phase:
                narrow.active[lane] = -np.int32(p.active)
            if has_concentration:
                wide.concentration[lane] = p.concentration
            if is_step:
                wide.last_x[lane], wide.last_y[lane], wide.distance[lane] = p.last_x, p.last_y, p.r
                narrow.step[lane], narrow.place[lane] = p.step, place
                narrow.r[lane] = min(p.r, _FARTHEST)
                is_found = (
                    (p.r <= TARGET_RADIUS) & (p.step > 0) & (needs_no_tumble | (not p.active))
                )
                ending = FOUND if is_found else TIMEOUT if p.step == steps else 0
                narrow.ending[lane] = place if place < 0 else ending
            elif place < 0:
                narrow.ending[lane] = place

    return numba.cfunc(types.void(_EXCHANGE, _EXCHANGE, types.uint64, types.uint64))(over_lanes)


def compile_parts(
    methods: list[Method],
    jitted: dict[Prepared, Jitted],
    strides: dict[Prepared, int],
    settings: Physics,
) -> Compiled:
    """`strides` says how far one step in each sense's value moves in the kernel's table."""
    names = {method.name for method in methods}

    def acts(*wanted: str) -> list[Callable[..., Any]]:
        return [
            _calling(each, jitted[each.part], FIRST_FAULT - n, strides.get(each.part, 0))
            for n, each in enumerate(methods)
            if each.name in wanted
        ]

    def apart(name: str) -> Any:
        return _over_lanes(acts(name)[0], names, settings, is_step=False) if name in names else None

    step = reduce(_in_turn, [*acts(*STEP[:-2]), _measuring(names), *acts(*STEP[-2:])])
    asked = (jitted[each.part] for each in methods if each.name == "allows")
    is_allowed = reduce(_also_allowed, asked, inlined(lambda x, y: True))

    def allows(x: float, y: float) -> int:
        try:
            return 1 if is_allowed(x, y) else 0
        except Exception:
            return ALLOWS_FAILED

    return Compiled(
        _over_lanes(step, names, settings, is_step=True),
        apart("start"),
        apart("reward"),
        numba.cfunc(types.int32(types.float64, types.float64))(allows),
        sum(len(method.drawn) for method in methods),
        "switch" in names,
        methods,
        jitted,
    )
