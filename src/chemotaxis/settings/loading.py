"""Lays overlays over one another, and says where a mistake stands."""

import difflib
import io
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError
from ruamel.yaml import YAML

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.schema import COLLECTIONS, Conflict, Settings, Sweep
from chemotaxis.settings.values import unfit_for_a_path
from chemotaxis.settings.yaml_text import Keys, Layer

MAX_VARIANTS = 100
_NOT_IN_A_VARIANT = ("figures", *COLLECTIONS)


def settings_from(layers: Iterable[Layer]) -> Settings:
    """Each layer names only what it changes, and the first changes the defaults."""
    layers = list(layers)
    base = _validated([(layer, ()) for layer in layers])
    variants = {}
    for name in _variant_names(layers):
        places: list[tuple[Layer, Keys]] = [(layer, ()) for layer in layers]
        places += [(layer, ("variants", name)) for layer in layers]
        variants[name] = _validated(places, f" in the variant {name!r}")
    return base.model_copy(update={"variants": variants})


def as_tree(settings: Settings) -> dict[str, Any]:
    """All settings in the form of config.yaml, with each variant as what it changes."""

    def changed(new: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
        return {
            key: changed(value, old[key]) if isinstance(value, dict) else value
            for key, value in new.items()
            if value != old[key]
        }

    def dump(part: Settings) -> dict[str, Any]:
        return part.model_dump(mode="json", exclude=set(COLLECTIONS))

    base = dump(settings)
    variants = {name: changed(dump(variant), base) for name, variant in settings.variants.items()}
    return base | {"variants": variants} | settings.model_dump(mode="json", include={"sweeps"})


def from_tree(tree: dict[str, Any]) -> Settings:
    """Of `as_tree`. Its sweeps are not checked again, which for a large one takes a second."""
    settings = settings_from([Layer("frozen settings", tree | {"sweeps": {}})])
    sweeps = {name: Sweep(**sweep) for name, sweep in tree["sweeps"].items()}
    return settings.model_copy(update={"sweeps": sweeps})


def as_yaml(settings: Settings) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width, yaml.representer.sort_base_mapping_type_on_output = 120, False
    yaml.representer.ignore_aliases = lambda _: True
    yaml.dump(as_tree(settings), text)
    return text.getvalue()


def _section_at(layer: Layer, keys: Keys) -> Mapping[str, Any]:
    section: Any = layer.tree
    for depth, key in enumerate(keys, 1):
        section = section.get(key)
        section = {} if section is None else section
        if not isinstance(section, Mapping):
            raise ChemotaxisError(
                f"{layer.place(keys[:depth])}: {'.'.join(keys[:depth])} must be a section "
                "of `key: value` lines."
            )
    return section  # type: ignore[no-any-return]


def _subsection(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    default = model.model_fields[key].default
    return type(default) if isinstance(default, BaseModel) else None


def _all_keys(model: type[BaseModel]) -> list[Keys]:
    keys: list[Keys] = []
    for key in model.model_fields:
        inner = _subsection(model, key)
        keys += [(key,), *((key, *rest) for rest in (_all_keys(inner) if inner else ()))]
    return keys


def _unknown_key(layer: Layer, keys: Keys, model: type[BaseModel]) -> ChemotaxisError:
    key, here = keys[-1], list(model.model_fields)
    near = {name.lower(): name for name in here}
    anywhere = {name: ".".join(k) for k in _all_keys(Settings) for name in (k[-1], ".".join(k))}
    advice = ""
    if match := difflib.get_close_matches(key.lower(), near, 1) if key not in anywhere else []:
        advice = f" Did you mean {near[match[0]]}?"
    elif match := difflib.get_close_matches(key.lower(), anywhere, 1):
        advice = f" Did you mean {anywhere[match[0]]}? Each part of that is a level of nesting."
    return ChemotaxisError(
        f"{layer.place(keys)}: {'.'.join(keys)} is not a setting.{advice} "
        f"Allowed here: {', '.join(here)}."
    )


def _leaves(layer: Layer, root: Keys, keys: Keys, model: type[BaseModel]) -> dict[Keys, Any]:
    leaves: dict[Keys, Any] = {}
    for key, value in _section_at(layer, root + keys).items():
        path = (*keys, str(key))
        if key not in model.model_fields:
            raise _unknown_key(layer, root + path, model)
        if root and path[0] in _NOT_IN_A_VARIANT:
            raise ChemotaxisError(
                f"{layer.place(root + path)}: the variant {root[1]!r} cannot set {key}. "
                f"A variant may change any section but figures, variants and sweeps."
            )
        if inner := _subsection(model, key):
            leaves |= _leaves(layer, root, path, inner)
        elif key not in COLLECTIONS:
            leaves[path] = value
    return leaves


def _validated(places: list[tuple[Layer, Keys]], context: str = "") -> Settings:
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
        for error in errors.errors():
            cause = error.get("ctx", {}).get("error", error["msg"])
            blamed = (
                cause.keys if isinstance(cause, Conflict) else [".".join(map(str, error["loc"]))]
            )
            where = [place for keys, place in origins.items() if ".".join(keys) in blamed]
            lines.append(f"{' and '.join(where) or 'settings'}: {blamed[0]}{context} {cause}.")
        raise ChemotaxisError("\n".join(lines)) from None


def _variant_names(layers: list[Layer]) -> list[str]:
    names: dict[str, str] = {}  # by the spelling that a file system may reduce them to
    for layer in layers:
        for name in _section_at(layer, ("variants",)):
            place = layer.place(("variants", name))
            if problem := unfit_for_a_path(name):
                raise ChemotaxisError(
                    f"{place}: the variant {name!r} cannot be a folder's name, as it {problem}."
                )
            twin = names.setdefault(unicodedata.normalize("NFC", name).casefold(), name)
            if twin != name:
                raise ChemotaxisError(
                    f"{place}: the variants {twin!r} and {name!r} would share a folder on some "
                    "file systems. Rename one."
                )
            if len(names) > MAX_VARIANTS:
                raise ChemotaxisError(f"{place}: at most {MAX_VARIANTS} variants are allowed.")
    return sorted(names.values())
