"""Leaves the floats of a model's instances open, so that one compilation serves all their values.

Numba then compiles `self.rate` as a look into an array. LLVM alone makes constants of them again,
which takes a small part of that time.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from types import MethodType
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import types
from numba.extending import typeof_impl

from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.identity.by_value import Namespace, reached

_SYMBOL = "chemotaxis_floats_"
_LONGEST_TUPLE = 4  # a longer one is likely to be a table
_ARRAYS: dict[str, np.ndarray] = {}  # of which code has only the address
# Besides loops, these cost time even once a constant has made them needless: calls, remainders,
# indices, and changes to the particle or the memory.
_COSTLY = re.compile(
    r"call [^@\n]*@(?:(?!llvm\.|sqrt|floor|ceil|rint|trunc)|llvm\.(?:exp|log|a?sin|a?cos|a?tan))"
    r"|= frem |= getelementptr .*i64 %|store double"
)
_BLOCK = re.compile(r"^(\S+): +; preds = (.*)", re.MULTILINE)
# A constant changes the rounding of a power, and of the library's functions in single precision.
# Code with the address of a large array is not kept anyway.
_UNFIT = re.compile(r"@(llvm\.)?c?pow|call float @|numba\.dynamic\.globals")


@dataclass(frozen=True)
class OpenFloat:
    index: int
    symbol: str = field(repr=False)


typeof_impl.register(OpenFloat)(lambda *_: types.float64)


class OpenFloats:
    """`instead` has the attributes that are open, by the id of their instance's copy."""

    def __init__(self, parts: Iterable[Prepared], key: str) -> None:
        self.values: list[float] = []
        self.instead: dict[int, dict[str, Any]] = {}
        self._symbol = _SYMBOL + key
        for each in (value for part in parts for value in reached(part.part)):
            owner = each.__self__ if isinstance(each, MethodType) else None
            if isinstance(owner, Namespace) and id(owner) not in self.instead:
                named = vars(owner).items()
                self.instead[id(owner)] = {k: self._open(v) for k, v in named if _holds(v, float)}
        array = _ARRAYS.setdefault(self._symbol, np.array(self.values))
        binding.add_symbol(self._symbol, array.ctypes.data)

    def _open(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(self._open, value))
        self.values.append(float(value))
        return OpenFloat(len(self.values) - 1, self._symbol)


def _holds(value: Any, kind: type) -> bool:
    is_short = type(value) is tuple and 0 < len(value) <= _LONGEST_TUPLE
    return all(isinstance(each, kind) for each in (value if is_short else [value]))


def is_open(value: Any) -> bool:
    return _holds(value, OpenFloat)


def looked_up(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Writes the code that reads an attribute which `is_open`."""
    if isinstance(value, tuple):
        items = [looked_up(context, builder, kind.dtype, each) for each in value]
        return context.make_tuple(builder, kind, items)
    if not (array := builder.module.globals.get(value.symbol)):
        array = ir.GlobalVariable(
            builder.module, ir.ArrayType(ir.DoubleType(), 10**6), value.symbol
        )
        array.global_constant = True
    return builder.load(builder.gep(array, [*map(ir.IntType(32), (0, value.index))], inbounds=True))


def is_as_good(when_open: str, with_constants: str) -> bool:
    """Whether a method keeps its bits and its speed, by the LLVM code that it has either way."""
    return not _UNFIT.search(when_open) and _costs(when_open) == _costs(with_constants)


def _costs(code: str) -> tuple[int, int]:
    return len(_COSTLY.findall(code)), sum(map(_loops_in, code.split("\ndefine ")))


def _loops_in(function: str) -> int:
    """As many as there are jumps to cut, before no block can follow itself."""
    sources = {block: listed[1:].split(", %") for block, listed in _BLOCK.findall(function)}
    loops = 0
    while True:
        try:
            TopologicalSorter(sources).prepare()
        except CycleError as error:
            source, block, *_ = error.args[1]
            sources[block].remove(source)
            loops += 1
        else:
            return loops


def fill_in(module: binding.ModuleRef, values: list[float], machine: Any) -> None:
    """Makes constants of the open floats, and works out all that follows from them."""
    for name in [each.name for each in module.global_variables if each.name.startswith(_SYMBOL)]:
        constants = ir.Module()
        array = ir.GlobalVariable(constants, ir.ArrayType(ir.DoubleType(), len(values)), name)
        array.global_constant, array.initializer = True, array.value_type(values)
        module.link_in(binding.parse_assembly(str(constants)))
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = options.slp_vectorization = False  # that is done
        passes = binding.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
