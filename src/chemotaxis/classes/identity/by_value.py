"""Copies, by value, all that the compiled methods of an instance can reach.

Only the copy is ever compiled or called, and only the copy identifies the class. So what the
copy lacks cannot count unnoticed: a step that uses it is refused.
"""

import builtins
import enum
import functools
import random
import sys
import warnings
from collections.abc import Iterator
from types import (
    BuiltinFunctionType,
    CellType,
    FunctionType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NoReturn

import numpy as np

from chemotaxis.classes import inspecting
from chemotaxis.classes.user_code import is_installed
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import RULE_OF_CHANGES, WRITABLE, Part, has_own, methods_of

SCALARS = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice)
_LIBRARIES = {"numba", "numpy", "scipy", *sys.stdlib_module_names}  # which nobody edits
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
_CACHED: Any = type(functools.cache(len))
_DEEPEST = 12  # a property may give a new object each time, without end
_NOT_IN_A_STEP = {
    "getattr": "getattr cannot be compiled. Name the attribute, or choose it in prepare",
    "hasattr": "hasattr cannot be compiled. Use it in prepare",
    "super": "super() cannot be compiled. Name the base class, as in Base.move(self, p, rng)",
}


class Namespace:
    """Stands for `self`, a module, a class or an object, with the attributes that a step names."""

    __slots__ = ("__dict__", "_left_out", "_namespace_name")

    def __init__(self, name: str) -> None:
        self._namespace_name = name
        self._left_out: dict[str, str] = {}  # why, for each attribute that has no copy

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(self._left_out.get(name, f"{self._namespace_name} has no {name}"))


class _NoValue(Exception):
    """Its text goes on from the name of the thing."""


def copy_by_value(part: Part) -> Namespace:
    return _Copier(part).finished()


def reached(value: Any, seen: set[int] | None = None) -> Iterator[Any]:
    """All that a copy by value holds, without the insides of a library's functions."""
    seen = set() if seen is None else seen
    if id(value) in seen:
        return
    seen.add(id(value))
    yield value
    inner: Any = value if isinstance(value, tuple) else ()
    if isinstance(value, Namespace):
        inner = vars(value).values()
    elif isinstance(value, MethodType):
        inner = value.__func__, value.__self__
    elif isinstance(value, FunctionType) and not value.__module__:
        inner = *inspecting.outer_values(value).values(), *(value.__defaults__ or ())
    for each in inner:
        yield from reached(each, seen)


def is_known_by_name(value: Any) -> bool:
    """A function or a class of a library, which Numba either knows or refuses."""
    module = getattr(value, "__module__", None)
    if isinstance(value, np.ufunc) or type(value).__module__.startswith("numba.core.types"):
        return True
    if isinstance(value, BuiltinFunctionType):
        return isinstance(value.__self__, ModuleType)
    is_library = isinstance(module, str) and module.split(".")[0] in _LIBRARIES
    if not (callable(value) and (is_library or module == "chemotaxis.math")):
        return False
    return getattr(sys.modules.get(str(module)), str(getattr(value, "__name__", "")), None) is value


def _is_random(value: Any) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    owner = value.__self__ if isinstance(value, MethodType | BuiltinFunctionType) else value
    return isinstance(owner, _GENERATORS) or f"{name}.".startswith(("random.", "numpy.random."))


def _is_of_a_library(kind: type) -> bool:
    top = kind.__module__.split(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    is_plain = kind is SimpleNamespace or issubclass(kind, Part) or top == "chemotaxis"
    return not is_plain and (top in _LIBRARIES or is_installed(file))


def _unwrapped(value: Any) -> Any:
    """The function under `functools.cache`, `numba.njit` or `numba.vectorize`."""
    is_wrapper = isinstance(value, _CACHED) or type(value).__module__.startswith("numba.")
    return getattr(value, "__wrapped__", value) if is_wrapper else value


class _Copier:
    """A namespace may be passed around, so it gets each attribute that any function names."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.writable = {n for method in methods_of(type(part)) for n in WRITABLE.get(method, ())}
        self.names: set[str] = set()
        self.copies: dict[int, tuple[Any, Any]] = {}  # holding an original keeps its id its own
        self.namespaces: list[tuple[Any, Namespace, set[str], int]] = []
        self.depth = 0

    def finished(self) -> Namespace:
        root = self._namespace(self.part, "self")
        for name in methods_of(type(self.part)):
            # Stored names rest on the other methods, even where a class only inherits them.
            if name not in ("act", "score") or has_own(type(self.part), name):
                vars(root)[name] = self._copy(getattr(self.part, name))
        while unfilled := [each for each in self.namespaces if self.names - each[2]]:
            for original, namespace, tried, depth in unfilled:
                self.depth = depth + 1
                for name in sorted(self.names - tried):
                    tried.add(name)
                    self._fill(namespace, original, name)
        return root

    def _fill(self, namespace: Namespace, original: Any, name: str) -> None:
        label = f"{namespace._namespace_name}.{name}"
        try:
            with warnings.catch_warnings(action="ignore"):
                value = getattr(original, name)
            vars(namespace)[name] = self._copy(value)
        except _NoValue as reason:
            namespace._left_out[name] = _in_words(label, reason)
        except ChemotaxisError as refusal:
            namespace._left_out[name] = f"{label} is refused at {refusal}"
        except Exception as error:  # from a property, or there is none of this name
            if not isinstance(error, AttributeError) or hasattr(type(original), name):
                namespace._left_out[name] = f"{label} fails with {type(error).__name__}: {error}"

    def _copy(self, value: Any) -> Any:
        value, kind = _unwrapped(value), type(value)
        if kind in SCALARS or isinstance(value, np.dtype | np.number | np.bool_ | np.character):
            return value
        if id(value) in self.copies:
            return self.copies[id(value)][1]
        if _is_random(value):
            raise _NoValue
        if is_known_by_name(value) or isinstance(value, enum.Enum):
            return value
        if isinstance(value, type) and issubclass(value, BaseException | tuple):
            return value
        if kind in (np.ndarray, np.memmap, np.recarray, np.void):
            return self._array(value)
        if kind in (set, frozenset):
            return tuple(sorted(map(self._copy, value), key=repr))
        if kind in (tuple, list):
            return tuple(map(self._copy, value))
        if isinstance(value, tuple) and hasattr(kind, "_make"):
            return kind._make(map(self._copy, value))
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, MethodType):
            return MethodType(self._copy(value.__func__), self._copy(value.__self__))
        if isinstance(value, ModuleType | type):
            return self._namespace(value, value.__name__)
        if _is_of_a_library(kind) or self.depth > _DEEPEST:
            raise _NoValue(f"is a {kind.__name__}")
        return self._namespace(value, kind.__name__)

    def _array(self, array: Any) -> Any:
        if array.dtype.hasobject:
            raise _NoValue("is an array of Python objects")
        copy = np.array(array, array.dtype.newbyteorder("="), order="K")
        copy.flags.writeable = False
        self.copies[id(array)] = array, copy[()] if isinstance(array, np.void) else copy
        return self.copies[id(array)][1]

    def _namespace(self, original: Any, name: str) -> Namespace:
        namespace = Namespace(name)
        self.copies[id(original)] = original, namespace
        self.namespaces.append((original, namespace, set(), self.depth))
        return namespace

    def _function(self, function: FunctionType) -> FunctionType:
        code, outer = function.__code__, inspecting.outer_values(function)
        self._check(function)
        for step in inspecting.instructions(code):
            if step.opname == "LOAD_GLOBAL" and hasattr(builtins, step.argval):
                outer.setdefault(step.argval, getattr(builtins, step.argval))

        def taken(name: str, value: Any) -> Any:
            try:
                return self._copy(value)
            except _NoValue as reason:
                place = inspecting.place_naming(name, code)
                raise ChemotaxisError(f"{place}: {_in_words(name, reason)}") from None

        cells = {name: CellType() for name in code.co_freevars}
        copy = FunctionType(
            code, {"__builtins__": builtins}, code.co_name, None, (*cells.values(),)
        )
        self.copies[id(function)] = function, copy  # already, as it may call itself
        try:
            for name, value in outer.items():
                if name in cells:
                    cells[name].cell_contents = taken(name, value)
                else:
                    copy.__globals__[name] = taken(name, value)
            copy.__defaults__ = taken("a default", function.__defaults__)
            keywords = function.__kwdefaults__ or {}
            copy.__kwdefaults__ = {name: taken(name, each) for name, each in keywords.items()}
        except ChemotaxisError:
            del self.copies[id(function)]
            raise
        self.names |= inspecting.attributes_named(code)
        return copy

    def _check(self, function: FunctionType) -> None:
        """Refuses what would be lost in silence, or would reach past the copy."""
        code = function.__code__
        for step in inspecting.instructions(code):
            name, problem = step.argval, None
            if (
                (step.opname == "STORE_ATTR" and name not in self.writable)
                or (step.opname == "STORE_DEREF" and name in code.co_freevars)
                or step.opname == "STORE_GLOBAL"
            ):
                problem = f"{name} cannot be changed in a step. {RULE_OF_CHANGES}"
            elif step.opname == "IMPORT_NAME":
                problem = f"an import cannot be compiled. Import {name} at the top"
            elif step.opname == "LOAD_GLOBAL" and name not in function.__globals__:
                problem = _NOT_IN_A_STEP.get(name)
            if problem:
                line = step.positions and step.positions.lineno
                raise ChemotaxisError(f"{code.co_filename}, line {line}: {problem}")


def _in_words(name: str, reason: _NoValue) -> str:
    if not reason.args:
        return (
            "these random numbers would differ from run to run. Use rng.random(), "
            "rng.standard_normal() or rng.poisson(mean)"
        )
    return (
        f"{name} {reason}, which a step cannot use. Take the numbers or arrays that you need from "
        "it in prepare"
    )
