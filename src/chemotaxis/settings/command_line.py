"""The settings that a command line asks for."""

import json
import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, takewhile
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.hints import as_option
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.section import flatten
from chemotaxis.settings.yaml_text import Layer, read_file, read_text

_CONFIG, _CONFIGFILE = ("--config", "-C"), ("--configfile", "--configfiles")
_TARGETS = (".pdf", ".png", ".svg", ".csv", ".nc", ".md", ".zip")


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
    config: Path, overlays: Sequence[Path], parsed: Mapping[str, Any], typed: Sequence[str] = ()
) -> list[Layer]:
    """`parsed` is what Snakemake made of `--config`. The words as `typed` are better.

    A config.yaml in the working folder goes before `config`, the one beside the workflow.
    """
    config = Path(config.name) if Path(config.name).exists() else config
    layers = [read_file(path, os.path.relpath(path)) for path in (config, *overlays)]
    return layers + (command_line_layers(typed) or [Layer("--config", dict(parsed))])


def is_snakemake(words: Sequence[str]) -> bool:
    return bool(words and re.search(r"(^|/)snakemake(/__main__\.py)?$", words[0]))


def _values_of(flags: tuple[str, ...], words: Sequence[str]) -> list[list[str]]:
    """The words that follow, for each time that one of these flags is given."""
    found = []
    for n, (flag, _, attached) in enumerate(word.partition("=") for word in words):
        if flag in flags:
            following = takewhile(lambda word: not word.startswith("-"), words[n + 1 :])
            found.append([attached] if attached else list(following))
    return found


def check_flags(words: Sequence[str]) -> None:
    for flags in (_CONFIG, _CONFIGFILE):
        if len(_values_of(flags, words)) > 1:
            raise ChemotaxisError(
                f"{flags[0]} is given twice, and only the last would count. "
                "Give it once, followed by all of its values."
            )


def check_what_snakemake_reads(words: Sequence[str]) -> None:
    """Names the mistakes at which Snakemake would stop before it reads our rules."""

    def swallowed(word: str, flag: str) -> ChemotaxisError:
        moved = [word, *(other for other in words[1:] if other != word)]
        return ChemotaxisError(
            f"{word} is no value for {flag}, which takes all the words that follow it. If it is "
            f"a target, put it first: snakemake {shlex.join(moved)}"
        )

    entries = list(chain(*_values_of(_CONFIG, words)))
    for entry in entries:
        if "=" not in entry:
            raise swallowed(entry, "--config")
    if any("." in entry.partition("=")[0] for entry in entries):
        settings_from(command_line_layers(entries))
        pairs = (entry.partition("=")[::2] for entry in entries)
        raise ChemotaxisError(
            "Snakemake itself takes no dot in a key of --config (./run translates it). "
            f"Write: {as_option(dict(pairs))}"
        )
    for name in chain(*_values_of(_CONFIGFILE, words)):
        path = Path(name)
        if path.suffix in _TARGETS or not (path.is_file() or path.suffix):
            raise swallowed(name, "--configfile")
        if path.is_file() and "\ufffd" in path.read_text("utf-8", "replace"):
            raise ChemotaxisError(f"Snakemake reads a --configfile only as UTF-8. Save {name} so.")
