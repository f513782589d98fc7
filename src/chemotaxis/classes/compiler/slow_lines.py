"""Guesses which line keeps a step out of the vector registers. Only a message rests on it."""

import dis
import math
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

import chemotaxis.math
from chemotaxis.classes import inspecting
from chemotaxis.classes.user_code import is_ours
from chemotaxis.model.stepping import Method

_OF_THE_SYSTEM = """
    exp expm1 exp2 log log1p log2 log10 sin cos tan asin acos atan atan2 arcsin arccos arctan
    arctan2 sinh cosh tanh hypot erf erfc gamma lgamma pow power cbrt
""".split()  # noqa: SIM905
_CALLS = {
    getattr(m, n): f"{m.__name__}.{n}" for m in (math, np) for n in _OF_THE_SYSTEM if hasattr(m, n)
}
_INSTEAD = {
    **{name: f"chemotaxis.math.{name} would not" for name in chemotaxis.math.__all__},
    "hypot": "math.sqrt of the sum of squares would not",
}


def notice_of_slowness(method: Method) -> str:
    """For one that is known to take one particle at a time."""
    functions = inspecting.functions_behind(type(method.part.instance), method.name)
    suspects = (
        each for f in functions if not is_ours(f.__code__.co_filename) for each in _suspects(f)
    )
    unknown = 0, method.part.place(method.name), "something here", None
    _, place, cause, instead = min(suspects, default=unknown, key=lambda suspect: suspect[0])
    return (
        f"{place}: {cause} probably makes {method.name} take one particle at a time, which is "
        f"correct but slower{f'. {instead}' if instead else ''} (docs/senses-and-worlds.md#speed)"
    )


def _suspects(function: FunctionType) -> Iterator[tuple[int, str, str, str | None]]:
    """The likeliest have the lowest rank."""
    outer, code, earlier = inspecting.outer_values(function), function.__code__, None
    for step in inspecting.instructions(code):
        place = f"{code.co_filename}, line {step.positions and step.positions.lineno}"
        value = _value_of(step, earlier, outer)
        if name := next((name for call, name in _CALLS.items() if call is value), None):
            yield 1, place, name, _INSTEAD.get(name.partition(".")[2])
        elif step.argrepr in ("**", "**=") and not (earlier and isinstance(earlier.argval, int)):
            yield 2, place, "this power", "chemotaxis.math.exp and log would not"
        elif step.argrepr in ("%", "%=", "//", "//="):
            yield 3, place, f"this {step.argrepr} of floats", "math.floor of the quotient would not"
        elif step.opname == "BUILD_LIST":
            yield 3, place, "this list", "A tuple would not"
        elif step.opname == "FOR_ITER" or "BACKWARD" in step.opname:
            yield 4, place, "this loop", None
        earlier = step


def _value_of(step: dis.Instruction, earlier: dis.Instruction | None, outer: dict[str, Any]) -> Any:
    if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
        return outer.get(step.argval)
    owner = _value_of(earlier, None, outer) if earlier else None
    is_attribute = step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(owner, ModuleType)
    return getattr(owner, step.argval, None) if is_attribute else None
