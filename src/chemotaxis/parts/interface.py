"""What a sense and a feature must have. docs/senses-and-worlds.md explains them by example."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

MEMORY = 8  # numbers of each sense


@dataclass(slots=True)
class Particle:
    """What a sense or a feature gets as `p`. The target is at the origin."""

    x: float
    y: float
    heading: float  # in radians
    last_x: float = 0.0
    last_y: float = 0.0
    r: float = 0.0
    time_step: float = 0.0
    step: int = 0
    active: bool = False


class Random(Protocol):
    def random(self) -> float: ...
    def standard_normal(self) -> float: ...


class Part:
    def __init__(self, **parameters: Any) -> None:
        vars(self).update(parameters)

    def prepare(self, settings: Any) -> None:
        """Optional. Runs as plain Python before any step, given `particle` and `search` settings.

        It may read data, set attributes for the other methods to read, and refuse a parameter by
        raising a ValueError. As `prepare(self, settings, rng)` it also gets a NumPy generator that
        the seed decides. It runs several times, and must give the same values each time.
        """


class Sense(Part):
    """One thing that an agent knows besides its phase. Annotated attributes are its settings.

    Examples:
        >>> class Near(Sense):
        ...     limit: float = 2.0
        ...     values = ("far", "near")
        ...
        ...     def sense(self, p, memory, rng):
        ...         return int(p.r < self.limit)
        >>> Near(limit=3).limit
        3
    """

    values: Sequence[Any]
    """The labels along this sense's dimension."""

    def sense(self, p: Particle, memory: Any, rng: Random) -> int:
        """Gives an index into `values`, at the start of an episode and after every step.

        `memory` holds eight numbers of this sense's own, which are zero at each start.
        """
        raise NotImplementedError


class Feature(Part):
    """One thing in the world, such as a wall or a flow. Annotated attributes are its settings.

    Examples:
        >>> class Drift(Feature):
        ...     speed: float = 1.0
        ...
        ...     def move(self, p, rng):
        ...         p.x += self.speed * p.time_step
        >>> Drift(speed=3).speed
        3
    """

    def move(self, p: Particle, rng: Random) -> None:
        """May change `p.x`, `p.y` and `p.heading`, after each step and before the senses."""

    def allows(self, x: float, y: float) -> bool:
        """Whether an episode may start here. Figures draw the other places as obstacles."""
        return True


METHODS: dict[type[Part], dict[str, tuple[str, ...]]] = {
    Sense: {"sense": ("p", "memory", "rng")},
    Feature: {"move": ("p", "rng"), "allows": ("x", "y")},
}
"""The methods that are compiled, and their arguments after `self`."""

WRITABLE: dict[type[Part], tuple[str, ...]] = {Sense: (), Feature: ("x", "y", "heading")}


def methods_of(cls: type) -> dict[str, tuple[str, ...]]:
    kinds = (methods for kind, methods in METHODS.items() if issubclass(cls, kind))
    return {name: arguments for methods in kinds for name, arguments in methods.items()}
