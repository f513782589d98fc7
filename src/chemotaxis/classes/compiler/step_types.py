"""What a compiled method gets as `p`, `memory` and `rng`."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload_method, register_jitable, register_model

import chemotaxis.math
from chemotaxis.classes.compiler import poisson
from chemotaxis.kernel._core import EXCHANGE
from chemotaxis.model.interface import (
    ARGUMENTS,
    MEMORY,
    NUMBERS,
    SHARED_MEMORY,
    TASK_MEMORY,
    memory_of,
)


def _on_stack(dtype: np.dtype) -> Any:
    """A function that gives a record without allocating memory. Its caller must not return it."""
    record = numba.from_dtype(dtype)

    def generate(context: Any, builder: Any, signature: Any, _: Any) -> Any:
        words = cgutils.alloca_once(
            builder, context.get_value_type(types.int64), dtype.itemsize // 8
        )
        return builder.bitcast(words, context.get_value_type(record))

    return intrinsic(lambda typing: (record(), generate))


PARTICLE = np.dtype([*NUMBERS.items(), ("memory", "f8", SHARED_MEMORY)], align=True)
STREAM = np.dtype([("words", "u8", 4), ("old", "u8", 4), ("next", "i8"), ("end", "i8")], align=True)
_MEMORIES = {
    size: np.dtype([("numbers", "f8", size)], align=True) for size in (MEMORY, TASK_MEMORY)
}
new_particle, new_stream = map(_on_stack, (PARTICLE, STREAM))
NEW_MEMORY = {dtype: _on_stack(dtype) for dtype in _MEMORIES.values()}


def memory_dtype(method: str) -> np.dtype:
    """A method without memory is offered a sense's, and does not take it."""
    return _MEMORIES[memory_of(method) or MEMORY]


class _Rng(NamedTuple):
    exchange: Any
    lane: int
    stream: Any


class _RngType(types.NamedTuple):  # type: ignore[misc]
    """A type of its own, so that its methods hide no field of another named tuple."""


register_model(_RngType)(models.TupleModel)
_RNG = _RngType((numba.from_dtype(EXCHANGE), types.uint64, numba.from_dtype(STREAM)), _Rng)


def argument_types(method: str) -> list[Any]:
    memory = numba.from_dtype(memory_dtype(method)).typeof("numbers")
    kinds = {"p": numba.from_dtype(PARTICLE), "memory": memory, "rng": _RNG}
    return [kinds.get(name, types.float64) for name in ARGUMENTS[method]]


def taken_by(method: str) -> slice:
    """Which of `(p, memory, rng)` it takes."""
    return slice(0, 2 + ("rng" in ARGUMENTS[method]), 2 - ("memory" in ARGUMENTS[method]))


@intrinsic
def as_number(typing: Any, answer: Any) -> Any:
    """A method's answer as an int64 or a float64, and 0 if it has none."""
    kind = types.float64 if isinstance(answer, types.Float) else types.int64

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        if isinstance(answer, types.NoneType):
            return context.get_constant(kind, 0)
        return context.cast(builder, given[0], answer, kind)

    return kind(answer), generate


@intrinsic
def new_rng(typing: Any, exchange: Any, lane: Any, stream: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return context.make_tuple(builder, _RNG, given)

    return _RNG(*_RNG.types), generate


@overload_method(_RngType, "random", jit_options={"forceinline": True})
def _random(rng: Any) -> Any:
    def sfc64(rng: Any) -> Any:
        words, u = rng.stream.words, np.uint64
        a, b, c = words[0], words[1], words[2]
        word = a + b + words[3]
        words[0], words[1] = b ^ (b >> u(11)), c + (c << u(3))
        words[2], words[3] = ((c << u(24)) | (c >> u(40))) + word, words[3] + u(1)
        return np.int64(word >> u(11)) * 2.0**-53

    return sfc64


@register_jitable(forceinline=True)
def _polar_normal(rng: Any) -> Any:
    x = square = 0.0
    while not 0 < square < 1:
        x, y = 2 * rng.random() - 1, 2 * rng.random() - 1
        square = x * x + y * y
    return x * math.sqrt(-2 * math.log(square) / square)


@overload_method(_RngType, "standard_normal", jit_options={"forceinline": True})
def _standard_normal(rng: Any) -> Any:
    def drawn_in_advance(rng: Any) -> Any:
        stream = rng.stream
        if stream.next == stream.end:
            return _polar_normal(rng)
        stream.next += 1
        return np.float64(rng.exchange.normal[stream.next - 1, rng.lane])

    return drawn_in_advance


def _poisson(rng: Any, mean: float) -> int:
    return poisson.poisson(float(mean), rng.random(), rng.standard_normal())


overload_method(_RngType, "poisson", jit_options={"forceinline": True}, strict=False)(
    lambda rng, mean: _poisson
)
for _module in (chemotaxis.math, poisson):
    for _function in vars(_module).values():
        if getattr(_function, "__module__", None) == _module.__name__:
            register_jitable(forceinline=True)(_function)


class ReplayedRandom:
    """Gives plain Python the numbers that a compiled part would get."""

    def __init__(self, words: np.ndarray, normals: np.ndarray) -> None:
        self._words, self._normals = words, normals.tolist()

    @cached_property
    def generator(self) -> np.random.Generator:
        bits = np.random.SFC64(0)
        bits.state = {**bits.state, "state": {"state": self._words.copy()}}
        return np.random.Generator(bits)

    def random(self) -> float:
        return self.generator.random()

    def standard_normal(self) -> float:
        return float(self._normals.pop(0) if self._normals else _polar_normal(self))

    poisson = _poisson
