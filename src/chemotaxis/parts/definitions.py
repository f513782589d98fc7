"""The class behind the name of a sense or a feature: built in, in a file, or in a notebook."""

import inspect
import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from types import SimpleNamespace
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import PACKAGE, digest
from chemotaxis.parts import inspecting
from chemotaxis.parts.interface import Feature, Part, Sense
from chemotaxis.parts.senses import Closer, Distance
from chemotaxis.parts.worlds import Pillars, Wall

MOST_VALUES = 100_000  # of all senses of a type together
_METHODS = {"sense": "self, p, memory, rng", "move": "self, p, rng", "allows": "self, x, y"}


@contextmanager
def blaming(where: str, when: str = "") -> Iterator[None]:
    """Turns an exception in a user's code into a message with its file and line."""
    try:
        yield
    except ChemotaxisError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [frame for frame in frames if frame.filename == where]
        line = error.lineno if isinstance(error, SyntaxError) else theirs and theirs[-1].lineno
        words = error.msg if isinstance(error, SyntaxError) else f"{type(error).__name__}: {error}"
        if where.startswith(str(PACKAGE)):
            raise ChemotaxisError(f"{error}{when}") from None
        raise ChemotaxisError(f"{where}{f', line {line}' if line else ''}: {words}{when}") from None


class Definition:
    """Equal definitions compute the same. `digest` is None for one that is built in."""

    @property
    def cls(self) -> type[Any]:
        raise NotImplementedError

    @property
    def digest(self) -> str | None:
        raise NotImplementedError

    @property
    def where(self) -> str:
        """The file, or the notebook's cell, that the class stands in."""
        methods = (inspecting.as_function(each) for each in vars(self.cls).values())
        return next((method.__code__.co_filename for method in methods if method), "the notebook")

    @property
    def parameters(self) -> dict[str, tuple[str, Any]]:
        """The type of each, in words, and its default or None."""
        return {
            name: (kind, getattr(self.cls, name, None))
            for base in reversed(self.cls.__mro__)
            for name, annotation in inspect.get_annotations(base).items()
            if (kind := re.split(r"\W", getattr(annotation, "__name__", str(annotation)))[0])
            if name != "values" and name[0] != "_" and kind != "ClassVar"
        }

    def instance(self, parameters: Mapping[str, Any], settings: Any) -> Any:
        with blaming(self.where):
            part = self.cls(**parameters)
            part.prepare(SimpleNamespace(particle=settings.particle, search=settings.search))
        return part

    def labels(self, parameters: Mapping[str, Any], settings: Any) -> tuple[Any, ...]:
        """The `values` of a sense, or none for a feature. It checks the parameters too."""
        if not isinstance(part := self.instance(parameters, settings), Sense):
            return ()
        with blaming(self.where):
            values: Any = getattr(part, "values", ())
            is_listed = hasattr(values, "__len__") and not isinstance(values, str | set | dict)
            labels = tuple(values) if is_listed and len(values) <= MOST_VALUES else ()
        if not self.digest:
            return labels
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
class LoadedClass(Definition):
    """One that is built in, or that of an instance in a notebook."""

    loaded: type[Part]

    @property
    def cls(self) -> type[Part]:
        return self.loaded

    @property
    def digest(self) -> str | None:
        """Taken anew each time, since a notebook may change a constant that the class reads."""
        is_ours = self.loaded in (Closer, Distance, Pillars, Wall)
        return None if is_ours else digest(inspecting.fingerprint(self.loaded))


BUILT_IN: dict[type[Part], dict[str, Definition]] = {
    Sense: {"closer": LoadedClass(Closer), "distance": LoadedClass(Distance)},
    Feature: {"pillars": LoadedClass(Pillars), "wall": LoadedClass(Wall)},
}


def check_class(definition: Definition) -> None:
    cls = definition.cls
    needed = ("sense",) if issubclass(cls, Sense) else ("move", "allows")
    own = [
        n for n in needed if getattr(cls, n) is not getattr(Sense if n == "sense" else Feature, n)
    ]
    if not own:
        forms = " or ".join(f"{name}({_METHODS[name]})" for name in needed)
        raise ChemotaxisError(f"{definition.where}: {cls.__name__} needs a method {forms}")
    for name in own:
        method = inspecting.members(cls)[name]
        code = getattr(inspecting.as_function(method), "__code__", None)
        if not (inspect.isfunction(method) and code) or (
            code.co_argcount != _METHODS[name].count(",") + 1
        ):
            line = f", line {code.co_firstlineno}" if code else ""
            raise ChemotaxisError(
                f"{definition.where}{line}: this must be a method {name}({_METHODS[name]})"
            )
    inspecting.check_methods(cls)
