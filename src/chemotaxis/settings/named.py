"""Sections whose keys the user chooses, such as `world`, and how a later layer changes them."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from chemotaxis.classes.loading.declared import Declared
from chemotaxis.classes.loading.definitions import Definition, Identity
from chemotaxis.classes.loading.instances import definition_of
from chemotaxis.classes.loading.preparing import ClassInputs
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.model.interface import Part

CLASS = "class"  # the key of the digest of a user's class, which no parameter can have
SECTIONS = ("action", "world", "task")  # of the parts that all types share
_DEPTH_OF_PARTS = dict.fromkeys(SECTIONS, 1) | {"agent_types": 2}


class Named(Mapping[str, Any]):
    """Read-only, with its keys as attributes too. The parameters of a part have a `definition`."""

    def __init__(self, entries: Mapping[str, Any], definition: Definition | None = None) -> None:
        self._entries, self.definition = dict(entries), definition
        self._inputs: ClassInputs | None = None  # of a part, once the other settings are known

    def __getitem__(self, name: str) -> Any:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_entries", ()):
            raise AttributeError(f"This section of the settings has no {name!r}.")
        return self[name]

    def __eq__(self, other: object) -> bool:
        has_same_class = self.definition == getattr(other, "definition", self.definition)
        return isinstance(other, Mapping) and dict(self) == dict(other) and has_same_class

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return repr(self._entries)

    def flat(self) -> dict[str, Any]:
        is_own = self.definition and not self.definition.is_built_in
        flat: dict[str, Any] = {CLASS: identity_of(self).name} if is_own else {}
        for name, value in self.items():
            if isinstance(value, Named):
                inner = {f"{name}.{key}": each for key, each in value.flat().items()}
                flat |= inner or ({name: {}} if value.definition else {})  # it has no parameter
            else:
                flat[name] = list(value) if isinstance(value, tuple) else value
        return flat


def bind(part: Named, name: str, settings: Any) -> None:
    part._inputs = ClassInputs(name, dict(part), settings.seed, settings.particle, settings.search)


def use_of(part: Named) -> tuple[Definition, ClassInputs]:
    assert part.definition and part._inputs
    return part.definition, part._inputs


def identity_of(part: Named) -> Identity:
    definition, inputs = use_of(part)
    return definition.identity(inputs)


def declared_of(part: Named) -> Declared:
    return identity_of(part).declared


def is_whole_part(value: Any) -> bool:
    """It brings its class along, and so replaces what stood under its name."""
    return isinstance(value, Part) or (isinstance(value, Named) and value.definition is not None)


def as_named(part: Part) -> Named:
    definition, given = definition_of(part)
    return Named(given, definition)


def merged(old: Any, new: Any, key: str = "", is_from_a_file: bool = False) -> Any:
    """`new` changes only what it names. A null stays in the tree, as the mark of a removal."""
    if is_whole_part(new):
        return as_named(new) if isinstance(new, Part) else new
    if not isinstance(new, Mapping):
        return new
    entries = dict(old) if isinstance(old, Mapping) else {}
    for name, value in new.items():
        inner = f"{key}.{name}".removeprefix(".")
        deepest = _DEPTH_OF_PARTS.get(inner.partition(".")[0], -1)
        if value is None and name not in entries and inner.count(".") <= deepest:
            _check_idle_removal(inner, entries.keys() - new.keys(), is_from_a_file)
        entries[name] = merged(entries.get(name), value, inner, is_from_a_file)
    return Named(entries, old.definition) if is_whole_part(old) else entries


def _check_idle_removal(key: str, staying: set[str], is_from_a_file: bool) -> None:
    """A file may remove what only a study adds. Elsewhere a None may have been a blank in YAML."""
    name, problem = key.rpartition(".")[2], f"{key} is null, which removes it, but it is not there"
    is_type = key == f"agent_types.{name}"  # those often have similar names
    if not is_type and (
        near := difflib.get_close_matches(name.lower(), map(str, staying), 1, 0.75)
    ):
        raise ChemotaxisError(f"{problem}. Did you mean {near[0]}?")
    if not is_from_a_file:
        warn(f"{problem}. `{name}: {{}}` adds it")


def difference(old: Mapping[str, Any], new: Mapping[str, Any], whole: bool) -> dict[str, Any]:
    """The plain tree that changes `old` into `new`. If `whole`, it repeats what stays too."""
    tree: dict[str, Any] = {name: None for name in old if name not in new}
    for name, value in new.items():
        if isinstance(value, Mapping):
            inner = difference(old.get(name, {}), value, whole)
            tree |= {name: inner} if whole or inner or name not in old else {}
        elif whole or name not in old or old[name] != value:
            tree[name] = list(value) if isinstance(value, tuple) else value
    return tree
