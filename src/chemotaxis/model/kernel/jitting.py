"""Has Numba compile the methods of a class, and turns its complaints into a few lines.

An instance's attributes become constants and its methods are inlined. So a whole step is one
piece of straight code, which can take several particles at once in vector instructions.
"""

import re
import warnings
from collections.abc import Callable
from functools import partial
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core import types

from chemotaxis.errors import ChemotaxisError
from chemotaxis.parts import inspecting
from chemotaxis.parts.calling import Prepared
from chemotaxis.parts.definitions import blaming

inlined: Callable[..., Any] = partial(
    numba.njit, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, boundscheck=False
)
_GIVES = {
    "sense": ((types.Integer, types.Boolean), "a whole number, the index of one of its values"),
    "allows": ((types.Integer, types.Boolean), "True or False"),
    "move": ((types.NoneType,), "nothing, and change p.x, p.y or p.heading"),
}
_PREAMBLE = re.compile(r"Failed in \w+ mode|\s*$|Internal error|No implementation|- Resolution")


def _jitted(value: Any, done: dict[FunctionType, Any]) -> Any:
    """A copy of a function that calls compiled copies of its helpers, and checks its indices."""
    function = inspecting.as_function(value)
    if not function or (function.__module__ or "").split(".")[0] in ("numpy", "numba"):
        return value
    if function not in done:
        code, names = function.__code__, dict(function.__globals__)
        cells = {name: CellType() for name in code.co_freevars}
        copy = FunctionType(code, names, code.co_name, function.__defaults__, (*cells.values(),))
        done[function] = inlined(copy, boundscheck=True)
        for name, outer in inspecting.outer_values(function).items():
            names[name] = cells.get(name, CellType()).cell_contents = _jitted(outer, done)
    return done[function]


def _bound(method: Any, instance: ModuleType) -> Any:
    return inlined(lambda *arguments: method(instance, *arguments))


def compiled_method(prepared: Prepared, name: str, *arguments: Any) -> tuple[Any, ModuleType]:
    """The method for these types of arguments, and what it takes as `self`.

    That is a module, whose attributes Numba treats as constants.
    """
    part, instance, done = prepared.part, ModuleType("self"), dict[FunctionType, Any]()
    members = inspecting.members(type(part))
    used = {n for f in inspecting.functions_behind(type(part), name) for n in f.__code__.co_names}
    for key in used & {*members, *vars(part)}:
        if key not in vars(part) and isinstance(members[key], FunctionType):
            setattr(instance, key, _bound(_jitted(members[key], done), instance))
        else:
            with blaming(prepared.where, "."):
                setattr(instance, key, _jitted(getattr(part, key), done))
    method = _jitted(members[name], done)
    try:
        with warnings.catch_warnings(action="ignore"):
            method.compile((types.Module(instance), *arguments))
    except Exception as error:  # Numba has many kinds
        raise ChemotaxisError(_in_short(error, prepared, name)) from None
    kinds, words = _GIVES[name]
    if not isinstance(given := method.nopython_signatures[-1].return_type, kinds):
        problem = "may return nothing" if "none" in str(given).lower() else f"returns a {given}"
        raise ChemotaxisError(f"{prepared.place(name)}: {name} {problem}. It must return {words}.")
    return method, instance


def _in_short(error: Exception, prepared: Prepared, name: str) -> str:
    text = re.sub(r"\x1b\[\d*m", "", str(error))
    lines = re.findall(rf'{re.escape(prepared.where)}(?:", line | \(|:)(\d+)', text)
    place = f"{prepared.where}, line {lines[0]}" if lines else prepared.place(name)
    reason = next((line for line in text.splitlines() if not _PREAMBLE.match(line)), repr(error))
    if call := re.search(r">>> (.*)", reason):
        reason = f"Numba has no {call[1]}"
    elif field := re.search(r"^'(\w+)'$", reason, re.MULTILINE):  # a record's KeyError
        reason = f"p has no {field[1]}"
        if line := inspecting.line_naming(field[1], type(prepared.part), name):
            place = f"{prepared.where}, line {line}"
    reason = re.sub(r"of type Module\(<module '(\w+)'.*", r"of \1", reason)
    reason = re.sub(r"\b_?Rng\(.*", "rng, which has random() and standard_normal()", reason)
    reason = re.sub(r"Record\(x\[.*?;(True|False)\)", "p", reason)
    return (
        f"{place}: this cannot be compiled: {reason.strip()[:200].rstrip('.')}.\n"
        "A method may use numbers, tuples, arrays, math, much of NumPy, and functions of its own "
        "file (docs/senses-and-worlds.md)."
    )
