"""Turns the text of a setting into a number or a truth value, and checks its range."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

NULLS = ("", "~", "null", "none")
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,4})?", re.ASCII)
_POWER = re.compile(r"(?:([\d.]+) ?[*x×·] ?)?10(?:\^|\*\*)([+-]?\d{1,4})", re.ASCII)


@dataclass(frozen=True)
class Allowed(BeforeValidator):
    """What a setting may be: a function that reads a value or refuses it, and the same in words."""

    func: Callable[[Any], Any]
    words: str = ""


def _shown(value: object) -> str:
    if isinstance(value, dict | list | tuple):
        return "a section" if isinstance(value, dict) else "a list"
    return "nothing" if value is None else repr(str(value)[:40])


def _decimal(value: object, allowed: str) -> Decimal:
    text = str(value).strip().lower().replace("_", "").replace("\N{MINUS SIGN}", "-")
    if power := _POWER.fullmatch(text):
        text = f"{power[1] or 1}e{power[2]}"
    text = re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", text)  # Fortran's 1d-6
    if len(text) <= 100 and _DECIMAL.fullmatch(text):
        return Decimal(text)
    hint = ""
    if re.fullmatch(r"[+-]?[\d.]*(,\d+)+(e[+-]?\d+)?", text):
        hint = " (write a decimal point in place of a decimal comma, and _ to group digits)"
    elif text.lstrip("+-.") in ("inf", "infinity", "nan"):
        hint = ", which is not finite"
    raise ValueError(f"must be {allowed}, not {_shown(value)}{hint}")


def _within(kind: type, low: float, high: float, words: str) -> Allowed:
    constrained: Any = Annotated[kind, Field(ge=low, le=high)]
    limits = TypeAdapter(constrained)

    def convert(value: object) -> Any:
        try:
            return limits.validate_python(_decimal(value, words)) + 0  # drops the sign of -0
        except ValidationError:  # which would name only one end of the range
            raise ValueError(f"must be {words}, not {value}") from None

    return Allowed(convert, words=words)


def number(low: float, high: float) -> Allowed:
    return _within(float, low, high, f"a number from {low:.10g} to {high:.10g}")


def count(low: int, high: int) -> Allowed:
    return _within(int, low, high, f"a whole number from {low:,} to {high:,}")


def optional(allowed: Allowed) -> Allowed:
    def convert(value: object) -> Any:
        is_null = value is None or (allowed is not NAME and str(value).lower() in NULLS)
        return None if is_null else allowed.func(value)

    return Allowed(convert, words=f"{allowed.words}, or null")


def list_of(allowed: Allowed, most: int, is_set: bool = False) -> Allowed:
    def convert(value: Any) -> tuple[Any, ...]:
        if isinstance(value, dict) or value is None:
            raise ValueError(f"must be a list such as [2, 5, 8], not {_shown(value)}")
        items = value if isinstance(value, list | tuple | range | np.ndarray) else [value]
        if len(items) > most:
            raise ValueError(f"must have at most {most} entries, not {len(items)}")
        result = [allowed.func(item) for item in items]
        if is_set and (twice := [item for item in result if result.count(item) > 1]):
            raise ValueError(f"must name each distance once, but has {twice[0]:g} twice")
        return tuple(sorted(result) if is_set else result)

    return Allowed(convert, words=f"a list of up to {most}, each {allowed.words}")


def as_tuples(value: Any) -> Any:
    """Lists become tuples, which can be keys."""
    return tuple(map(as_tuples, value)) if isinstance(value, list | tuple) else value


def _truth(value: object) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "yes", "on", "false", "no", "off"):
        raise ValueError(f"must be true or false, not {_shown(value)}")
    return text in ("true", "yes", "on")


def _start(value: object) -> Any:
    return "free" if str(value).lower() == "free" else DISTANCE.func(value)


def _name(value: object) -> str:
    if problem := unfit_for_a_path(value):
        raise ValueError(f"must be a name or null, but {_shown(value)} {problem}")
    return str(value)


def _text(value: object) -> str:
    if isinstance(value, dict | list | tuple):
        raise ValueError(f"must be text, not {_shown(value)}")
    return str(value)


TEXT = Allowed(_text, words="text")
DISTANCE = number(0, 1000)
START = Allowed(_start, words="a distance or free")
TRUTH = Allowed(_truth, words="true or false")
NAME = Allowed(_name, words="a name")


def unfit_for_a_path(name: object) -> str | None:
    if not isinstance(name, str):
        return "is not text"
    if not name.strip(". ") or name != name.strip():
        return "is empty, only dots, or has a space at an end"
    if not name.isprintable() or "\ufffd" in name:
        return "has a control character, or one that was not saved as Unicode"
    if bad := [character for character in name if character in "/\\{}"]:
        return f"has the character {bad[0]}"
    return "is longer than 100 bytes" if len(name.encode()) > 100 else None
