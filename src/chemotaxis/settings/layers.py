"""Combines several sources of settings, and says in which of them a mistake stands."""

import unicodedata
from collections.abc import Iterator, Mapping
from itertools import chain, starmap
from typing import Any

from pydantic import ValidationError

from chemotaxis.classes.loading.class_files import ClassFiles
from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.hints import not_a_section, unknown_key
from chemotaxis.settings.named import Named, is_whole_part, merged
from chemotaxis.settings.schema import Settings, faults
from chemotaxis.settings.section import COLLECTIONS, Section, nested
from chemotaxis.settings.values import unfit_for_a_path
from chemotaxis.settings.yaml_text import Keys, Layer

NOT_IN_A_VARIANT = ("figures", *COLLECTIONS)
MOST_NAMES = 100
_DEFAULT = Settings()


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
            raise not_a_section(layer, keys[:depth], section)
    return section  # type: ignore[no-any-return]


def _leaves(layer: Layer, root: Keys, keys: Keys, defaults: Section) -> dict[str, Any]:
    """The values that a layer sets, under keys such as `learning.damping`."""
    leaves: dict[str, Any] = {}
    for key, value in section_at(layer, root + keys).items():
        path = (*keys, str(key))
        if key not in vars(defaults):
            raise unknown_key(layer, root, path, value, list(vars(defaults)))
        if root and path[0] in NOT_IN_A_VARIANT:
            raise ChemotaxisError(
                f"{layer.place(root + path)}: the variant {root[1]!r} cannot set {key}. "
                f"A variant may change any section but figures, variants and sweeps."
            )
        if isinstance(inner := getattr(defaults, key), Section):
            leaves |= _leaves(layer, root, path, inner)
        elif isinstance(inner, Named):
            leaves[".".join(path)] = section_at(layer, root + path)
        elif key not in COLLECTIONS:
            leaves[".".join(path)] = value
    return leaves


def _keys_in(key: str, value: Any) -> Iterator[str]:
    yield key
    for name, inner in value.items() if isinstance(value, Mapping) else ():
        yield from _keys_in(f"{key}.{name}", inner)


def validated(places: list[tuple[Layer, Keys]], classes: ClassFiles, context: str = "") -> Settings:
    tree, origins = _DEFAULT.tree(), dict[str, str]()  # origins: in the order of the last edits
    for layer, root in places:
        leaves = _leaves(layer, root, (), _DEFAULT)
        tree = merged(tree, nested(leaves), is_from_a_file=bool(layer.lines))
        for key in chain(*starmap(_keys_in, leaves.items())):
            origins.pop(key, None)
            origins[key] = layer.place((*root, *key.split(".")))
    try:
        return Settings.model_validate(tree, context=classes)
    except ValidationError as errors:
        lines = []
        for blamed, cause in faults(errors):
            where = [place for key, place in origins.items() if key in blamed]
            lines.append(
                f"{' and '.join(dict.fromkeys(where)) or 'settings'}: {blamed[0]}{context} {cause}."
            )
        raise ChemotaxisError("\n".join(lines)) from None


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
            first = names.setdefault(unicodedata.normalize("NFC", name).casefold(), name)
            if first != name:
                raise ChemotaxisError(
                    f"{place}: the {kind}s {first!r} and {name!r} would share a folder on some "
                    "file systems. Rename one."
                )
            if len(names) > MOST_NAMES:
                raise ChemotaxisError(f"{place}: at most {MOST_NAMES} {kind}s are allowed.")
    return sorted(names.values())
