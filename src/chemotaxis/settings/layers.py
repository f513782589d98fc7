"""Finds the keys in one source of settings. A misplaced one gets a correction to paste."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.command_line import as_flow_text, as_option
from chemotaxis.settings.named import SECTIONS, is_whole_part
from chemotaxis.settings.schema import DEFAULTS
from chemotaxis.settings.section import COLLECTIONS, flatten, nested
from chemotaxis.settings.yaml_text import Keys, Layer

NOT_IN_A_VARIANT = ("figures", *COLLECTIONS)
_NO_SPACE = re.compile(r"([\w.]+) ?[:=] ?(.+)")


def without_dots(layer: Layer) -> Layer:
    """A key such as `particle.peclet` becomes nested sections. A name may have dots of its own."""
    plain = Layer(layer.name, {})

    def put(section: dict[str, Any], keys: Keys, key: Any, value: Any, written: Keys) -> None:
        is_name = keys[:1] == ("sweeps",) or keys == ("variants",)
        key, *rest = [key] if is_name or not isinstance(key, str) else key.split(".")
        value = nested({".".join(rest): value}) if rest else value
        if written in layer.lines:
            plain.lines[(*keys, key)] = layer.lines[written]
        is_section = isinstance(value, Mapping) and not is_whole_part(value)
        if is_section and isinstance(section.get(key) or {}, dict):
            section[key] = section.get(key) or {}
            for inner, each in value.items():
                place = (*written, inner) if (*written, inner) in layer.lines else written
                put(section[key], (*keys, key), inner, each, place)
        elif section.get(key) is None:
            section[key] = value
        elif value is not None:
            raise ChemotaxisError(f"{layer.place(written)}: {'.'.join((*keys, key))} is set twice.")

    for key, value in layer.tree.items():
        put(plain.tree, (), key, value, (key,))
    return plain


def section_at(layer: Layer, keys: Keys) -> Mapping[str, Any]:
    section: Any = layer.tree
    for depth, key in enumerate(keys, 1):
        section = section.get(key)
        section = {} if section is None else section
        if not isinstance(section, Mapping):
            raise _not_a_section(layer, keys[:depth], section)
    return section  # type: ignore[no-any-return]


def _pasted(layer: Layer, keys: Keys, value: Any) -> str:
    if layer.name == "--config":
        return as_option({".".join(keys): value})
    return f"`{keys[-1]}: {as_flow_text(value)}`"


def _not_a_section(layer: Layer, keys: Keys, value: Any) -> ChemotaxisError:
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
