"""Reads the code of a class without running it. No class is identified by what is found here."""

import dis
import inspect
import re
from contextlib import suppress
from functools import lru_cache
from itertools import chain, pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

from chemotaxis.model.interface import Part, has_own, methods_of

DRAWING = {"switch", "act", "move", "advance", "sense"}  # the methods of a step that get `rng`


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


@lru_cache(1000)
def instructions(code: CodeType) -> tuple[dis.Instruction, ...]:
    """With those of its inner functions and comprehensions."""
    inner = (instructions(each) for each in code.co_consts if isinstance(each, CodeType))
    return tuple(chain(dis.get_instructions(code), *inner))


def attributes_named(code: CodeType) -> set[str]:
    return {i.argval for i in instructions(code) if i.opname in ("LOAD_ATTR", "LOAD_METHOD")}


def place_naming(name: str, code: CodeType) -> str:
    named = (i.positions for i in instructions(code) if i.argval == name)
    line = next((each.lineno for each in named if each and each.lineno), code.co_firstlineno)
    return f"{code.co_filename}, line {line}"


def outer_values(function: FunctionType) -> dict[str, Any]:
    """The constants, helpers and modules from outside that it names."""
    names = [i.argval for i in instructions(function.__code__) if i.opname == "LOAD_GLOBAL"]
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            found[name] = cell.cell_contents
    return found


def functions_behind(cls: type, *methods: str) -> list[FunctionType]:
    """These methods, and the helpers and methods that they call by name."""
    own, found = members(cls), list[FunctionType]()
    waiting = [own[name] for name in methods if name in own]
    while waiting:
        if (function := as_function(waiting.pop())) and function not in found:
            found.append(function)
            waiting += [own.get(name) for name in function.__code__.co_names]
            waiting += outer_values(function).values()
    return found


def normals_named(cls: type) -> int:
    """How often its step names `standard_normal` or `rng.poisson`, which each need a normal number.

    So many are drawn in advance, which is fast. Any count gives the right statistics, but
    another count gives other bits.
    """
    in_a_step = methods_of(cls).keys() & DRAWING
    codes = (function.__code__ for function in functions_behind(cls, *in_a_step))
    pairs = (pair for code in codes for pair in pairwise(instructions(code)))
    return sum(
        step.argval == "standard_normal" or (step.argval == "poisson" and _loads_rng(earlier))
        for earlier, step in pairs
    )


def _loads_rng(step: dis.Instruction) -> bool:
    """From Python 3.13 on, one instruction may load two variables."""
    return (step.argval[-1:] if isinstance(step.argval, tuple) else (step.argval,)) == ("rng",)


def uncalled_methods(cls: type) -> dict[str, CodeType]:
    """The public ones that neither we nor any other code of the class name."""
    inherited = (as_function(value) for base in cls.__mro__ for value in vars(base).values())
    functions = [*filter(None, inherited), *functions_behind(cls, *members(cls))]
    own = {
        name: function
        for name, value in members(cls).items()
        if not isinstance(value, property) and (function := as_function(value))
    }
    named = {
        step.argval
        for function in functions
        for step in instructions(function.__code__)
        if step.opname.endswith(("_ATTR", "_METHOD", "_CONST", "_GLOBAL"))
        if isinstance(step.argval, str) and own.get(step.argval) is not function
    }
    used = [own[name] for name in own.keys() & {*named, *methods_of(cls), "prepare"}]
    return {n: each.__code__ for n, each in own.items() if each not in used and n[0] != "_"}


def parameters_of(cls: type) -> dict[str, tuple[str, Any]]:
    labels = ("values", "choices") if has_own(cls, "act") else ("values",)
    return {
        name: (kind, getattr(cls, name, None))
        for base in reversed(cls.__mro__)
        for name, annotation in inspect.get_annotations(base).items()
        if (kind := re.split(r"\W", getattr(annotation, "__name__", str(annotation)))[0])
        if name not in labels and name[0] != "_" and kind != "ClassVar"
    }


def takes_generator(cls: type[Part]) -> bool:
    """A further argument with a default and another name is the user's own affair."""
    further = list(inspect.signature(cls.prepare).parameters.values())[2:3]
    return any(
        each.kind is each.POSITIONAL_OR_KEYWORD
        and (each.default is each.empty or each.name == "rng")
        for each in further
    )
