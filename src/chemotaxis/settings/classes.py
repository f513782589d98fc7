"""Checks the settings that name parts: `agent_types`, `world`, `action` and `task`."""

import difflib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import ValidationInfo

from chemotaxis.classes.loading.built_in import BUILT_IN, RESERVED
from chemotaxis.classes.loading.class_checks import check_class
from chemotaxis.classes.loading.class_files import ClassFile, ClassFiles
from chemotaxis.classes.loading.declared import MOST_VALUES
from chemotaxis.classes.loading.definitions import Definition, place_of
from chemotaxis.classes.loading.preparing import ClassInputs
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.aligning import alphabetical
from chemotaxis.model.interface import Action, Feature, Part, Sense, Task
from chemotaxis.settings.named import (
    SECTIONS,
    Named,
    as_named,
    bind,
    declared_of,
    is_whole_part,
    use_of,
)
from chemotaxis.settings.section import Conflict
from chemotaxis.settings.values import NAME, TEXT, TRUTH, count, list_of, number, optional

MOST_PARTS = 8  # senses of a type, or features of a world
_NAME = re.compile(r"[A-Za-z]\w{,39}", re.ASCII)
_FLOAT = number(-1e30, 1e30)
_KINDS = {
    "float": _FLOAT, "int": count(-(2**53), 2**53), "bool": TRUTH, "str": TEXT,
    "tuple": list_of(_FLOAT, 200),
}  # fmt: skip
# A sense names a dimension of the results, so it cannot be called like another of their variables.
_TAKEN = re.compile(
    r"phase|action|agent(_type)?|group(_agents)?|episodes?|start|side|run|search(_time)?|time|r|x|y"
    r"|h|steps|found|success(es|_by_start)?|(initial_)?switching|distance_bounds|\w+_(sem|by_group)"
    r"|probability"
)


def _entries(key: str, section: Any) -> Iterator[tuple[str, Any]]:
    """In alphabetical order, without those that were removed."""
    if not isinstance(section, Mapping):
        raise Conflict([key], "must be a section of `name: {...}` entries, which may be `{}`")
    for name in sorted(section, key=alphabetical):
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            problem = "needs a name of a letter and then up to 39 letters, digits or _"
            hint = ", and a space after its colon" * (":" in str(name))
            raise Conflict([f"{key}.{name}"], problem + hint)
        if section[name] is not None:
            yield name, section[name]


def _part(key: str, kind: type[Part], given: Any, files: ClassFiles) -> Named:
    name = key.rpartition(".")[2]
    given = as_named(given) if isinstance(given, Part) else given
    if isinstance(given, type):
        raise Conflict([key], f"must be an instance, such as {given.__name__}(), not its class")
    if not isinstance(given, Mapping):
        raise Conflict([key], "must be a section of parameters, or `{}` for their defaults")
    if kind is Sense and _TAKEN.fullmatch(name):
        raise Conflict([key], "has the name of another variable of the results. Rename it")
    try:
        definition: Any = given.definition if is_whole_part(given) else None  # type: ignore[attr-defined]
        definition = definition or files.definition(kind, name)
        if not isinstance(definition, ClassFile) and definition != BUILT_IN[kind].get(name):
            if not issubclass(definition.cls, kind):
                raise ChemotaxisError(f"{definition.cls.__name__} is no {kind.__name__}")
            if (kind, name) in RESERVED or definition.is_built_in:
                raise ChemotaxisError("a built-in name goes with its built-in class alone")
            check_class(definition.cls, definition.where)
    except ChemotaxisError as error:
        raise Conflict([key], f"cannot be used: {error}") from None
    declared, values = definition.parameters, {}
    for unknown in sorted(map(str, given.keys() - declared.keys())):
        near = difflib.get_close_matches(unknown, declared, 1)
        raise Conflict(
            [f"{key}.{unknown}"],
            f"is no parameter of {place_of(name, definition)}"
            f"{f' (did you mean {near[0]}?)' if near else ''}, which has "
            f"{', '.join(declared) or 'none. A parameter is an annotated attribute'}",
        )
    for parameter, (annotation, default) in declared.items():
        value = given.get(parameter, default)
        try:
            if annotation not in _KINDS:
                raise ValueError(
                    f"must be annotated in {definition.where} as {' or '.join(_KINDS)}"
                )
            if value is None:
                raise ValueError("needs a value" + ", as it has no default" * (default is None))
            values[parameter] = _KINDS[annotation].func(value)
        except ValueError as error:
            inner = f"{key}.{parameter}"
            raise Conflict([inner] if parameter in given else [inner, key], str(error)) from None
    return Named(values, definition)


def _parts(key: str, kind: type[Part], section: Any, info: ValidationInfo | None) -> Named:
    files = (info and info.context) or ClassFiles()
    parts = {n: _part(f"{key}.{n}", kind, given, files) for n, given in _entries(key, section)}
    if kind in (Action, Task) and len(parts) > 1:
        first, second, *_ = parts
        raise Conflict(
            [key, *(f"{key}.{name}" for name in parts)],
            f"can have only one entry, but has {first} and {second}. To replace one, set the "
            f"other to null, as in `{key}: {{{first}: null, {second}: {{}}}}`",
        )
    if len(parts) > MOST_PARTS:
        raise Conflict([key], f"must have at most {MOST_PARTS} entries, not {len(parts)}")
    return Named(parts)


def world(section: Any, info: ValidationInfo) -> Named:
    return _parts("world", Feature, section, info)


def action(section: Any, info: ValidationInfo) -> Named:
    return _parts("action", Action, section, info)


def task(section: Any, info: ValidationInfo) -> Named:
    return _parts("task", Task, section, info)


def agent_types(section: Any, info: ValidationInfo) -> Named:
    types: dict[str, Named] = {}
    for name, senses in _entries("agent_types", section):
        key = f"agent_types.{name}"
        if taken := [other for other in ("given", *types) if other.lower() == name.lower()]:
            raise Conflict([key], f"could share its files with {taken[0]}-… runs. Rename it")
        types[name] = _parts(key, Sense, senses, info)
    return Named(types)


def initial_policy(section: Any) -> Named:
    if not isinstance(section, Mapping):
        raise ValueError("must be a section with a policy's name for a type, as in {B: mine}")
    names = dict.fromkeys("AB")
    for agent, name in _entries("learning.initial_policy", section):
        try:
            names[agent] = optional(NAME).func(name)
        except ValueError as error:
            raise Conflict([f"learning.initial_policy.{agent}"], str(error)) from None
    return Named(names)


def named_parts(settings: Any) -> dict[str, Named]:
    """Every part of the settings, under its key."""
    sections = {f"agent_types.{name}": senses for name, senses in settings.agent_types.items()}
    sections |= {key: getattr(settings, key) for key in SECTIONS}
    return {f"{key}.{n}": part for key, parts in sections.items() for n, part in parts.items()}


def uses_in(every: Iterable[Any]) -> list[tuple[Definition, ClassInputs]]:
    """The class of each part of these settings, and what it is handed."""
    return [use_of(part) for settings in every for part in named_parts(settings).values()]


def renew_parts(settings: Any) -> None:
    """A notebook may have changed what a class reads since the last call.

    A stage's share of the settings stays as its job has loaded it.
    """
    if settings._only is None:
        for each in (settings, *settings.variants.values()):
            for key, part in named_parts(each).items():
                bind(part, key.rpartition(".")[2], each)
                use_of(part)[0].forget()


def check_parts(settings: Any) -> None:
    """That each accepts its parameters, and that no table of states is too large."""
    sizes = {}
    for key, part in named_parts(settings).items():
        bind(part, key.rpartition(".")[2], settings)
        try:
            sizes[key] = len(declared_of(part).labels)
        except ChemotaxisError as error:
            raise Conflict([key], f"cannot be used: {error}") from None
    choices = max([2, *(sizes[f"action.{name}"] for name in settings.action)])
    limit = 2 * MOST_VALUES // choices
    for name, senses in settings.agent_types.items():
        own = {sense: sizes[f"agent_types.{name}.{sense}"] for sense in senses}
        is_usable = not ("distance" in own and settings.search.fault_of_bins)
        if is_usable and math.prod(own.values()) > limit:
            files = {n: place_of(n, sense.definition) for n, sense in senses.items()}
            factors = " × ".join(f"{size:,} ({files[sense]})" for sense, size in own.items())
            raise Conflict(
                [f"agent_types.{name}"],
                f"has {factors} states in each phase, and the limit is {limit:,}"
                + f" with {choices} choices" * (choices > 2),
            )
    for name, policy in settings.learning.initial_policy.items():
        if policy and name not in settings.agent_types:
            types = ", ".join(settings.agent_types)
            raise Conflict([f"learning.initial_policy.{name}"], f"is for none of the types {types}")
