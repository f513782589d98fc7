"""What a prepared class declares besides its methods: its labels, and whether it has a target."""

import difflib
import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from chemotaxis.classes import inspecting
from chemotaxis.classes.user_code import naming_the_line
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import (
    MOST_CHOICES,
    STAY_OR_SWITCH,
    Action,
    Sense,
    Task,
    has_own,
    methods_of,
)

MOST_VALUES = 100_000  # of all senses of a type together
SUM_TOLERANCE = 1e-6  # of probabilities, which may have been stored in single precision


class Declared(NamedTuple):
    labels: tuple[Any, ...] = ()  # the `values` of a sense, or the `choices` of an action
    initial: tuple[float, ...] = ()  # the probabilities of those choices
    has_target: bool = True
    has_score: bool = False


def declared_by(part: Any, where: str) -> Declared:
    owner = f"{where}: {type(part).__name__}"
    with naming_the_line(where):
        if isinstance(part, Sense):
            return Declared(_labels(part, "values", range(1, MOST_VALUES + 1), owner))
        if isinstance(part, Action):
            return _of_action(part, owner)
        return _of_task(part, owner) if isinstance(part, Task) else Declared()


def _labels(part: Any, name: str, sizes: range, owner: str) -> tuple[Any, ...]:
    given: Any = getattr(part, name, ())
    is_listed = hasattr(given, "__len__") and not isinstance(given, str | set | dict)
    labels = tuple(given) if is_listed and len(given) <= sizes[-1] else ()
    labels = tuple(each.item() if hasattr(each, "item") else each for each in labels)
    is_text = all(isinstance(each, str) for each in labels)
    are_numbers = all(isinstance(each, Real) and each == each for each in labels)
    if not (is_listed and hasattr(part, name)):
        cause = f"It has {given!r:.60}" if hasattr(part, name) else "It has none"
    elif len(given) not in sizes:
        cause = f"It has {len(given):,}"
    elif not (is_text or are_numbers):
        cause = f"It has {labels!r:.60}"
    elif len(set(labels)) < len(labels):
        cause = f"It repeats {next(each for each in labels if labels.count(each) > 1)!r}"
    else:
        return labels if is_text else tuple(each + 0 for each in labels)  # True becomes 1
    raise ChemotaxisError(
        f"{owner} needs `{name}`, a tuple of {sizes[0]} to {sizes[-1]:,} different labels, which "
        f"are all text or all numbers. {cause}"
    )


def _of_action(part: Action, owner: str) -> Declared:
    if not has_own(type(part), "act"):
        if "choices" in _unread(part):
            raise ChemotaxisError(
                f"{owner} has `choices`, so it needs act(self, p, rng) in place of switch"
            )
        return Declared()
    _check_spelling(part, "initial", owner)
    choices = _labels(part, "choices", range(2, MOST_CHOICES + 1), owner)
    if set(choices) == set(STAY_OR_SWITCH):
        raise ChemotaxisError(
            f"{owner} has the choices stay and switch, which are those of an action with the "
            "method switch. Write that in place of act, or give the choices other labels"
        )
    initial: Any = getattr(part, "initial", [1 / len(choices)] * len(choices))
    listed: list[Any] = list(initial) if isinstance(initial, tuple | list | np.ndarray) else []
    if len(listed) != len(choices) or not all(
        isinstance(p, Real) and 0 <= float(p) <= 1 for p in listed
    ):
        raise ChemotaxisError(
            f"{owner} has {len(choices)} choices, so `initial` must be a tuple of {len(choices)} "
            f"probabilities from 0 to 1, and not {initial!r:.80}"
        )
    if abs((total := math.fsum(listed)) - 1) > SUM_TOLERANCE:
        raise ChemotaxisError(f"{owner} has an `initial` that adds up to {total:.7g}, and not to 1")
    return Declared(choices, tuple(map(float, listed)))


def _of_task(part: Task, owner: str) -> Declared:
    _check_spelling(part, "has_target", owner)
    if not isinstance(part.has_target, bool | np.bool_):
        raise ChemotaxisError(f"{owner}.has_target must be True or False, not {part.has_target!r}")
    if not part.has_target and has_own(type(part), "reward"):
        raise ChemotaxisError(
            f"{owner} has no target, so its reward would never be paid. Call that method score"
        )
    return Declared(has_target=bool(part.has_target), has_score=has_own(type(part), "score"))


def _unread(part: Any) -> set[str]:
    """Its attributes that no method of a step names, and that so cannot be meant for those."""
    cls = type(part)
    functions = inspecting.functions_behind(cls, *methods_of(cls))
    named = {name for each in functions for name in inspecting.attributes_named(each.__code__)}
    return {*inspecting.members(cls), *vars(part)} - named


def _check_spelling(part: Any, name: str, owner: str) -> None:
    """A misspelt one would leave its default in force."""
    unread = [each for each in _unread(part) if each not in inspecting.parameters_of(type(part))]
    for near in difflib.get_close_matches(name, unread, 2, 0.85):
        if near != name:
            raise ChemotaxisError(f"{owner} has {near}, which nothing reads. Did you mean {name}?")
