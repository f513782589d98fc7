"""A class that a notebook gives as an instance."""

import copy
import inspect
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from chemotaxis.classes.loading.built_in import BUILT_IN
from chemotaxis.classes.loading.definitions import Definition
from chemotaxis.classes.loading.preparing import ClassInputs
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import Part


class ClassName(str):
    """A name in a provenance. It has `cls` if that class and its parameters made the instance."""

    cls: type[Part] | None = None


@dataclass(frozen=True)
class LoadedClass(Definition):
    """An `__init__` of its own may do anything, so then the instance that it `built` is kept."""

    loaded: type[Part]
    built: Any = None

    @property
    def cls(self) -> type[Part]:
        return self.loaded

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LoadedClass) or self.loaded is not other.loaded:
            return False
        return self.built is other.built or _are_equal(vars(self.built), vars(other.built))

    def __hash__(self) -> int:
        return hash(self.loaded)

    def _instance(self, cls: type[Any], parameters: Mapping[str, Any]) -> Any:
        if self.built is None:
            return cls(**parameters)
        changed = [n for n, value in parameters.items() if not _are_equal(value, self._given[n])]
        if not changed:
            part = copy.copy(self.built)
            for name, value in vars(part).items():
                with suppress(Exception):  # what cannot be copied, such as a module, is shared
                    vars(part)[name] = copy.deepcopy(value, {id(self.built): part})
            vars(part).update(parameters)  # the same numbers, in their annotated types
            return part
        # Any other argument that the instance was built with is unknown by now.
        arguments = list(inspect.signature(cls.__init__).parameters.values())[1:]
        are_known = all(a.name in parameters or a.kind is a.VAR_KEYWORD for a in arguments)
        part = cls(**parameters) if are_known and self._is_made_from_parameters() else None
        if part is None or not all(_are_equal(getattr(part, n), parameters[n]) for n in changed):
            raise ChemotaxisError(
                f"{self.where}: {changed[0]} cannot be changed in the settings, as the __init__ of "
                f"{cls.__name__} does more than keep its parameters. Give a new instance, or move "
                "that work into prepare"
            )
        return part

    @property
    def _given(self) -> dict[str, Any]:
        return {name: getattr(self.built, name, None) for name in self.parameters}

    def _is_made_from_parameters(self) -> bool:
        with suppress(Exception):  # its __init__ may take other arguments
            return self.built is None or _are_equal(vars(self.cls(**self._given)), vars(self.built))
        return False

    def _name(self, values: str, inputs: ClassInputs, reads_files: bool) -> str:
        name = ClassName(values)
        if not reads_files and self._is_made_from_parameters():
            name.cls = self.cls
        return name


def _are_equal(this: Any, that: Any) -> bool:
    if isinstance(this, dict) and isinstance(that, dict):
        return this.keys() == that.keys() and all(_are_equal(this[k], that[k]) for k in this)
    with suppress(Exception):  # any object may stand there
        return this is that or bool(np.array_equal(this, that))
    return False


def definition_of(part: Part) -> tuple[Definition, dict[str, Any]]:
    """With the parameters that the instance has."""
    for known in (each for kind in BUILT_IN.values() for each in kind.values()):
        if type(part) is known.cls:
            return known, dict(vars(part))
    if type(part).__init__ is Part.__init__:
        return LoadedClass(type(part)), dict(vars(part))
    definition = LoadedClass(type(part), copy.copy(part))
    return definition, {n: getattr(part, n) for n in definition.parameters if hasattr(part, n)}
