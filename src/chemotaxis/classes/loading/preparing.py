"""What a class is given before its first step: its parameters, two sections and random numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from chemotaxis.classes.inspecting import takes_generator
from chemotaxis.io.sources import digest

LATER_DEFAULTS = [("search.found_while_running", False), ("particle.diffusion", 0.25)]
"""Earlier releases lacked these settings, so digests and provenances leave such a value out."""


class ClassInputs(NamedTuple):
    """All that we hand to a class."""

    name: str
    parameters: Mapping[str, Any]
    seed: int
    particle: Any
    search: Any

    @property
    def handed(self) -> list[Any]:
        """An archive holds a digest of this."""
        sections = (
            {k: v for k, v in each.flat().items() if (f"{name}.{k}", v) not in LATER_DEFAULTS}
            for name, each in (("particle", self.particle), ("search", self.search))
        )
        return [dict(self.parameters), *sections]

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


def call_prepare(part: Any, inputs: ClassInputs) -> None:
    settings = _SettingsOfClass(inputs.particle, inputs.search)
    part.prepare(settings, *[_generator(inputs)] if takes_generator(type(part)) else [])


def _generator(inputs: ClassInputs) -> np.random.Generator:
    """Parameters leave it alone, so that a sweep over one keeps the layout."""
    seed = np.random.SeedSequence(inputs.seed, spawn_key=tuple(inputs.name.encode()))
    return np.random.Generator(np.random.SFC64(seed))
