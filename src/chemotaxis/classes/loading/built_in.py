"""The classes that the settings can name without a file of the user's."""

from dataclasses import dataclass

from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.loading.declared import Declared
from chemotaxis.classes.loading.definitions import Definition, Identity
from chemotaxis.classes.loading.preparing import ClassInputs
from chemotaxis.model.built_in.actions import Reset, Turn
from chemotaxis.model.built_in.senses import Clock, Closer, Distance, Rising
from chemotaxis.model.built_in.tasks import Lattice
from chemotaxis.model.built_in.worlds import Pillars, Wall
from chemotaxis.model.interface import Action, Feature, Part, Sense, Task


@dataclass(frozen=True)
class BuiltIn(Definition):
    """Its code is the package's, which a result's provenance names already."""

    loaded: type[Part]
    is_built_in = True

    @property
    def cls(self) -> type[Part]:
        return self.loaded

    def identity(self, inputs: ClassInputs) -> Identity:
        return Identity(Declared(tuple(getattr(self._ready(inputs, self.cls), "values", ()))))

    def prepared(self, inputs: ClassInputs) -> Prepared:
        return self._prepare(inputs)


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
