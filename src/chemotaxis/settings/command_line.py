"""The settings that a command line asks for."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.section import flatten
from chemotaxis.settings.yaml_text import Layer, read_file, read_text


def command_line_layers(entries: Iterable[str]) -> list[Layer]:
    """The entries of `--config`, such as `seed=2` and `learning={damping: 1e-5}`."""
    layers, named = [], set[str]()
    for entry in entries:
        key, equals, value = entry.partition("=")
        if not equals:
            raise ChemotaxisError(f"--config: {entry!r} must have the form key=value.")
        indented = value.replace("\n", "\n  ")
        gap = "\n  " if ": " in value and not value.lstrip().startswith(("{", "[")) else " "
        layer = read_text(f"{json.dumps(key)}:{gap}{indented}", "--config")
        if twice := named & flatten(layer.tree).keys():
            raise ChemotaxisError(f"--config: {min(twice)} is set twice.")
        named |= flatten(layer.tree).keys()
        layers.append(replace(layer, lines={}))
    return layers


def requested_layers(
    config: Path, overlays: Sequence[Path], parsed: Mapping[str, Any], typed: Sequence[str]
) -> list[Layer]:
    """`parsed` is what Snakemake made of `--config`. The words as `typed` are better.

    A config.yaml in the working folder goes before `config`, the one beside the workflow.
    """
    config = Path(config.name) if Path(config.name).exists() else config
    layers = [read_file(path, os.path.relpath(path)) for path in (config, *overlays)]
    return layers + (command_line_layers(typed) or [Layer("--config", dict(parsed))])
