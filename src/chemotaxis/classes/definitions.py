"""The class behind the name of a part, and what it is once it has been prepared."""

import difflib
import inspect
import io
import re
import time
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from numbers import Real
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from chemotaxis.classes import data_files, inspecting
from chemotaxis.classes.blame import blaming
from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.value_digests import Numbered, digest_of_frozen
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io.sources import digest
from chemotaxis.model.built_in.actions import Reset, Turn
from chemotaxis.model.built_in.senses import Clock, Closer, Distance, Rising
from chemotaxis.model.built_in.tasks import Lattice
from chemotaxis.model.built_in.worlds import Pillars, Wall
from chemotaxis.model.interface import (
    ARGUMENTS,
    METHODS,
    Action,
    Feature,
    Part,
    Sense,
    Task,
    methods_of,
)

MOST_VALUES = 100_000  # of all senses of a type together
# Two preparations that toss a coin agree half of the time, so a quick class gets more.
_MOST_REPEATS, _SECONDS_OF_REPEATS = 20, 0.2


class Request(NamedTuple):
    """All that we hand to a class."""

    name: str
    parameters: Mapping[str, Any]
    seed: int
    particle: Any
    search: Any

    @property
    def handed(self) -> list[Any]:
        """Without a default that release 1.2 lacked, as its archives hold a digest of this."""
        search = self.search.flat()
        if not search.get("found_while_running"):
            search.pop("found_while_running", None)
        return [dict(self.parameters), self.particle.flat(), search]

    @property
    def key(self) -> str:
        return digest([*self.handed, self.name, self.seed])


@dataclass
class _SettingsOfClass:
    particle: Any
    search: Any

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"prepare is given only settings.particle and settings.search, and not {name}. For "
            "random numbers that the seed decides, write prepare(self, settings, rng)"
        )


class Identity(NamedTuple):
    """What a class has made of a request. One that is built in has only labels."""

    labels: tuple[Any, ...]  # the `values` of a sense
    name: str | None = None  # in a result's provenance
    values: str | None = None  # the digest of all that its steps compute with
    files: frozenset[Path] = frozenset()  # of data


class Definition:
    """A class of the user's own. It counts by the values that its compiled methods can reach."""

    is_built_in = False

    @property
    def cls(self) -> type[Any]:
        raise NotImplementedError

    @property
    def where(self) -> str:
        """The file, or the notebook's cell, that the class stands in."""
        own = (vars(base).items() for base in self.cls.__mro__ if base not in (*METHODS, Part))
        methods = (inspecting.as_function(v) for each in own for k, v in each if k[:2] != "__")
        return next((method.__code__.co_filename for method in methods if method), "the notebook")

    @property
    def parameters(self) -> dict[str, tuple[str, Any]]:
        """The type of each, in words, and its default or None."""
        return _parameters_of(self.cls)

    def identity(self, request: Request) -> Identity:
        """It stays the same until `forget`, so that one piece of work has one model."""
        if (key := request.key) not in self._identities:
            self._identities[key] = self._identify(request)
        return self._identities[key]

    def forget(self) -> None:
        self._identities.clear()

    def prepared(self, request: Request) -> Prepared:
        values, prepared = self.identity(request).values, self._prepare(request)
        if self._digest(prepared) != values:
            raise ChemotaxisError(
                f"{self.where}: {self.cls.__name__} no longer has the values with which this work "
                "began. If you changed what it reads, run the same command again."
            )
        return prepared

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached, which another process must find for itself."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    # Each kind of definition fills these in.

    def _fresh_class(self) -> type[Any]:
        return self.cls

    def _instance(self, cls: type[Any], parameters: Mapping[str, Any]) -> Any:
        return cls(**parameters)

    def _working_folder(self) -> AbstractContextManager[Any]:
        return nullcontext()

    def _file_names(self) -> Iterable[str]:
        """Texts that may name a file which a library opens in C, where Python does not see it."""
        return ()

    def _check_names(self) -> None:
        _check_uncalled_methods(self.cls)

    @property
    def _numbered(self) -> Numbered:
        return {}

    def _name(self, values: str, request: Request, reads_files: bool) -> str:
        raise NotImplementedError

    @cached_property
    def _identities(self) -> dict[str, Identity]:
        return {}

    @cached_property
    def _repeatable(self) -> set[str]:
        """The digests of values that have come out twice."""
        return set()

    def _ready(self, request: Request, cls: type[Any]) -> Any:
        with blaming(self.where):
            part = self._instance(cls, request.parameters)
            settings = _SettingsOfClass(request.particle, request.search)
            part.prepare(settings, *[_generator(request)] if takes_generator(cls) else [])
        return part

    def _prepare(self, request: Request, cls: type[Any] | None = None) -> Prepared:
        with self._working_folder():
            return Prepared(self._ready(request, cls or self._fresh_class()), self.where)

    def _digest(self, prepared: Prepared) -> str:
        counted = (prepared.part, prepared.normals, self._labels(prepared.instance))
        return digest_of_frozen(counted, self._numbered)

    def _identify(self, request: Request) -> Identity:
        if not self._repeatable:  # so only once, and not at each point of a sweep
            self._check_names()
        with data_files.noting_reads() as files, self._working_folder():
            first = self._prepare(request)
            texts = (*self._file_names(), *map(str, request.parameters.values()))
            files.update(data_files.existing(text for text in texts if "." in text))
        if (values := self._digest(first)) not in self._repeatable:
            self._check_repeats(request, type(first.instance), values)
            self._repeatable.add(values)
        name = self._name(values, request, bool(files))
        return Identity(self._labels(first.instance), name, values, frozenset(files))

    def _check_repeats(self, request: Request, used: type[Any], values: str) -> None:
        """First with the class that was just used, and then as another process would have it."""
        end = time.process_time() + _SECONDS_OF_REPEATS
        for repeat in range(1 if self._repeatable else _MOST_REPEATS):
            with redirect_stdout(io.StringIO()):
                again = self._prepare(request, None if repeat else used)
            defaults = _parameters_of(type(again.instance))
            if self._digest(again) != values or repr(defaults) != repr(self.parameters):
                raise ChemotaxisError(
                    f"{self.where}: {self.cls.__name__} does not prepare twice alike, so each job "
                    "would have another model. For random numbers, write "
                    "`def prepare(self, settings, rng)` and draw them from that rng"
                )
            if repeat and time.process_time() > end:
                return

    def _labels(self, part: Any) -> tuple[Any, ...]:
        if not isinstance(part, Sense):
            return ()
        with blaming(self.where):
            values: Any = getattr(part, "values", ())
            is_listed = hasattr(values, "__len__") and not isinstance(values, str | set | dict)
            labels = tuple(values) if is_listed and len(values) <= MOST_VALUES else ()
        labels = tuple(each.item() if hasattr(each, "item") else each for each in labels)
        is_text = all(isinstance(each, str) for each in labels)
        are_numbers = all(isinstance(each, Real) and each == each for each in labels)
        if not (labels and (is_text or are_numbers) and len(set(labels)) == len(labels)):
            raise ChemotaxisError(
                f"{self.where}: {self.cls.__name__} needs `values`, a tuple of 1 to "
                f"{MOST_VALUES:,} different labels, which are all text or all numbers"
            )
        return labels if is_text else tuple(each + 0 for each in labels)  # True becomes 1


@dataclass(frozen=True)
class BuiltIn(Definition):
    """Its code is the package's, which a result's provenance names already."""

    loaded: type[Part]
    is_built_in = True

    @property
    def cls(self) -> type[Part]:
        return self.loaded

    def identity(self, request: Request) -> Identity:
        return Identity(tuple(getattr(self._ready(request, self.cls), "values", ())))

    def prepared(self, request: Request) -> Prepared:
        return self._prepare(request)


BUILT_IN: dict[type[Part], dict[str, BuiltIn]] = {
    kind: {cls.__name__.lower(): BuiltIn(cls) for cls in classes}
    for kind, classes in {
        Sense: (Clock, Closer, Distance, Rising),
        Feature: (Pillars, Wall),
        Action: (Reset, Turn),
        Task: (Lattice,),
    }.items()
}
RESERVED = {(Sense, "closer"), (Sense, "distance"), (Feature, "pillars"), (Feature, "wall")}
"""The package relies on what these mean. Under any other name a user's class wins over ours."""


def place_of(name: str, definition: Definition) -> str:
    """What a message calls a part."""
    return name if definition.is_built_in else definition.where


def _parameters_of(cls: type) -> dict[str, tuple[str, Any]]:
    return {
        name: (kind, getattr(cls, name, None))
        for base in reversed(cls.__mro__)
        for name, annotation in inspect.get_annotations(base).items()
        if (kind := re.split(r"\W", getattr(annotation, "__name__", str(annotation)))[0])
        if name != "values" and name[0] != "_" and kind != "ClassVar"
    }


def takes_generator(cls: type[Part]) -> bool:
    """A further argument with a default and another name is the user's own affair."""
    further = list(inspect.signature(cls.prepare).parameters.values())[2:3]
    return any(
        each.kind is each.POSITIONAL_OR_KEYWORD
        and (each.default is each.empty or each.name == "rng")
        for each in further
    )


def _generator(request: Request) -> np.random.Generator:
    """Parameters leave it alone, so that a sweep over one keeps the layout."""
    seed = np.random.SeedSequence(request.seed, spawn_key=tuple(request.name.encode()))
    return np.random.Generator(np.random.SFC64(seed))


def check_class(definition: Definition) -> None:
    cls, needed = definition.cls, methods_of(definition.cls)
    forms = {name: f"{name}({', '.join(['self', *each])})" for name, each in needed.items()}
    if clashes := sorted(needed.keys() & definition.parameters.keys()):
        raise ChemotaxisError(
            f"{definition.where}: {clashes[0]} names a method, so the parameter needs another name"
        )
    ours = [inspecting.members(kind).get(name) for kind in METHODS for name in needed]
    own = {name: each for name in needed if (each := inspecting.members(cls)[name]) not in ours}
    if not own:
        wanted = " or ".join(forms.values())
        raise ChemotaxisError(f"{definition.where}: {cls.__name__} needs a method {wanted}")
    if hasattr(cls, "__post_init__") and not is_dataclass(cls):
        raise ChemotaxisError(
            f"{definition.where}: nothing calls __post_init__, as {cls.__name__} is no dataclass. "
            "Do that work in prepare(self, settings)"
        )
    for name, method in own.items():
        code = getattr(inspecting.as_function(method), "__code__", None)
        if not (inspect.isfunction(method) and code) or code.co_argcount != len(needed[name]) + 1:
            line = f", line {code.co_firstlineno}" if code else ""
            raise ChemotaxisError(f"{definition.where}{line}: this must be a method {forms[name]}")


def _check_uncalled_methods(cls: type[Part]) -> None:
    for name, code in inspecting.uncalled_methods(cls).items():
        problem = f"{code.co_filename}, line {code.co_firstlineno}: nothing calls the method {name}"
        if meant := _meant_by(name, code, cls):
            kinds = [kind.__name__ for kind, methods in METHODS.items() if meant in methods]
            is_of_its_kind = meant in (*methods_of(cls), "prepare")
            advice = (
                f"Did you mean {meant}?" if is_of_its_kind else f"Only {kinds[0]}s have {meant}."
            )
            raise ChemotaxisError(f"{problem}. {advice} If it is a helper, begin its name with _")
        warn(f"{problem}. If that is meant, begin its name with _")


def _meant_by(name: str, code: CodeType, cls: type[Part]) -> str | None:
    """A looser likeness will do if it has the first argument of a method that the class lacks."""
    ours = {**ARGUMENTS, "prepare": ("settings",)}
    likeness = {each: difflib.SequenceMatcher(None, each, name.lower()).ratio() for each in ours}
    for each in sorted(ours, key=likeness.__getitem__, reverse=True):
        is_lacking = any(getattr(cls, each, 0) is getattr(kind, each, 1) for kind in METHODS)
        fits = is_lacking and ours[each][0] in code.co_varnames[: code.co_argcount][:2]
        is_near = likeness[each] > 0.8 and abs(len(name) - len(each)) < 3
        is_like = likeness[each] >= 0.7 or each.removesuffix("s") in name.lower()
        if is_near or (fits and is_like):
            return each
    return None
