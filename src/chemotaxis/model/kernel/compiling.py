"""Joins senses and features into the two functions that the step loop calls (see parts.h).

A part's changes are kept only if it has no fault. So the exchange then holds what that part was
given, and its call can be repeated as plain Python to find the cause.

The loop over lanes is written so that LLVM can vectorise it. It has no early exit, and it gets the
exchange twice: as `wide` for its 8-byte fields and as `narrow` for its 4-byte ones. Through one
pointer, LLVM cannot tell that fields of different widths do not overlap.
"""

import math
from functools import partial, reduce
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from chemotaxis.model.kernel._core import EXCHANGE
from chemotaxis.model.kernel.jitting import Jitted, inlined
from chemotaxis.model.kernel.step_types import new_memory, new_particle, new_rng, new_stream
from chemotaxis.parts.calling import LARGEST
from chemotaxis.parts.interface import MEMORY

TIMEOUT, FOUND, NO_START = 1, 2, -1  # as in kernel.h
ALLOWS_FAILED, FIRST_FAULT = -2, -3  # the faults of the features and then the senses count down
_MOST_NORMALS, _LANES = EXCHANGE["normal"].shape
_EXCHANGE = numba.from_dtype(EXCHANGE)
_FARTHEST = 1e6  # the step loop gets no larger distance, which it could not turn into a bin


class Compiled(NamedTuple):
    finish_step: Any
    allows: Any
    normals: int
    drawn: list[range]  # which of the step's normal numbers are each part's
    features: list[Jitted]  # the code has only the address of a large array of theirs
    senses: list[Jitted]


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


@partial(inlined, inline="always")
def _keep(new: Any, old: Any, rows: Any, first: int, lane: int, is_sound: bool) -> None:
    for n in range(len(new)):
        if not _is_untouched(new[n], old[n]):
            rows[first + n, lane] = _either(is_sound, new[n], old[n])


@partial(inlined, inline="always")
def _load(new: Any, old: Any, rows: Any, first: int, lane: int) -> None:
    for n in range(len(new)):
        new[n] = old[n] = rows[first + n, lane]


# Each `act` takes and gives a place in the table, or else the first fault, which is negative.


def _moving(feature: Jitted, drawn: range, fault: int) -> Any:
    move, instance = feature.method("move"), feature.instance
    first, end = drawn.start, drawn.stop

    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        x, y, heading, is_sound = p.x, p.y, p.heading, place >= 0
        rng = new_rng(narrow, lane, new_stream())
        rng.stream.next, rng.stream.end = first, end
        _load(rng.stream.words, rng.stream.old, wide.random, 0, lane)
        p.r = math.sqrt(x * x + y * y)
        if p.step > 0:
            try:
                move(instance, p, rng)
            except Exception:
                is_sound = False
        is_sound &= (abs(p.x) < LARGEST) & (abs(p.y) < LARGEST) & (abs(p.heading) < LARGEST)
        p.x, p.y = _either(is_sound, p.x, x), _either(is_sound, p.y, y)
        p.heading = _either(is_sound, p.heading, heading)
        _keep(rng.stream.words, rng.stream.old, wide.random, 0, lane, is_sound)
        return _either(is_sound | (place < 0), place, fault)

    return inlined(act)


def _sensing(sense: Jitted, drawn: range, fault: int, number: int, stride: int) -> Any:
    read, instance = sense.method("sense"), sense.instance
    first, end, count, row = drawn.start, drawn.stop, sense.prepared.count, number * MEMORY

    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        memory, value = new_memory().numbers, -1
        rng = new_rng(narrow, lane, new_stream())
        rng.stream.next, rng.stream.end = first, end
        _load(rng.stream.words, rng.stream.old, wide.random, 0, lane)
        old = new_memory().numbers
        _load(memory, old, wide.memory, row, lane)
        p.r = math.sqrt(p.x * p.x + p.y * p.y)
        try:
            value = np.int64(read(instance, p, memory, rng))  # type: ignore[assignment]
        except Exception:
            value = -1
        is_sound = (place >= 0) & (value >= 0) & (value < count)
        _keep(memory, old, wide.memory, row, lane, is_sound)
        _keep(rng.stream.words, rng.stream.old, wide.random, 0, lane, is_sound)
        return _either(is_sound, place + value * stride, _either(place < 0, place, fault))

    return inlined(act)


def _in_turn(earlier: Any, later: Any) -> Any:
    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        return later(wide, narrow, lane, p, earlier(wide, narrow, lane, p, place))

    return inlined(act)


def _also_allowed(earlier: Any, feature: Jitted) -> Any:
    allows, instance = feature.method("allows"), feature.instance
    return inlined(lambda x, y: earlier(x, y) and bool(allows(instance, x, y)))


def normals_drawn(parts: list[Jitted]) -> list[range]:
    ends = np.cumsum([0, *(each.prepared.normals for each in parts)]).clip(max=_MOST_NORMALS)
    return list(map(range, ends.tolist(), ends[1:].tolist()))


def compile_parts(
    features: list[Jitted], senses: list[Jitted], strides: list[int], dt: float, steps: int
) -> Compiled:
    drawn, before = normals_drawn(features + senses), len(features)
    acts = [_moving(each, drawn[n], FIRST_FAULT - n) for n, each in enumerate(features)] + [
        _sensing(each, drawn[before + n], FIRST_FAULT - before - n, n, strides[n])
        for n, each in enumerate(senses)
    ]
    act = reduce(_in_turn, acts, inlined(lambda wide, narrow, lane, p, place: place))
    is_allowed = reduce(_also_allowed, features, inlined(lambda x, y: True))

    def finish_step(wide: Any, narrow: Any, first: Any, end: Any) -> None:
        for lane in range(first, min(end, np.uint64(_LANES))):
            p = new_particle()
            p.last_x, p.last_y = wide.x[lane], wide.y[lane]
            p.x, p.y = p.last_x + narrow.dx[lane], p.last_y + narrow.dy[lane]
            p.heading, p.time_step = math.tau * narrow.heading[lane], dt
            p.step, p.active = narrow.step[lane] + 1, narrow.active[lane] != 0
            place = act(wide, narrow, lane, p, 0)
            r, turns = math.sqrt(p.x * p.x + p.y * p.y), p.heading * (1 / math.tau)
            wide.x[lane], wide.y[lane], wide.last_x[lane], wide.last_y[lane] = (
                p.x,
                p.y,
                p.last_x,
                p.last_y,
            )
            narrow.heading[lane], narrow.r[lane] = turns - np.rint(turns), min(r, _FARTHEST)
            narrow.step[lane], narrow.place[lane] = p.step, place
            is_found = (r <= 0.5) & (p.step > 0) & (not p.active)
            ending = FOUND if is_found else TIMEOUT if p.step == steps else 0
            narrow.ending[lane] = place if place < 0 else ending

    def allows(x: float, y: float) -> int:
        try:
            return 1 if is_allowed(x, y) else 0
        except Exception:
            return ALLOWS_FAILED

    return Compiled(
        numba.cfunc(types.void(_EXCHANGE, _EXCHANGE, types.uint64, types.uint64))(finish_step),
        numba.cfunc(types.int32(types.float64, types.float64))(allows),
        sum(map(len, drawn)),
        drawn,
        features,
        senses,
    )
