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
from numba.extending import intrinsic, overload_method, register_jitable

from chemotaxis.model.kernel._core import EXCHANGE
from chemotaxis.model.kernel.jitting import compiled_method, inlined
from chemotaxis.parts.calling import LARGEST, Prepared
from chemotaxis.parts.inspecting import normals_named
from chemotaxis.parts.interface import MEMORY, Particle

TIMEOUT, FOUND, NO_START = 1, 2, -1  # as in kernel.h
ALLOWS_FAILED, FIRST_FAULT = -2, -3  # the faults of the features and then the senses count down
_MOST_NORMALS, _LANES = EXCHANGE["normal"].shape
_FARTHEST = 1e6  # the step loop gets no larger distance, which it could not turn into a bin


class Compiled(NamedTuple):
    finish_step: Any
    allows: Any
    normals: int
    drawn: list[range]  # which of the step's normal numbers are each part's


def _on_stack(dtype: np.dtype) -> Any:
    """A function that gives a record without allocating memory. Its caller must not return it."""
    record = numba.from_dtype(dtype)

    def generate(context: Any, builder: Any, signature: Any, _: Any) -> Any:
        words = cgutils.alloca_once(
            builder, context.get_value_type(types.int64), dtype.itemsize // 8
        )
        return builder.bitcast(words, context.get_value_type(record))

    return intrinsic(lambda typing: (record(), generate))


_PARTICLE = np.dtype(list(Particle.__annotations__.items()), align=True)
_STREAM = np.dtype(
    [("words", "u8", 4), ("old", "u8", 4), ("next", "i8"), ("end", "i8")], align=True
)
_MEMORY = np.dtype([("numbers", "f8", MEMORY)], align=True)
_new_particle, _new_stream, _new_memory = map(_on_stack, (_PARTICLE, _STREAM, _MEMORY))


class _Rng(NamedTuple):
    exchange: Any
    lane: int
    stream: Any


_EXCHANGE, _P = numba.from_dtype(EXCHANGE), numba.from_dtype(_PARTICLE)
_RNG = types.NamedTuple((_EXCHANGE, types.uint64, numba.from_dtype(_STREAM)), _Rng)


@overload_method(types.NamedTuple, "random", jit_options={"forceinline": True})
def _random(rng: Any) -> Any:
    def sfc64(rng: Any) -> Any:
        words, u = rng.stream.words, np.uint64
        a, b, c = words[0], words[1], words[2]
        word = a + b + words[3]
        words[0], words[1] = b ^ (b >> u(11)), c + (c << u(3))
        words[2], words[3] = ((c << u(24)) | (c >> u(40))) + word, words[3] + u(1)
        return np.int64(word >> u(11)) * 2.0**-53

    return sfc64 if rng == _RNG else None


@register_jitable(forceinline=True)
def _polar_normal(rng: Any) -> Any:
    x = square = 0.0
    while not 0 < square < 1:
        x, y = 2 * rng.random() - 1, 2 * rng.random() - 1
        square = x * x + y * y
    return x * math.sqrt(-2 * math.log(square) / square)


@overload_method(types.NamedTuple, "standard_normal", jit_options={"forceinline": True})
def _standard_normal(rng: Any) -> Any:
    def drawn_in_advance(rng: Any) -> Any:
        stream = rng.stream
        if stream.next == stream.end:
            return _polar_normal(rng)
        stream.next += 1
        return np.float64(rng.exchange.normal[stream.next - 1, rng.lane])

    return drawn_in_advance if rng == _RNG else None


class ReplayedRandom:
    """Gives plain Python the numbers that a compiled part would get in one lane."""

    def __init__(self, exchange: np.void, lane: int, drawn: range) -> None:
        self._normals = exchange["normal"][drawn, lane].tolist()
        bits = np.random.SFC64()
        bits.state = {**bits.state, "state": {"state": exchange["random"][:, lane].copy()}}
        self.generator = np.random.Generator(bits)

    def random(self) -> float:
        return self.generator.random()

    def standard_normal(self) -> float:
        return float(self._normals.pop(0) if self._normals else _polar_normal(self))


def particle_in(exchange: np.void, lane: int, time_step: float) -> Particle:
    x, y, turns, *last = (
        float(exchange[n][lane]) for n in ("x", "y", "heading", "last_x", "last_y")
    )
    step, active = int(exchange["step"][lane]), bool(exchange["active"][lane])
    r = math.sqrt(x * x + y * y)
    return Particle(x, y, math.tau * turns, last[0], last[1], r, time_step, step, active)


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


def _moving(feature: Prepared, drawn: range, fault: int) -> Any:
    move, instance = compiled_method(feature, "move", _P, _RNG)
    first, end = drawn.start, drawn.stop

    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        x, y, heading, is_sound = p.x, p.y, p.heading, place >= 0
        rng = _Rng(narrow, lane, _new_stream())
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


def _sensing(sense: Prepared, drawn: range, fault: int, number: int, stride: int) -> Any:
    memory_type = numba.from_dtype(_MEMORY).typeof("numbers")
    read, instance = compiled_method(sense, "sense", _P, memory_type, _RNG)
    first, end, count, row = drawn.start, drawn.stop, len(sense.part.values), number * MEMORY

    def act(wide: Any, narrow: Any, lane: int, p: Any, place: int) -> Any:
        memory, value = _new_memory().numbers, -1
        rng = _Rng(narrow, lane, _new_stream())
        rng.stream.next, rng.stream.end = first, end
        _load(rng.stream.words, rng.stream.old, wide.random, 0, lane)
        old = _new_memory().numbers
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


def _also_allowed(earlier: Any, feature: Prepared) -> Any:
    allows, instance = compiled_method(feature, "allows", types.float64, types.float64)
    return inlined(lambda x, y: earlier(x, y) and bool(allows(instance, x, y)))


def compile_parts(
    features: list[Prepared], senses: list[Prepared], strides: list[int], dt: float, steps: int
) -> Compiled:
    ends = np.cumsum([0, *(normals_named(type(each.part)) for each in (*features, *senses))])
    ends = ends.clip(max=_MOST_NORMALS).tolist()
    drawn, before = list(map(range, ends, ends[1:])), len(features)
    acts = [_moving(each, drawn[n], FIRST_FAULT - n) for n, each in enumerate(features)] + [
        _sensing(each, drawn[before + n], FIRST_FAULT - before - n, n, strides[n])
        for n, each in enumerate(senses)
    ]
    act = reduce(_in_turn, acts, inlined(lambda wide, narrow, lane, p, place: place))
    is_allowed = reduce(_also_allowed, features, inlined(lambda x, y: True))

    def finish_step(wide: Any, narrow: Any, first: Any, end: Any) -> None:
        for lane in range(first, min(end, np.uint64(_LANES))):
            p = _new_particle()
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
        ends[-1],
        drawn,
    )
