"""Settings from layers of YAML, and back."""

import io
from collections.abc import Iterable

from ruamel.yaml import YAML

from chemotaxis.classes.loading.class_files import ClassFiles
from chemotaxis.settings.layers import names_of, validated, without_dots
from chemotaxis.settings.named import difference, merged
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.sweep_grids import checked_sweep
from chemotaxis.settings.yaml_text import Keys, Layer


def settings_from(layers: Iterable[Layer], classes: ClassFiles | None = None) -> Settings:
    """Each layer names only what it changes, and the first changes the defaults."""
    layers, classes = list(map(without_dots, layers)), classes or ClassFiles()
    base = validated([(layer, ()) for layer in layers], classes)
    variants = {}
    for name in names_of("variant", layers):
        places: list[tuple[Layer, Keys]] = [(layer, ()) for layer in layers]
        places += [(layer, ("variants", name)) for layer in layers]
        variants[name] = validated(places, classes, f" in the variant {name!r}")
    sweeps = {name: checked_sweep(name, layers, base) for name in names_of("sweep", layers)}
    return base.model_copy(update={"variants": variants, "sweeps": sweeps})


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
