"""The settings that a command line asks for."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer, read_file, read_text


def command_line_layers(entries: Iterable[str]) -> list[Layer]:
    """The entries of `--config`, such as `seed=2` and `learning={damping: 1e-5}`."""
    layers: dict[str, Layer] = {}
    for entry in entries:
        key, equals, value = entry.partition("=")
        if not equals:
            raise ChemotaxisError(f"--config: {entry!r} must have the form key=value.")
        if key in layers:
            raise ChemotaxisError(f"--config: {key} is set twice.")
        indented = value.replace("\n", "\n  ")
        gap = "\n  " if ": " in value and not value.lstrip().startswith(("{", "[")) else " "
        layer = read_text(f"{json.dumps(key)}:{gap}{indented}", "--config")
        layers[key] = replace(layer, lines={})
    return list(layers.values())


def requested_settings(
    config: Path, overlays: Sequence[Path], parsed: Mapping[str, Any], typed: Sequence[str] = ()
) -> Settings:
    """`parsed` is what the workflow engine made of `--config`. The words as `typed` are better.

    A config.yaml in the working folder goes before `config`, the one beside the workflow.
    """
    config = Path(config.name) if Path(config.name).exists() else config
    layers = [read_file(path, os.path.relpath(path)) for path in (config, *overlays)]
    return settings_from(layers + (command_line_layers(typed) or [Layer("--config", dict(parsed))]))


def check_flags(command: str) -> None:
    for flags in (("--config", "-C"), ("--configfile", "--configfiles")):
        if sum(word.partition("=")[0] in flags for word in command.split()) > 1:
            raise ChemotaxisError(
                f"{flags[0]} is given twice, and only the last would count. "
                "Give it once, followed by all of its values."
            )
