"""Settings for a notebook."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from chemotaxis.api.arguments import path_of, warn_of
from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.warnings import warnings_about
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.store.reference_run import REFERENCE, check_files, checksums, reference_settings


def load_settings(*overlays: str | os.PathLike[str] | Mapping[str, Any]) -> Settings:
    """Reads and checks settings, and warns of doubtful ones.

    An instance of your own class is copied, so call this again after you set one of its attributes.

    Args:
        *overlays: YAML files or dicts. Each changes only the keys that it names. A dict may be
            nested, or have keys such as `particle.peclet`.

    Returns:
        The defaults, changed by each overlay in turn.

    Examples:
        >>> load_settings({"learning": {"damping": "1e-5"}}).learning.damping
        1e-05
    """
    for wrong in (o for o in overlays if not isinstance(o, Mapping | str | os.PathLike)):
        raise ChemotaxisError(f"Settings must be a file or a dict, not a {type(wrong).__name__}.")
    settings = settings_from(
        Layer("settings", dict(o)) if isinstance(o, Mapping) else read_file(path_of(o), str(o))
        for o in overlays
    )
    warn_of(warnings_about(settings))
    return settings


def load_reference() -> tuple[Settings, Path]:
    """The reference run, which ships with the package so that you need not train it.

    Returns:
        Its settings, and its folder of results, which is laid out like the workflow's `results`.

    Examples:
        >>> settings, folder = load_reference()
        >>> xr.load_dataset(folder / "policy/B-free-500000.nc")["switching"].dims
        ('phase', 'closer', 'distance')
        >>> figure1(settings, folder).savefig("reference-figure-1.pdf")
    """
    settings = settings_from([reference_settings()])
    check_files(checksums())
    return settings, REFERENCE / "results"
