"""Settings from layers of YAML, and back."""

import io
from collections.abc import Iterable
from typing import Any

from ruamel.yaml import YAML

from chemotaxis.settings.layers import names_of, validated, without_dots
from chemotaxis.settings.schema import COLLECTIONS, Settings, Sweep
from chemotaxis.settings.sweeps import checked_sweep
from chemotaxis.settings.yaml_text import Keys, Layer


def settings_from(layers: Iterable[Layer]) -> Settings:
    """Each layer names only what it changes, and the first changes the defaults."""
    layers = list(map(without_dots, layers))
    base = validated([(layer, ()) for layer in layers])
    variants = {}
    for name in names_of("variant", layers):
        places: list[tuple[Layer, Keys]] = [(layer, ()) for layer in layers]
        places += [(layer, ("variants", name)) for layer in layers]
        variants[name] = validated(places, f" in the variant {name!r}")
    sweeps = {name: checked_sweep(name, layers, base) for name in names_of("sweep", layers)}
    return base.model_copy(update={"variants": variants, "sweeps": sweeps})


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
