"""Has Numba compile the methods of an instance's copy by value.

Its attributes become constants and its methods are inlined. So a whole step is one piece of
straight code, which can take several particles at once in vector instructions.
"""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import models, overload, register_model, typeof_impl

from chemotaxis.classes import inspecting
from chemotaxis.classes.calling import LIMITS, Prepared
from chemotaxis.classes.compiler.guards import GuardingCompiler
from chemotaxis.classes.compiler.numba_errors import in_short
from chemotaxis.classes.compiler.step_types import argument_types
from chemotaxis.classes.identity.by_value import Namespace, is_known_by_name
from chemotaxis.classes.identity.value_digests import Instead
from chemotaxis.errors import ChemotaxisError

inlined: Callable[..., Any] = partial(
    numba.njit, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, boundscheck=False
)
_GIVES: dict[str, tuple[tuple[type, ...], str]] = {
    "sense": ((types.Integer, types.Boolean), "a whole number, the index of one of its values"),
    "allows": ((types.Integer, types.Boolean), "True or False"),
    "move": ((types.NoneType,), "nothing, and change p.x, p.y or p.heading"),
    **dict.fromkeys(("switch", "act"), ((types.NoneType,), "nothing, and change p")),
    "start": ((types.NoneType,), "nothing, and change p or memory"),
    "advance": ((types.NoneType,), "nothing, and change memory"),
    **dict.fromkeys(LIMITS, ((types.Float, types.Integer, types.Boolean), "a number")),
}


class _NoNumbers(np.ndarray):
    """Stands for an empty tuple, which Numba can neither index nor loop over."""


class _NoNumbersType(types.Array):  # type: ignore[misc]
    pass


register_model(_NoNumbersType)(models.ArrayModel)
typeof_impl.register(_NoNumbers)(lambda *_: _NoNumbersType(types.float64, 1, "C", name="()"))
overload(bool, target="cpu")(  # that target goes before Numba's own rule for arrays
    lambda x: (lambda x: False) if isinstance(x, _NoNumbersType) else None
)


@contextmanager
def _our_bounds_checks() -> Iterator[None]:
    """NUMBA_BOUNDSCHECK would override what a function asks for."""
    with global_compiler_lock:
        numba.config.reload_config()  # or compiling would, and undo this
        asked, numba.config.BOUNDSCHECK = numba.config.BOUNDSCHECK, None
        try:
            yield
        finally:
            numba.config.BOUNDSCHECK = asked


class Jitted:
    """Its methods take `instance` as `self`: a module, whose attributes are constants to Numba."""

    def __init__(self, prepared: Prepared, instead: Instead | None = None) -> None:
        self.prepared, self._instead = prepared, instead or {}
        self._done: dict[int, Any] = {}
        self._namespaces: list[Namespace] = []
        self._methods: dict[str, Any] = {}
        self.instance = self._for_numba(prepared.part)

    def method(self, name: str) -> Any:
        if name not in self._methods:
            self._methods[name] = self._compiled(name)
        return self._methods[name]

    def llvm_of(self, name: str) -> str:
        method = self.method(name)
        return str(method.inspect_llvm(method.signatures[-1]))

    def _compiled(self, name: str) -> Any:
        prepared = self.prepared
        method = self._for_numba(getattr(prepared.part, name).__func__)
        try:
            with warnings.catch_warnings(action="ignore"), _our_bounds_checks():
                method.compile((types.Module(self.instance), *argument_types(name)))
        except Exception as error:  # Numba has many kinds
            codes = [d.py_func.__code__ for d in self._done.values() if hasattr(d, "py_func")]
            raise ChemotaxisError(
                in_short(error, method.py_func, codes, self._namespaces)
            ) from None
        kinds, words = _GIVES[name]
        if not isinstance(given := method.nopython_signatures[-1].return_type, kinds):
            problem = "may return nothing" if "none" in str(given).lower() else f"returns a {given}"
            raise ChemotaxisError(
                f"{prepared.place(name)}: {name} {problem}. It must return {words}."
            )
        return method

    def _for_numba(self, value: Any) -> Any:
        if id(value) in self._done:
            return self._done[id(value)]
        if isinstance(value, Namespace):
            self._namespaces.append(value)
            module = self._done[id(value)] = ModuleType(value._namespace_name)
            named = vars(value) | self._instead.get(id(value), {})
            vars(module).update({name: self._for_numba(v) for name, v in named.items()})
            return module
        if isinstance(value, MethodType):
            return _bound(self._for_numba(value.__func__), self._for_numba(value.__self__))
        if isinstance(value, FunctionType) and not is_known_by_name(value):
            return self._function(value)
        if isinstance(value, tuple):
            items = map(self._for_numba, value)
            return getattr(value, "_make", tuple)(items) if value else _NoNumbers(0)
        if isinstance(value, range):
            return np.array(value, np.int64)
        return value

    def _function(self, function: FunctionType) -> Any:
        """A copy that calls compiled copies of its helpers, and has the guards."""
        code, defaults = _without_keyword_only(function)
        cells = {name: CellType() for name in code.co_freevars}
        copy = FunctionType(code, {}, code.co_name, defaults, (*cells.values(),))
        self._done[id(function)] = inlined(copy, boundscheck=True, pipeline_class=GuardingCompiler)
        for name, outer in inspecting.outer_values(function).items():
            if name in cells:
                cells[name].cell_contents = self._for_numba(outer)
            else:
                copy.__globals__[name] = self._for_numba(outer)
        return self._done[id(function)]


def _without_keyword_only(function: FunctionType) -> tuple[CodeType, tuple[Any, ...] | None]:
    """Numba misreads such arguments, and a call may just as well name an ordinary one."""
    code = function.__code__
    if not code.co_kwonlyargcount:
        return code, function.__defaults__
    count = code.co_argcount + code.co_kwonlyargcount
    named = map((function.__kwdefaults__ or {}).get, code.co_varnames[code.co_argcount : count])
    defaults = (*(function.__defaults__ or ()), *named)
    return code.replace(co_argcount=count, co_kwonlyargcount=0), defaults


def _bound(method: Any, owner: Any) -> Any:
    """It is written out with the method's own arguments, so that a call may name them."""
    function = getattr(method, "py_func", method)
    listed = inspect.signature(MethodType(function, owner)).parameters.values()
    plain = [each.replace(annotation=each.empty, default=each.empty) for each in listed]
    passed = ", ".join(map(str, plain))
    source = f"def bound{inspect.Signature(plain)}: return _method(_owner, {passed})"
    names = {"_method": method, "_owner": owner}
    exec(compile(source, __file__, "exec"), names)
    names["bound"].__defaults__ = function.__defaults__
    return inlined(names["bound"])
