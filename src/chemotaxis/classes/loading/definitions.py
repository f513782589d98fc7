"""The class behind the name of a part, and what it is once it has been prepared."""

import io
import time
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from chemotaxis.classes import inspecting
from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.identity.value_digests import Numbered, digest_of_copy
from chemotaxis.classes.loading import data_files
from chemotaxis.classes.loading.class_checks import check_uncalled_methods
from chemotaxis.classes.loading.declared import Declared, declared_by
from chemotaxis.classes.loading.preparing import ClassInputs, call_prepare
from chemotaxis.classes.user_code import naming_the_line
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import (
    METHODS,
    Part,
)

# Two preparations that toss a coin agree half of the time, so a quick class gets more.
_MOST_REPEATS, _SECONDS_OF_REPEATS = 20, 0.2


class Identity(NamedTuple):
    """What a class has made of its inputs. One that is built in has only labels."""

    declared: Declared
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
        return inspecting.parameters_of(self.cls)

    def identity(self, inputs: ClassInputs) -> Identity:
        """It stays the same until `forget`, so that one piece of work has one model."""
        if (key := inputs.key) not in self._identities:
            self._identities[key] = self._identify(inputs)
        return self._identities[key]

    def forget(self) -> None:
        self._identities.clear()

    def prepared(self, inputs: ClassInputs) -> Prepared:
        values, prepared = self.identity(inputs).values, self._prepare(inputs)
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
        check_uncalled_methods(self.cls)

    @property
    def _numbered(self) -> Numbered:
        return {}

    def _name(self, values: str, inputs: ClassInputs, reads_files: bool) -> str:
        raise NotImplementedError

    @cached_property
    def _identities(self) -> dict[str, Identity]:
        return {}

    @cached_property
    def _repeatable(self) -> set[str]:
        """The digests of values that have come out twice."""
        return set()

    def _ready(self, inputs: ClassInputs, cls: type[Any]) -> Any:
        with naming_the_line(self.where):
            part = self._instance(cls, inputs.parameters)
            call_prepare(part, inputs)
        return part

    def _prepare(self, inputs: ClassInputs, cls: type[Any] | None = None) -> Prepared:
        with self._working_folder():
            return Prepared(self._ready(inputs, cls or self._fresh_class()), self.where)

    def _digest(self, prepared: Prepared) -> str:
        labels, *others = declared = declared_by(prepared.instance, self.where)
        counted: tuple[Any, ...] = (prepared.part, prepared.normals, labels)
        if declared != Declared(labels):  # so a class without those keeps its stored name
            counted += (*others,)
        return digest_of_copy(counted, self._numbered)

    def _identify(self, inputs: ClassInputs) -> Identity:
        if not self._repeatable:  # so only once, and not at each point of a sweep
            self._check_names()
        with data_files.noting_reads() as files, self._working_folder():
            first = self._prepare(inputs)
            texts = (*self._file_names(), *map(str, inputs.parameters.values()))
            files.update(data_files.existing(text for text in texts if "." in text))
        if (values := self._digest(first)) not in self._repeatable:
            self._check_repeats(inputs, type(first.instance), values)
            self._repeatable.add(values)
        name = self._name(values, inputs, bool(files))
        return Identity(declared_by(first.instance, self.where), name, values, frozenset(files))

    def _check_repeats(self, inputs: ClassInputs, used: type[Any], values: str) -> None:
        """First with the class that was just used, and then as another process would have it."""
        end = time.process_time() + _SECONDS_OF_REPEATS
        for repeat in range(1 if self._repeatable else _MOST_REPEATS):
            with redirect_stdout(io.StringIO()):
                again = self._prepare(inputs, None if repeat else used)
            defaults = inspecting.parameters_of(type(again.instance))
            if self._digest(again) != values or repr(defaults) != repr(self.parameters):
                raise ChemotaxisError(
                    f"{self.where}: {self.cls.__name__} does not prepare twice alike, so each job "
                    "would have another model. For random numbers, write "
                    "`def prepare(self, settings, rng)` and draw them from that rng"
                )
            if repeat and time.process_time() > end:
                return


def place_of(name: str, definition: Definition) -> str:
    """What a message calls a part."""
    return name if definition.is_built_in else definition.where
