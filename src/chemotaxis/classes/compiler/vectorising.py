"""Pieces of LLVM code that keep the loop over lanes in vector registers."""

import re
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from llvmlite.binding import get_host_cpu_features
from numba.core import cgutils, types
from numba.extending import intrinsic

from chemotaxis.kernel._core import EXCHANGE

LANES = EXCHANGE["step"].shape[0]
GROUP = 8  # lanes that are taken together
_DOUBLES = 8 if get_host_cpu_features().get("avx512f") else 4  # in a register
OVER_LANES = types.void(numba.from_dtype(EXCHANGE), numba.from_dtype(EXCHANGE), types.uint64)
_VECTOR = re.compile(r"store <\d+ x")
# Each of these becomes one call to the system's library for each lane.
_CALL_FOR_EACH = re.compile(r"@llvm\.(exp|log|a?sin|a?cos|a?tan|pow\b)\w*\.v|frem <")


@intrinsic
def either(typing: Any, condition: Any, this: Any, that: Any) -> Any:
    """`this if condition else that` without a branch, which would need a slow masked store."""
    return that(types.boolean, that, that), lambda _, builder, __, given: builder.select(*given)


@intrinsic
def reciprocal(typing: Any, number: Any) -> Any:
    """Without a check for zero, so that it costs nothing if no part reads it."""
    one = ir.Constant(ir.DoubleType(), 1.0)
    return number(number), lambda _, builder, __, given: builder.fdiv(one, given[0])


def _is_known_to_be_same(builder: Any, new: Any, old: Any) -> Any:
    same = builder.icmp_unsigned(
        "==", *(builder.bitcast(each, ir.IntType(64)) for each in (new, old))
    )
    kind = ir.FunctionType(same.type, [same.type])
    is_known = cgutils.get_or_insert_function(builder.module, kind, "llvm.is.constant.i1")
    return builder.and_(builder.call(is_known, [same]), same)


@intrinsic
def is_untouched(typing: Any, new: Any, old: Any) -> Any:
    """Whether the compiler knows them to be the same, so that what a part ignores costs nothing."""
    return types.boolean(new, old), lambda _, builder, __, given: _is_known_to_be_same(
        builder, *given
    )


def _kept(builder: Any, is_sound: Any, new: Any, old: Any) -> Any:
    """A float gets 0 added, as LLVM would mask the store if it saw the old value go back."""
    other = builder.fadd(old, old.type(0)) if isinstance(old.type, ir.DoubleType) else old
    chosen = builder.select(is_sound, new, other)
    return builder.select(_is_known_to_be_same(builder, new, old), old, chosen)


@intrinsic
def kept(typing: Any, is_sound: Any, new: Any, old: Any) -> Any:
    """`new if is_sound else old`, for a float that will be stored where the old one came from."""
    return old(types.boolean, old, old), lambda _, builder, __, given: _kept(builder, *given)


@cache
def copying(rows: range) -> tuple[Any, Any]:
    """`load(new, old, table, lane)` copies a lane's numbers in these rows of a table twice.

    `keep(new, old, table, lane, is_sound)` puts one of the copies back. Both are written out for
    each row, as LLVM would not unroll a long loop.
    """

    def addresses(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        arrays = zip(signature.args[:3], given, strict=False)
        new, old, table = (context.make_array(k)(context, builder, each).data for k, each in arrays)
        for n, row in enumerate(rows):
            place = builder.add(given[3], given[3].type(row * LANES))
            own = (builder.gep(each, [given[3].type(n)], inbounds=True) for each in (new, old))
            yield *own, builder.gep(table, [place], inbounds=True)

    def load(typing: Any, new: Any, old: Any, table: Any, lane: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            for *copies, stored in addresses(context, builder, signature, given):
                value = builder.load(stored)
                for copy in copies:
                    builder.store(value, copy)
            return context.get_dummy_value()

        return types.none(new, old, table, types.uint64), generate

    def keep(typing: Any, new: Any, old: Any, table: Any, lane: Any, is_sound: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            for *copies, stored in addresses(context, builder, signature, given):
                changed, before = map(builder.load, copies)
                with builder.if_then(builder.not_(_is_known_to_be_same(builder, changed, before))):
                    builder.store(_kept(builder, given[4], changed, before), stored)
            return context.get_dummy_value()

        return types.none(new, old, table, types.uint64, types.boolean), generate

    return intrinsic(load), intrinsic(keep)


@cache
def comparing(count: int) -> Any:
    """`are_same(new, old)` compares the bits of the first `count` numbers of two such copies."""

    def are_same(typing: Any, new: Any, old: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            arrays = zip(signature.args, given, strict=True)
            copies = [context.make_array(k)(context, builder, each).data for k, each in arrays]
            words = [builder.bitcast(each, ir.IntType(64).as_pointer()) for each in copies]
            same = cgutils.true_bit
            for n in range(count):
                pair = (builder.load(cgutils.gep_inbounds(builder, each, n)) for each in words)
                same = builder.and_(same, builder.icmp_unsigned("==", *pair))
            return same

        return types.boolean(new, old), generate

    return intrinsic(are_same)


def _loop(width: int | None) -> Any:
    """Calls `work(wide, narrow, first + n)` for each n below GROUP, with hints for LLVM."""
    asked = {"unroll.count": 1, "interleave.count": GROUP // _DOUBLES}
    asked |= {"vectorize.width": width} if width else {}

    def loop(typing: Any, work: Any, wide: Any, narrow: Any, first: Any) -> Any:
        of_work = typing.resolve_function_type(work, (wide, narrow, first), {})

        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            for exchange in builder.function.args[2:4]:  # after those for a result and an error
                exchange.add_attribute("noalias")
            with cgutils.for_range(builder, ir.IntType(64)(GROUP)) as each:
                lane = builder.add(given[3], each.index, flags=("nuw", "nsw"))
                context.get_function(work, of_work)(builder, (*given[1:3], lane))
                last = builder.block
            node = builder.module.add_metadata
            hints = node(["the loop over lanes"])
            listed = (node([f"llvm.loop.{k}", ir.IntType(32)(v)]) for k, v in asked.items())
            hints.operands = (hints, *listed)  # it must begin with itself
            last.terminator.set_metadata("llvm.loop", hints)
            return context.get_dummy_value()

        return types.none(work, wide, narrow, first), generate

    return intrinsic(loop)


def over_a_group(work: Any, skips: bool = True) -> tuple[Any, bool]:
    """Gives a function of `(wide, narrow, first)`, and whether all of it is in vector registers.

    If it can be vectorised, it calls `work` for all GROUP lanes from `first` on, and else only for
    those whose place is not negative, if it `skips`.
    """
    # A width that LLVM cannot give would make it print, so we insist only once it has shown that.
    for width in (None, _DOUBLES):
        function = _in_registers(work, _loop(width))
        code = function.inspect_llvm(function.signatures[0])
        if "llvm.loop.interleave.count" in code:  # a hint that is followed is dropped
            break
        if _VECTOR.search(code):
            return function, not _CALL_FOR_EACH.search(code)

    def one_by_one(wide: Any, narrow: Any, first: Any) -> None:
        for lane in range(first, first + np.uint64(GROUP)):
            if narrow.place[lane] >= 0 or not skips:
                work(wide, narrow, lane)

    return _compiled(one_by_one), False


def _in_registers(work: Any, loop: Any) -> Any:
    return _compiled(lambda wide, narrow, first: loop(work, wide, narrow, first))


def _compiled(function: Any) -> Any:
    return numba.njit(OVER_LANES, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
