"""Reads a class of the user's own without running its methods: what they use, and what they do."""

import dis
import hashlib
import inspect
import random
from collections.abc import Iterator
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.parts.interface import Feature

_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)


def members(cls: type) -> dict[str, Any]:
    """Its methods and constants, with those that it inherits."""
    return {
        name: value
        for base in reversed(cls.__mro__[:-1])
        for name, value in vars(base).items()
        if name == "__init__" or not name.startswith("__")
    }


def as_function(value: Any) -> FunctionType | None:
    """The Python function behind a static method, a property or one that Numba has wrapped."""
    for wrapped in ("py_func", "__func__", "fget"):
        value = value if isinstance(value, ModuleType) else getattr(value, wrapped, value)
    return value if isinstance(value, FunctionType) else None


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        yield from _instructions(inner) if isinstance(inner, CodeType) else ()


def outer_values(function: FunctionType) -> dict[str, Any]:
    """The constants, helpers and modules from outside that it names."""
    names = [i.argval for i in _instructions(function.__code__) if i.opname == "LOAD_GLOBAL"]
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    return found | dict(zip(function.__code__.co_freevars, cells, strict=True))


def functions_behind(cls: type, *methods: str) -> list[FunctionType]:
    """These methods, and all the helpers and methods that they call."""
    own, found = members(cls), list[FunctionType]()
    waiting = [own[name] for name in methods if name in own]
    while waiting:
        if (function := as_function(waiting.pop())) and function not in found:
            found.append(function)
            waiting += [own.get(name) for name in function.__code__.co_names]
            waiting += outer_values(function).values()
    return found


def normals_named(cls: type) -> int:
    """How often its step names `standard_normal`. So many are drawn in advance, which is fast."""
    codes = (function.__code__ for function in functions_behind(cls, "sense", "move"))
    return sum(i.argval == "standard_normal" for code in codes for i in _instructions(code))


def line_naming(attribute: str, cls: type, method: str) -> int | None:
    steps = (i for f in functions_behind(cls, method) for i in _instructions(f.__code__))
    named = (i.positions for i in steps if i.argval == attribute and "ATTR" in i.opname)
    return next((place.lineno for place in named if place), None)


def check_methods(cls: type) -> None:
    """Refuses what would compile, but could not be repeated or would be lost in silence."""
    writable = ("x", "y", "heading") if issubclass(cls, Feature) else ()
    for function in functions_behind(cls, "sense", "move", "allows"):
        outer = outer_values(function)
        for this, following in pairwise(_instructions(function.__code__)):
            line = this.positions and this.positions.lineno
            place = f"{function.__code__.co_filename}, line {line}"
            if this.opname == "STORE_ATTR" and this.argval not in writable:
                raise ChemotaxisError(
                    f"{place}: {this.argval} cannot be changed in a step. A feature may change "
                    "p.x, p.y and p.heading, and a sense its memory"
                )
            used = outer.get(this.argval) if this.opname in ("LOAD_GLOBAL", "LOAD_DEREF") else None
            if used is np and following.argval == "random":
                used = np.random
            is_module = used is random or used is np.random
            if is_module or isinstance(getattr(used, "__self__", used), _GENERATORS):
                raise ChemotaxisError(
                    f"{place}: these random numbers would differ from run to run. Use "
                    "rng.random() or rng.standard_normal()"
                )


def fingerprint(value: Any, seen: tuple[Any, ...] = ()) -> Any:
    """What a class does, as lists of text. A notebook's class has no file to take a digest of."""
    if any(value is other for other in seen):
        return "itself"
    if function := as_function(value):
        code, outer = function.__code__, outer_values(function)
        modules = [vars(each) for each in outer.values() if isinstance(each, ModuleType)]
        constants = [m[n] for m in modules for n in code.co_names if not callable(m.get(n, len))]
        parts = [code, function.__defaults__, outer, constants]
        return fingerprint(parts, (*seen, value))
    if isinstance(value, CodeType):
        steps = dis.get_instructions(value)
        return [value.co_argcount, *([i.opname, fingerprint(i.argval, seen)] for i in steps)]
    if inspect.isclass(value):
        return fingerprint(members(value), (*seen, value)) if not seen else value.__qualname__
    if isinstance(value, dict | list | tuple):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return [[str(key), fingerprint(each, seen)] for key, each in items]
    if isinstance(value, np.ndarray):
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return value.__name__ if isinstance(value, ModuleType) else repr(value)
