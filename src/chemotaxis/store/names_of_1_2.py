"""The name that release 1.2 gave a notebook's class, so that its training is still found.

That release took a digest of what the class's code names, and missed what lies behind a class, an
object or a module's function. Training under such a name may be another model's, and is not used.
"""

import dataclasses
import dis
import enum
import hashlib
from collections import Counter
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from chemotaxis.classes import inspecting
from chemotaxis.classes.identity.by_value import SCALARS, is_known_by_name
from chemotaxis.classes.identity.self_contained import LOOKS_OUTSIDE, is_pure_module
from chemotaxis.classes.inspecting import takes_generator
from chemotaxis.io.sources import digest
from chemotaxis.model.interface import METHODS, Part, methods_of


def name_in_1_2(cls: type[Part]) -> str | None:
    own = (vars(base).items() for base in cls.__mro__ if base not in (*METHODS, Part, object))
    methods = Counter(name for each in own for name, value in each if inspecting.as_function(value))
    functions = inspecting.functions_behind(cls, "__init__", "prepare", *methods_of(cls))
    named = {i.argval for f in functions for i in _naming(f, "ATTR", "METHOD", "GLOBAL")}
    may_call_hidden = max(methods.values(), default=0) > 1 and "super" in named
    if may_call_hidden or "__post_init__" in methods or takes_generator(cls):
        return None
    used = [v for k, v in inspecting.members(cls).items() if k in named]
    seen = [cls]
    if all(_was_seen(each, seen) for each in (*used, *functions)):
        return digest(_fingerprint(cls))
    return None


def _naming(function: FunctionType, *kinds: str) -> list[dis.Instruction]:
    steps = inspecting.instructions(function.__code__)
    return [step for step in steps if any(kind in step.opname for kind in kinds)]


def _was_seen(value: Any, seen: list[Any]) -> bool:
    """Whether `_fingerprint` holds all of it."""
    if any(value is other for other in seen) or type(value) in SCALARS:
        return True
    if is_known_by_name(value):
        return is_pure_module(getattr(value, "__module__", None) or "numpy")
    seen.append(value)
    if (function := inspecting.as_function(value)) and not isinstance(value, MethodType):
        return _function_was_seen(function, seen)
    if isinstance(value, dict | list | tuple | set | frozenset):
        items = value.values() if isinstance(value, dict) else value
        return all(_was_seen(each, seen) for each in items)
    if isinstance(value, np.ndarray | np.generic):
        return not value.dtype.hasobject and not np.ma.isMaskedArray(value)
    if isinstance(value, type):
        return issubclass(value, BaseException | tuple) or value in (*METHODS, Part)
    if isinstance(value, SimpleNamespace) or dataclasses.is_dataclass(value):
        fields = getattr(value, "__dict__", {"": value})
        has_methods = any(name not in fields for name in inspecting.members(type(value)))
        is_shown = all(
            type(v) in SCALARS and f"{k}={v!r}" in repr(value) for k, v in fields.items()
        )
        return is_shown and (isinstance(value, SimpleNamespace) or not has_methods)
    return isinstance(value, enum.Enum | np.dtype)


def _function_was_seen(function: FunctionType, seen: list[Any]) -> bool:
    code, outer = function.__code__, inspecting.outer_values(function)
    if (
        vars(function)
        or function.__kwdefaults__
        or LOOKS_OUTSIDE & {step.argval for step in _naming(function, "GLOBAL")}
        or not all(is_pure_module(step.argval) for step in _naming(function, "IMPORT_NAME"))
    ):
        return False
    values = [function.__defaults__]
    for value in outer.values():
        if not isinstance(value, ModuleType):
            values.append(value)
        elif not is_pure_module(value.__name__):  # of which it saw the constants alone
            names = inspecting.attributes_named(code) & {*dir(value)}
            constants = [getattr(value, name) for name in names]
            if not names or names - {*code.co_names} or any(map(callable, constants)):
                return False
            values += constants
    return all(_was_seen(each, seen) for each in values)


def _fingerprint(value: Any, seen: tuple[Any, ...] = ()) -> Any:
    """As that release took it. Never change what it gives."""
    if any(value is other for other in seen):
        return "itself"
    if function := inspecting.as_function(value):
        code, outer = function.__code__, inspecting.outer_values(function)
        modules = [vars(each) for each in outer.values() if isinstance(each, ModuleType)]
        constants = [m[n] for m in modules for n in code.co_names if not callable(m.get(n, len))]
        parts = [code, function.__defaults__, outer, constants]
        return _fingerprint(parts, (*seen, value))
    if isinstance(value, CodeType):
        steps = dis.get_instructions(value)
        return [value.co_argcount, *([i.opname, _fingerprint(i.argval, seen)] for i in steps)]
    if isinstance(value, type):
        members = inspecting.members(value)
        return _fingerprint(members, (*seen, value)) if not seen else value.__qualname__
    if isinstance(value, dict | list | tuple):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return [[str(key), _fingerprint(each, seen)] for key, each in items]
    if isinstance(value, np.ndarray):
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return value.__name__ if isinstance(value, ModuleType) else repr(value)
