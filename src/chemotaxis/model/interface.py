"""What each kind of part must have. docs/senses-and-worlds.md and docs/tasks.md have examples."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

import numpy as np

MEMORY, TASK_MEMORY, SHARED_MEMORY = 8, 64, 16  # numbers of each sense, of a task, and of all
MOST_CHOICES = 16
STAY_OR_SWITCH = ("stay", "switch")  # the choices of a swimmer whose action has none of its own


@dataclass(slots=True)
class Particle:
    """What a method gets as `p`. Each method says which of these it may change.

    Attributes:
        x, y: The position.
        heading: The direction of a run, in radians.
        last_x, last_y: Where this step began.
        start_x, start_y: Where the episode began.
        r: The true distance from the target. A feature, and a task's `start` and `distance`, get
            that from the origin.
        concentration: That of the attractant, which is 1 / (1 + r) unless a task says otherwise.
        active: Whether the particle is in a run.
        switched: Whether it has switched in this step. With an action that has `choices`, it is
            whether this step's choice differs from the last one's.
        step: The number of steps of this episode so far.
        time_step: The length Δt of a step.
        free_start: False if the episode began at a fixed distance.
        choice: The index of this step's choice, which is 1 for a switch and 0 at the start.
        found: Whether the episode has ended with a find.
        memory: 16 numbers that all classes share, and that are zero at each start. A sense may
            only read them.
    """

    x: float
    y: float
    heading: float
    last_x: float = 0.0
    last_y: float = 0.0
    r: float = 0.0
    time_step: float = 0.0
    step: int = 0
    active: bool = False
    switched: bool = False
    concentration: float = 0.0
    start_x: float = 0.0
    start_y: float = 0.0
    free_start: bool = False
    choice: int = 0
    found: bool = False
    memory: np.ndarray = field(default_factory=lambda: np.zeros(SHARED_MEMORY))

    def __copy__(self) -> "Particle":
        return replace(self, memory=self.memory.copy())


NUMBERS = {name: kind for name, kind in Particle.__annotations__.items() if name != "memory"}
OWN_FIELDS = {name: kind for name, kind in NUMBERS.items() if name != "time_step"}
"""The numbers that differ between particles. `exchange` in kernel.h has each by its name."""


class Random(Protocol):
    """What a method gets as `rng`. It draws from the agent's own stream, as NumPy's would."""

    def random(self) -> float: ...
    def standard_normal(self) -> float: ...
    def poisson(self, mean: float, /) -> int: ...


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
        """Whether a particle may be here. The other places are an obstacle, and solid."""
        return True


class Action(Part):
    """What a switch does, or what each of several choices does. It has `switch` or `act`.

    Annotated attributes are its settings.

    Examples:
        >>> class Reverse(Action):
        ...     def switch(self, p, rng):
        ...         p.heading += 3.141592653589793
        ...         p.active = True
        >>> isinstance(Reverse(), Action)
        True
    """

    choices: ClassVar[Sequence[Any]]
    """From 2 to 16 labels, for an action with `act`. They label the dimension `action`."""
    initial: ClassVar[Sequence[float]]
    """The probabilities of those choices before learning. Without it they are equal."""

    def switch(self, p: Particle, rng: Random) -> None:
        """May change `p.x`, `p.y`, `p.heading` and `p.active`, which a switch then leaves alone."""
        raise NotImplementedError

    def act(self, p: Particle, rng: Random) -> None:
        """Carries out `choices[p.choice]`, in every step. It may change what `switch` may."""
        raise NotImplementedError


class Task(Part):
    """What is searched for, and what an episode is worth. Annotated attributes are its settings.

    Without a task, the search is the paper's: one target at the origin, and a reward of 1.
    Each method is optional. They share `memory`, which is 64 numbers and zero at each start.

    Examples:
        >>> class Hurry(Task):
        ...     patience: float = 0.5
        ...
        ...     def reward(self, p, memory):
        ...         return 1 / (1 + p.step * p.time_step / self.patience)
        >>> Hurry(patience=0.1).patience
        0.1
    """

    has_target: ClassVar[bool] = True
    """If it is false, nothing is ever found, and every episode lasts the whole duration."""

    def start(self, p: Particle, memory: Any, rng: Random) -> None:
        """May change `p.x`, `p.y`, `p.heading` and `p.active`, once the start has been drawn."""

    def advance(self, p: Particle, memory: Any, rng: Random) -> None:
        """May change `memory`, in each step and after the world's features."""

    def distance(self, p: Particle, memory: Any) -> float:
        """From the nearest target. It decides the find, and is `p.r` for every sense."""
        return p.r

    def concentration(self, p: Particle, memory: Any) -> float:
        """Of the attractant. It is `p.concentration` for every sense."""
        return 1 / (1 + p.r)

    def reward(self, p: Particle, memory: Any) -> float:
        """Of a find. It must be finite and not negative."""
        return 1.0

    def score(self, p: Particle, memory: Any) -> float:
        """Of every episode, as it ends. It may be negative, and takes the place of `reward`."""
        raise NotImplementedError


METHODS: dict[type[Part], dict[str, tuple[str, ...]]] = {
    Sense: {"sense": ("p", "memory", "rng")},
    Feature: {"move": ("p", "rng"), "allows": ("x", "y")},
    Action: dict.fromkeys(("switch", "act"), ("p", "rng")),
    Task: {
        **dict.fromkeys(("start", "advance"), ("p", "memory", "rng")),
        **dict.fromkeys(("distance", "concentration", "reward", "score"), ("p", "memory")),
    },
}
"""The methods that are compiled, and their arguments after `self`."""

ARGUMENTS = {name: arguments for methods in METHODS.values() for name, arguments in methods.items()}
MOTION = ("x", "y", "heading", "active")
WRITABLE = {"move": MOTION[:3], "switch": MOTION, "act": MOTION, "start": MOTION}
"""What each method may change in `p`. All but `sense` may also write into `p.memory`."""

FROM_ORIGIN = ("start", "move", "distance")
"""These get the distance from the origin as `p.r`, and all others the task's latest."""

RULE_OF_CHANGES = (
    "A feature may change p.x, p.y and p.heading, an action and a task's start also p.active, "
    "and a sense and a task their memory. All but a sense may set p.memory[n]"
)


def memory_of(name: str) -> int:
    """How many numbers the method of this name gets as `memory`."""
    return TASK_MEMORY if name in METHODS[Task] else MEMORY * (name in METHODS[Sense])


def has_own(cls: type, method: str) -> bool:
    """Whether the class has this method of its kind, and has not just inherited it from us."""
    kinds = (kind for kind in METHODS if issubclass(cls, kind) and method in METHODS[kind])
    return any(getattr(cls, method) is not getattr(kind, method) for kind in kinds)


def methods_of(cls: type) -> dict[str, tuple[str, ...]]:
    kinds = (methods for kind, methods in METHODS.items() if issubclass(cls, kind))
    return {name: arguments for methods in kinds for name, arguments in methods.items()}
