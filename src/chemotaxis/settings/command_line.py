"""The settings that a command line asks for, and the option that asks for given ones."""

import argparse
import json
import os
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.section import flatten, nested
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


def typed_options() -> argparse.Namespace:
    """Of this process. Snakemake keeps only the last of each, and tells nobody of the others."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="append", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="*", action="append", default=[])
    parser.add_argument("--delete-all-output", action="store_true")
    return parser.parse_known_args(sys.argv[1:])[0]


def requested_layers(
    config: Path, overlays: Sequence[Path], parsed: Mapping[str, Any], typed: Sequence[str]
) -> list[Layer]:
    """`parsed` is what Snakemake made of `--config`. The words as `typed` are better.

    A config.yaml in the working folder goes before `config`, the one beside the workflow.
    """
    options = typed_options()
    for flag, counted in (("config", typed), ("configfile", overlays)):
        if counted and len(getattr(options, flag)) > 1:
            raise ChemotaxisError(
                f"--{flag} is given twice, and only the last would count. Give it once, followed "
                "by all of its values."
            )
    config = Path(config.name) if Path(config.name).exists() else config
    layers = [read_file(path, os.path.relpath(path)) for path in (config, *overlays)]
    return layers + (command_line_layers(typed) or [Layer("--config", dict(parsed))])


def as_option(values: Mapping[str, Any]) -> str:
    """The `--config` that sets keys such as `particle.peclet`, in the form that Snakemake takes."""
    entries = (f"{key}={as_flow_text(value)}" for key, value in nested(dict(values)).items())
    return shlex.join(["--config", *entries])


def as_flow_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_flow_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_flow_text, value))}]"
    return "null" if value is None else str(value)
