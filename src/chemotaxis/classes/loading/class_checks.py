"""Refuses a class whose methods do not have the form that its kind needs."""

import difflib
import inspect
from dataclasses import is_dataclass
from types import CodeType

from chemotaxis.classes import inspecting
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.model.interface import ARGUMENTS, METHODS, Part, has_own, methods_of

_ONE_OF_TWO = {
    ("switch", "act"): "A swimmer either switches, or acts on one of its `choices` in every step",
    ("reward", "score"): "A reward is paid for a find, and a score for every episode",
}


def check_class(cls: type[Part], where: str) -> None:
    needed = methods_of(cls)
    forms = {name: f"{name}({', '.join(['self', *each])})" for name, each in needed.items()}
    if clashes := sorted(needed.keys() & inspecting.parameters_of(cls).keys()):
        raise ChemotaxisError(
            f"{where}: {clashes[0]} names a method, so the parameter needs another name"
        )
    ours = [inspecting.members(kind).get(name) for kind in METHODS for name in needed]
    own = {name: each for name in needed if (each := inspecting.members(cls)[name]) not in ours}
    if not own and getattr(cls, "has_target", True):
        wanted = " or ".join(forms.values())
        raise ChemotaxisError(f"{where}: {cls.__name__} needs a method {wanted}")
    for (this, that), reason in _ONE_OF_TWO.items():
        if has_own(cls, this) and has_own(cls, that):
            raise ChemotaxisError(
                f"{where}: {cls.__name__} has both {this} and {that}. {reason}. If one is a "
                "helper, begin its name with _"
            )
    if hasattr(cls, "__post_init__") and not is_dataclass(cls):
        raise ChemotaxisError(
            f"{where}: nothing calls __post_init__, as {cls.__name__} is no dataclass. "
            "Do that work in prepare(self, settings)"
        )
    for name, method in own.items():
        code = getattr(inspecting.as_function(method), "__code__", None)
        if not (inspect.isfunction(method) and code) or code.co_argcount != len(needed[name]) + 1:
            line = f", line {code.co_firstlineno}" if code else ""
            raise ChemotaxisError(f"{where}{line}: this must be a method {forms[name]}")


def check_uncalled_methods(cls: type[Part]) -> None:
    for name, code in inspecting.uncalled_methods(cls).items():
        problem = f"{code.co_filename}, line {code.co_firstlineno}: nothing calls the method {name}"
        if meant := _meant_by(name, code, cls):
            kinds = [kind.__name__ for kind, methods in METHODS.items() if meant in methods]
            is_of_its_kind = meant in (*methods_of(cls), "prepare")
            advice = (
                f"Did you mean {meant}?" if is_of_its_kind else f"Only {kinds[0]}s have {meant}."
            )
            raise ChemotaxisError(f"{problem}. {advice} If it is a helper, begin its name with _")
        warn(f"{problem}. If that is meant, begin its name with _")


def _meant_by(name: str, code: CodeType, cls: type[Part]) -> str | None:
    """A looser likeness will do if it has the first argument of a method that the class lacks."""
    ours = {**ARGUMENTS, "prepare": ("settings",)}
    likeness = {each: difflib.SequenceMatcher(None, each, name.lower()).ratio() for each in ours}
    for each in sorted(ours, key=likeness.__getitem__, reverse=True):
        is_lacking = any(getattr(cls, each, 0) is getattr(kind, each, 1) for kind in METHODS)
        fits = is_lacking and ours[each][0] in code.co_varnames[: code.co_argcount][:2]
        is_near = likeness[each] > 0.8 and abs(len(name) - len(each)) < 3
        is_like = likeness[each] >= 0.7 or each.removesuffix("s") in name.lower()
        if is_near or (fits and is_like):
            return each
    return None
