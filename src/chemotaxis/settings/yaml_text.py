"""Reads YAML as people save it, into nested dicts and lists of plain text.

Values stay text until the schema says what they are, so `010` is ten and `no` can be a name.
"""

import json
import re
import warnings
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.events import CollectionEndEvent, CollectionStartEvent
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.values import NULLS

MAX_BYTES = 200_000
MAX_DEPTH = 12
MAX_VALUES = 50_000
COMMA_HINT = "looks like a decimal comma. Write a decimal point, and a space after each comma"
# Examples of the built-in parameters that have no default.
_NEEDED = {"wall": "radius: 10", "pillars": "spacing: 4, radius: 1.2", "lattice": "spacing: 10"}
_PART_OR_TYPE = re.compile(r"(variants\.[^.]+\.)?((world|action|task)|agent_types(\.\w+)?)\.\w+")

Keys = tuple[str, ...]


@dataclass
class Layer:
    """One source of settings, and the line on which each of its keys stands."""

    name: str
    tree: dict[str, Any]
    lines: dict[Keys, int] = field(default_factory=dict)

    def place(self, keys: Keys) -> str:
        return f"{self.name}, line {self.lines[keys]}" if keys in self.lines else self.name


def read_file(path: Path, name: str) -> Layer:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ChemotaxisError(f"{name}: cannot be read ({error.strerror}).") from error
    if len(data) > MAX_BYTES:
        raise ChemotaxisError(f"{name}: a settings file may have at most {MAX_BYTES:,} bytes.")
    # YAML tells its encodings apart as JSON does. A byte of some code page does no harm in a
    # comment, and is refused anywhere else.
    return read_text(data.decode(json.detect_encoding(data), errors="replace"), name)


def read_text(text: str, name: str) -> Layer:
    layer = Layer(name, {})
    text = _tidied(text, name)
    try:
        with warnings.catch_warnings(action="ignore"):
            _check_depth(text, name)
            root = YAML(typ="base", pure=True).compose(text)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}, line {mark.line + 1}" if mark else name
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise ChemotaxisError(f"{place}: this is not valid YAML ({problem}).") from error
    tree = _Converter(layer).convert(root, ()) if root else None
    if not isinstance(tree, dict | None):
        raise ChemotaxisError(f"{name}: settings must be lines of `key: value`.")
    layer.tree = tree or {}
    return layer


def _tidied(text: str, name: str) -> str:
    lines = []
    text = text.replace("\N{NO-BREAK SPACE}", " ").replace("\ufeff", "").rstrip("\x1a")
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        if re.match(r" *\t\s*[^\s#]", line):
            raise ChemotaxisError(f"{name}, line {number}: indent with spaces, not with tabs.")
        lines.append(line.replace("\t", " ").rstrip())
    return "\n".join(lines)


def _check_depth(text: str, name: str) -> None:
    depth = 0
    for event in YAML(typ="base", pure=True).parse(text):
        depth += isinstance(event, CollectionStartEvent) - isinstance(event, CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise ChemotaxisError(f"{name}: settings may be nested at most {MAX_DEPTH} deep.")


def _is_part_or_type(keys: Keys) -> bool:
    """A variant's name may have dots of its own."""
    return bool(_PART_OR_TYPE.fullmatch(".".join(keys[2:] if keys[:1] == ("variants",) else keys)))


class _Converter:
    def __init__(self, layer: Layer) -> None:
        self.layer, self.values = layer, 0

    def refusal(self, node: Node, keys: Keys, problem: str) -> ChemotaxisError:
        place = f"{self.layer.name}, line {node.start_mark.line + 1}"
        return ChemotaxisError(f"{place}: {'.'.join(keys) or 'the file'} {problem}.")

    def convert(self, node: Node, keys: Keys, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            limits = f"{MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise self.refusal(node, keys, f"goes past the limit of {limits}")
        if isinstance(node, MappingNode):
            return self.mapping(node, keys, depth)
        if isinstance(node, SequenceNode):
            gaps = [b.start_mark.index - a.end_mark.index for a, b in pairwise(node.value)]
            if 1 in gaps and max(gaps) > 1 and all("." not in item.value for item in node.value):
                raise self.refusal(node, keys, f"has what {COMMA_HINT}")
            return [self.convert(item, keys, depth + 1) for item in node.value]
        return None if node.style is None and node.value.lower() in NULLS else node.value  # type: ignore[attr-defined]

    def mapping(self, node: MappingNode, keys: Keys, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        tree: dict[str, Any] = {}
        last_end = -2
        for key_node, value_node in node.value:
            key = key_node.value
            if not isinstance(key, str):
                raise self.refusal(key_node, keys, "has a key that is not plain text")
            follows_comma = node.flow_style and key_node.start_mark.index == last_end + 1
            if follows_comma and key[:1].isdigit() and not value_node.value:
                raise self.refusal(key_node, (*keys, [*tree][-1]), f"has what {COMMA_HINT}")
            if key in tree:
                first = self.layer.lines[(*keys, key)]
                raise self.refusal(key_node, (*keys, key), f"is set twice, first on line {first}")
            last_end = value_node.end_mark.index
            if key == "<<" and not key_node.style and isinstance(value_node, MappingNode):
                inherited |= self.convert(value_node, keys, depth + 1)
                continue
            is_blank = value_node.value == "" and value_node.style is None
            if is_blank and _is_part_or_type((*keys, key)):
                name = key.rpartition(".")[2]
                added = f"{name}: {{{_NEEDED.get(name, '')}}}"
                remedy = f"Write `{added}` to add it, or `{name}: null` to remove it"
                raise self.refusal(key_node, (*keys, key), f"has no value. {remedy}")
            self.layer.lines[(*keys, key)] = key_node.start_mark.line + 1
            tree[key] = self.convert(value_node, (*keys, key), depth + 1)
        return inherited | tree
