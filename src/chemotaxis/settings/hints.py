"""Errors for a misplaced or misspelt key, with a correction that works when it is pasted."""

import difflib
import re
import shlex
from collections.abc import Mapping
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.named import SECTIONS
from chemotaxis.settings.schema import DEFAULTS
from chemotaxis.settings.section import flatten, nested
from chemotaxis.settings.yaml_text import Keys, Layer

_NO_SPACE = re.compile(r"([\w.]+) ?[:=] ?(.+)")


def as_option(values: Mapping[str, Any]) -> str:
    """The `--config` that sets keys such as `particle.peclet`, in the form that Snakemake takes."""
    entries = (f"{key}={_as_text(value)}" for key, value in nested(dict(values)).items())
    return shlex.join(["--config", *entries])


def _as_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_as_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_text, value))}]"
    return "null" if value is None else str(value)


def _pasted(layer: Layer, keys: Keys, value: Any) -> str:
    if layer.name == "--config":
        return as_option({".".join(keys): value})
    return f"`{keys[-1]}: {_as_text(value)}`"


def not_a_section(layer: Layer, keys: Keys, value: Any) -> ChemotaxisError:
    pair = _NO_SPACE.fullmatch(str(value))
    advice = f" Write {_pasted(layer, (*keys, pair[1]), pair[2])}" if pair else ""
    if keys[-1] in SECTIONS and isinstance(value, str) and value.isidentifier():
        advice = f" Write {_pasted(layer, keys, {value: {}})}"
    return ChemotaxisError(
        f"{layer.place(keys)}: {'.'.join(keys)} must be a section of `key: value` lines, each with "
        f"a space after its colon.{advice}"
    )


def unknown_key(
    layer: Layer, root: Keys, keys: Keys, value: Any, allowed: list[str]
) -> ChemotaxisError:
    """`root` leads to a variant, and `keys` go on from there."""
    *section, key = keys
    problem = f"{layer.place(root + keys)}: {'.'.join(root + keys)} is not a setting."
    if pair := _NO_SPACE.fullmatch(key):
        return ChemotaxisError(
            f"{problem} A key needs a colon and then a space, as in "
            f"{_pasted(layer, (*root, *section, pair[1]), pair[2])}"
        )
    problem += f" Allowed here: {', '.join(allowed)}."
    # Each setting goes by every ending of its name, and one in this section comes first.
    inner, value = next(iter(flatten({key: value}).items()), (key, value))
    here, meant = "".join(f"{part}." for part in section), dict[str, list[str]]()
    for name in DEFAULTS:
        for ending in (name.split(".", n)[-1] for n in range(name.count(".") + 1)):
            meant.setdefault(ending.lower(), []).append(name)
    for ending in difflib.get_close_matches(inner.lower(), meant, 1):
        names = [name for name in meant[ending] if name.startswith(here)] or meant[ending]
        advice = f"Did you mean {' or '.join(name.removeprefix(here) for name in names)}?"
        if layer.name == "--config":
            advice += f" Write {_pasted(layer, (*root, names[0]), value)}"
        elif not names[0].startswith(here):
            advice += f" That belongs outside {section[0]}."
        problem = problem.replace(" Allowed here", f" {advice}\nAllowed here")
    return ChemotaxisError(problem)
