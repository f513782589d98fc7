"""Lays overlays over one another, and says where a mistake stands."""

import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.hints import not_a_section, unknown_key
from chemotaxis.settings.schema import COLLECTIONS, Conflict, Settings, nested
from chemotaxis.settings.values import unfit_for_a_path
from chemotaxis.settings.yaml_text import Keys, Layer

NOT_IN_A_VARIANT = ("figures", *COLLECTIONS)
MOST_NAMES = 100


def without_dots(layer: Layer) -> Layer:
    """A key such as `particle.peclet` becomes nested sections. A name may have dots of its own."""
    plain = Layer(layer.name, {})

    def put(section: dict[str, Any], keys: Keys, key: Any, value: Any, written: Keys) -> None:
        is_name = keys[:1] == ("sweeps",) or keys == ("variants",)
        key, *rest = [key] if is_name or not isinstance(key, str) else key.split(".")
        value = nested({".".join(rest): value}) if rest else value
        if written in layer.lines:
            plain.lines[(*keys, key)] = layer.lines[written]
        if isinstance(value, Mapping) and isinstance(section.get(key) or {}, dict):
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
            raise not_a_section(layer, keys[:depth], section)
    return section  # type: ignore[no-any-return]


def _subsection(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    default = model.model_fields[key].default
    return type(default) if isinstance(default, BaseModel) else None


def _leaves(layer: Layer, root: Keys, keys: Keys, model: type[BaseModel]) -> dict[Keys, Any]:
    leaves: dict[Keys, Any] = {}
    for key, value in section_at(layer, root + keys).items():
        path = (*keys, str(key))
        if key not in model.model_fields:
            raise unknown_key(layer, root, path, value, list(model.model_fields))
        if root and path[0] in NOT_IN_A_VARIANT:
            raise ChemotaxisError(
                f"{layer.place(root + path)}: the variant {root[1]!r} cannot set {key}. "
                f"A variant may change any section but figures, variants and sweeps."
            )
        if inner := _subsection(model, key):
            leaves |= _leaves(layer, root, path, inner)
        elif key not in COLLECTIONS:
            leaves[path] = value
    return leaves


def validated(places: list[tuple[Layer, Keys]], context: str = "") -> Settings:
    tree: dict[str, Any] = {}
    origins: dict[Keys, str] = {}  # in the order in which they were last set
    for layer, root in places:
        for keys, value in _leaves(layer, root, (), Settings).items():
            section = tree
            for key in keys[:-1]:
                section = section.setdefault(key, {})
            section[keys[-1]] = value
            origins.pop(keys, None)
            origins[keys] = layer.place(root + keys)
    try:
        return Settings.model_validate(tree)
    except ValidationError as errors:
        lines = []
        for blamed, cause in faults(errors):
            where = [place for keys, place in origins.items() if ".".join(keys) in blamed]
            lines.append(f"{' and '.join(where) or 'settings'}: {blamed[0]}{context} {cause}.")
        raise ChemotaxisError("\n".join(lines)) from None


def faults(errors: ValidationError) -> Iterator[tuple[list[str], object]]:
    """The keys to blame for each, and its cause."""
    for error in errors.errors():
        cause = error.get("ctx", {}).get("error", error["msg"])
        yield (
            cause.keys if isinstance(cause, Conflict) else [".".join(map(str, error["loc"]))],
            cause,
        )


def names_of(kind: str, layers: list[Layer]) -> list[str]:
    """Of the variants or the sweeps. They become parts of paths."""
    names: dict[str, str] = {}  # by the spelling that a file system may reduce them to
    for layer in layers:
        for name in section_at(layer, (f"{kind}s",)):
            place = layer.place((f"{kind}s", name))
            if problem := unfit_for_a_path(name):
                raise ChemotaxisError(
                    f"{place}: the {kind} {name!r} cannot be a folder's name, as it {problem}."
                )
            twin = names.setdefault(unicodedata.normalize("NFC", name).casefold(), name)
            if twin != name:
                raise ChemotaxisError(
                    f"{place}: the {kind}s {twin!r} and {name!r} would share a folder on some "
                    "file systems. Rename one."
                )
            if len(names) > MOST_NAMES:
                raise ChemotaxisError(f"{place}: at most {MOST_NAMES} {kind}s are allowed.")
    return sorted(names.values())
