"""The order in which a model's parts are called, and an episode that follows it in plain Python."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from chemotaxis.classes import calling
from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.inspecting import DRAWING
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import (
    MEMORY,
    METHODS,
    SHARED_MEMORY,
    TASK_MEMORY,
    Action,
    Feature,
    Part,
    Particle,
    Random,
    Sense,
    Task,
    memory_of,
)
from chemotaxis.settings.physics import TARGET_RADIUS, Physics

MOST_SENSES, MOST_NORMALS = 8, 16  # as in kernel.h
_FIRST_ROW_OF_TASK = MOST_SENSES * MEMORY
SHARED_ROWS = range(
    _FIRST_ROW_OF_TASK + TASK_MEMORY, _FIRST_ROW_OF_TASK + TASK_MEMORY + SHARED_MEMORY
)
STEP = ("switch", "act", "move", "advance", "distance", "concentration", "sense")
_ORDER = ("start", "allows", *STEP, "reward", "score")


class Method(NamedTuple):
    """One method of one part."""

    part: Prepared
    name: str
    rows: range  # its `memory`, among that of all parts
    drawn: range  # its share of the normal numbers that are drawn in advance for each step


def methods_in_order(parts: dict[type[Part], list[Prepared]]) -> list[Method]:
    """Without those that a class has only inherited from us."""
    methods, normals = list[Method](), 0
    for name in _ORDER:
        kind = next(kind for kind in (Action, Feature, Task, Sense) if name in METHODS[kind])
        for number, part in enumerate(parts.get(kind, ())):
            if part.has(name, kind):
                row = _FIRST_ROW_OF_TASK if kind is Task else number * MEMORY
                first, normals = normals, normals + part.normals * (name in DRAWING)
                drawn = range(min(first, MOST_NORMALS), min(normals, MOST_NORMALS))
                methods.append(Method(part, name, range(row, row + memory_of(name)), drawn))
    return methods


def is_inside_at_start(start: Prepared, p: Particle) -> ChemotaxisError:
    return ChemotaxisError(
        f"{start.place('start')}: start has put the particle inside the target, as its distance "
        f"is at most {TARGET_RADIUS}. Draw again until it is outside{calling.when(p)}"
    )


Caller = Callable[[Method, Particle, np.ndarray], float]


def with_generator(rng: Random) -> Caller:
    return lambda method, p, memory: calling.call(method.part, method.name, p, memory, rng)


class Episode:
    """What the parts do to one particle. Its own motion is the caller's affair."""

    def __init__(self, methods: list[Method], call: Caller, settings: Physics) -> None:
        self.call, self.memory = call, np.zeros(_FIRST_ROW_OF_TASK + TASK_MEMORY)
        self.search, self.has_target = settings.search, settings.has_target
        self.methods = {name: [each for each in methods if each.name == name] for name in _ORDER}

    def answers(self, name: str, p: Particle) -> list[float]:
        methods = self.methods[name]
        return [self.call(m, p, self.memory[m.rows.start : m.rows.stop]) for m in methods]

    def begin(self, p: Particle) -> bool:
        """Whether it can begin with this particle, which the task may move. Else draw another."""
        self.memory[:] = 0
        p.start_x, p.start_y = p.last_x, p.last_y = drawn = p.x, p.y
        p.concentration = math.nan
        self.answers("start", p)
        p.start_x, p.start_y = p.last_x, p.last_y = p.x, p.y
        if not all(self.answers("allows", p)):
            return False
        self.measure(p)
        is_inside = self.has_target and p.r <= TARGET_RADIUS
        if is_inside and (p.x, p.y) != drawn:
            raise is_inside_at_start(self.methods["start"][0].part, p)
        return not is_inside

    def take_choice(self, p: Particle, choice: int) -> None:
        """At the beginning of a step. A switch is the second of the paper's two choices."""
        p.switched = p.step > 0 and choice != p.choice if self.methods["act"] else choice == 1
        p.choice = choice

    def finish_step(self, p: Particle) -> None:
        """All that follows the particle's own move, up to the senses."""
        for name in ("switch", "act", "move", "advance")[not p.switched :]:
            self.answers(name, p)
        self.measure(p)

    def measure(self, p: Particle) -> None:
        (p.r,) = self.answers("distance", p) or [math.sqrt(p.x * p.x + p.y * p.y)]
        (p.concentration,) = self.answers("concentration", p) or [1 / (1 + p.r)]

    def senses(self, p: Particle) -> list[int]:
        return list(map(int, self.answers("sense", p)))

    def is_find(self, p: Particle) -> bool:
        """Rule 6."""
        return self.has_target and p.step > 0 and self.search.is_find(p.r, p.active)

    def reward(self, p: Particle) -> float:
        """Of an episode that has ended, or its score."""
        p.found = self.is_find(p)
        if not (p.found or self.methods["score"]):
            return 0.0
        (reward,) = self.answers("score", p) or self.answers("reward", p) or [1.0]
        return reward


def drawn_start(settings: Physics, start: float | None, rng: np.random.Generator) -> Particle:
    """As it is offered to the task and the world."""
    r = start or math.sqrt(rng.uniform(TARGET_RADIUS**2, settings.search.sensing_range**2))
    angle, heading = rng.uniform(-math.pi, math.pi, 2).tolist()
    x, y, dt = r * math.cos(angle), r * math.sin(angle), settings.particle.time_step
    return Particle(x, y, heading, r=r, time_step=dt, free_start=start is None)


def sample_starts(
    episode: Episode, settings: Physics, start: float | None, tries: int = 2000
) -> Iterator[Particle]:
    """While one is yielded, the episode has its memory. There may be none if they are rare."""
    rng = np.random.default_rng(0)
    return filter(episode.begin, (drawn_start(settings, start, rng) for _ in range(tries)))
