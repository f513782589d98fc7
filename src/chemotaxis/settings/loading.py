"""Settings from layers of YAML, and back."""

import io
from collections.abc import Iterable

from ruamel.yaml import YAML

from chemotaxis.settings.layers import names_of, validated, without_dots
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.section import nested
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


def as_yaml(settings: Settings) -> str:
    """All settings in the form of config.yaml, with each variant as what it changes."""
    base = settings.flat()
    variants = {
        name: nested({key: value for key, value in variant.flat().items() if value != base[key]})
        for name, variant in settings.variants.items()
    }
    tree = (
        nested(base) | {"variants": variants} | settings.model_dump(mode="json", include={"sweeps"})
    )
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width, yaml.representer.sort_base_mapping_type_on_output = 120, False
    yaml.representer.ignore_aliases = lambda _: True
    yaml.dump(tree, text)
    return text.getvalue()
