"""Turns the text of a setting into a number or a truth value, and checks its range."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic import BeforeValidator

NULLS = ("", "~", "null", "none")
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,4})?", re.ASCII)
_POWER = re.compile(r"(?:([\d.]+) ?[*x×·] ?)?10(?:\^|\*\*)([+-]?\d{1,4})", re.ASCII)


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


def to_number(low: float, high: float) -> Callable[[object], float]:
    allowed = f"a number from {low:.10g} to {high:.10g}"

    def convert(value: object) -> float:
        result = float(_decimal(value, allowed)) + 0.0  # drops the sign of -0
        if not (math.isfinite(result) and low <= result <= high):
            raise ValueError(f"must be {allowed}, not {value}")
        return result

    return convert


def number(low: float, high: float) -> BeforeValidator:
    return BeforeValidator(to_number(low, high))


def optional(convert: Callable[[object], float]) -> BeforeValidator:
    return BeforeValidator(lambda value: None if str(value).lower() in NULLS else convert(value))


def to_count(low: int, high: int) -> Callable[[object], int]:
    allowed = f"a whole number from {low:,} to {high:,}"

    def convert(value: object) -> int:
        result = _decimal(value, allowed)
        if not low <= result <= high or result != int(result):
            raise ValueError(f"must be {allowed}, not {value}")
        return int(result)

    return convert


def count(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(to_count(low, high))


def as_tuples(value: Any) -> Any:
    """Lists become tuples, which can be keys."""
    return tuple(map(as_tuples, value)) if isinstance(value, list | tuple) else value


def truth(value: object) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "yes", "on", "false", "no", "off"):
        raise ValueError(f"must be true or false, not {_shown(value)}")
    return text in ("true", "yes", "on")


def _listed(value: Any, most: int) -> list[Any]:
    if isinstance(value, dict) or value is None:
        raise ValueError(f"must be a list such as [2, 5, 8], not {_shown(value)}")
    items = value if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if len(items) > most:
        raise ValueError(f"must have at most {most} entries, not {len(items)}")
    return list(items)


def distance_list(most: int, keep_order: bool = False) -> BeforeValidator:
    convert = to_number(0, 1000)

    def convert_all(value: Any) -> tuple[float, ...]:
        result = [convert(item) for item in _listed(value, most)]
        if keep_order:
            return tuple(result)
        if twice := [r for r in result if result.count(r) > 1]:
            raise ValueError(f"must name each distance once, but has {twice[0]:g} twice")
        return tuple(sorted(result))

    return BeforeValidator(convert_all)


def starts(value: Any) -> tuple[float | str, ...]:
    """Distances in order, among which `free` is allowed."""
    items = _listed(value, 200)
    return tuple("free" if str(r).lower() == "free" else to_number(0, 1000)(r) for r in items)


def optional_name(value: object) -> str | None:
    if value is not None and (problem := unfit_for_a_path(value)):
        raise ValueError(f"must be a name or null, but {_shown(value)} {problem}")
    return None if value is None else str(value)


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
