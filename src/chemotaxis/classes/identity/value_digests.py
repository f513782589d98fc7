"""The digest of an instance's copy by value, which is the same in every process."""

import dis
import enum
import hashlib
from collections.abc import Mapping
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from chemotaxis.classes.identity.by_value import SCALARS, Namespace, is_known_by_name
from chemotaxis.classes.inspecting import outer_values
from chemotaxis.io.sources import digest

Numbered = Mapping[tuple[str, int], int]
"""A number for the function at a file and line, in place of bytecode, which each Python changes."""
Instead = Mapping[int, dict[str, Any]]
"""Attributes that stand in for those of a namespace, by its id."""


def digest_of_copy(value: Any, numbered: Numbered, instead: Instead | None = None) -> str:
    seen: dict[int, int] = {}

    def described(value: Any) -> Any:
        kind = type(value)
        if kind in SCALARS:
            return ascii(value)
        if isinstance(value, np.dtype):
            return ["dtype", str(value)]
        if isinstance(value, np.ndarray | np.generic):
            return [kind.__name__, value.shape, np.isfortran(value), *_content(np.asarray(value))]
        if isinstance(value, enum.Enum):
            return [kind.__name__, value.name, described(value.value)]
        if isinstance(value, tuple):
            return ["tuple", getattr(kind, "_fields", None), *map(described, value)]
        if isinstance(value, frozenset):  # as in `x in {1, 2}`
            return ["set", *sorted(map(ascii, value))]
        if isinstance(value, dict):
            return {name: described(value[name]) for name in sorted(value)}
        if isinstance(value, CodeType):
            return numbered.get((value.co_filename, value.co_firstlineno)) or bytecode(value)
        if isinstance(value, MethodType):
            return ["method", described(value.__func__), described(value.__self__)]
        if is_known_by_name(value) or not isinstance(value, Namespace | FunctionType):
            fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
            return [_name_of(value), described(fields)]  # a named tuple's class has those
        if id(value) in seen:
            return ["again", seen[id(value)]]
        seen[id(value)] = len(seen)
        if isinstance(value, Namespace):
            named = vars(value) | (instead or {}).get(id(value), {})
            return ["holder", described(named)]  # stored names rest on this word
        defaults = (value.__defaults__, value.__kwdefaults__)
        return ["function", described((value.__code__, *defaults, outer_values(value)))]

    def bytecode(code: CodeType) -> Any:
        counts = code.co_argcount, code.co_kwonlyargcount, code.co_flags & 0b1100  # * and **
        steps = [
            [i.opname, described(code.co_consts[i.arg or 0])]
            if i.opcode in dis.hasconst
            else [i.opname, str(i.argval)]
            for i in dis.get_instructions(code)
        ]
        return [counts, code.co_varnames, code.co_exceptiontable.hex(), steps]

    return digest(described(value))


def _content(array: np.ndarray) -> list[Any]:
    if fields := array.dtype.names:  # the padding between them holds anything
        return [[name, *_content(array[name])] for name in fields]
    return [str(array.dtype), hashlib.sha256(array.tobytes()).hexdigest()]


def _name_of(value: Any) -> str:
    module = getattr(value, "__module__", None) if is_known_by_name(value) else None
    return f"{module}.{getattr(value, '__name__', value)}"
