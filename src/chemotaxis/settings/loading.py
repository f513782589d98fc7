"""Combines layers into settings, saying in which of them a mistake stands, and writes them back."""

import io
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, starmap
from typing import Any

from pydantic import ValidationError
from ruamel.yaml import YAML

from chemotaxis.classes.loading.class_files import ClassFiles
from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.layers import NOT_IN_A_VARIANT, section_at, unknown_key, without_dots
from chemotaxis.settings.named import Named, difference, merged
from chemotaxis.settings.schema import Settings, faults
from chemotaxis.settings.section import COLLECTIONS, Section, nested
from chemotaxis.settings.sweep_grids import checked_sweep
from chemotaxis.settings.values import unfit_for_a_path
from chemotaxis.settings.yaml_text import Keys, Layer

MOST_NAMES = 100
_DEFAULT = Settings()


def settings_from(layers: Iterable[Layer], classes: ClassFiles | None = None) -> Settings:
    """Each layer names only what it changes, and the first changes the defaults."""
    layers, classes = list(map(without_dots, layers)), classes or ClassFiles()
    base = _validated([(layer, ()) for layer in layers], classes)
    variants = {}
    for name in _names_of("variant", layers):
        places: list[tuple[Layer, Keys]] = [(layer, ()) for layer in layers]
        places += [(layer, ("variants", name)) for layer in layers]
        variants[name] = _validated(places, classes, f" in the variant {name!r}")
    sweeps = {name: checked_sweep(name, layers, base) for name in _names_of("sweep", layers)}
    return base.model_copy(update={"variants": variants, "sweeps": sweeps})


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


def _validated(
    places: list[tuple[Layer, Keys]], classes: ClassFiles, context: str = ""
) -> Settings:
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


def _names_of(kind: str, layers: list[Layer]) -> list[str]:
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


def as_yaml(settings: Settings, *earlier: Settings) -> str:
    """All settings in the form of config.yaml, with each variant as what it changes.

    It removes the types, senses and features that only the defaults or `earlier` settings have.
    """
    before, base = Settings().tree(), settings.tree()
    for other in earlier:
        before = merged(before, other.tree())
    variants = {n: difference(base, v.tree(), whole=False) for n, v in settings.variants.items()}
    tree = difference(before, base, whole=True) | {"variants": variants}
    tree |= settings.model_dump(mode="json", include={"sweeps"})
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width, yaml.representer.sort_base_mapping_type_on_output = 120, False
    yaml.representer.ignore_aliases = lambda _: True
    yaml.dump(tree, text)
    return text.getvalue()
