"""The parts of a model that the step loop does not have built in."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.compiler.slow_lines import notice_of_slowness
from chemotaxis.classes.loading.definitions import place_of
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io.sources import digest
from chemotaxis.kernel import _core
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.interface import TASK_MEMORY, Particle
from chemotaxis.model.parts import parts_of, prepared, shared_methods
from chemotaxis.model.stepping import Episode, Method, sample_starts, with_generator
from chemotaxis.settings.named import SECTIONS, identity_of
from chemotaxis.settings.schema import Settings

if TYPE_CHECKING:
    from chemotaxis.classes.compiler.jitting import Jitted

_COMPILING = threading.Lock()


class Compiled(NamedTuple):
    """The fields of `parts` in kernel.h, and what they were made from."""

    normals: int
    has_action: bool
    has_score: bool
    methods: list[Method]
    jitted: dict[Prepared, "Jitted"]  # the code has only the address of a large array of theirs
    slow: list[int]  # the methods that take one particle at a time
    finish_step: Any
    allows: Any
    start: Any = None
    reward: Any = None


_COMPILED: dict[str, Compiled] = {}


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Numba makes so many objects that searching them again and again slows it down."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def needs_numba(settings: Settings, agent: AgentType) -> bool:
    has_shared_parts = any(getattr(settings, key) for key in SECTIONS)
    is_papers = agent.has_senses_of_the_paper and not settings.search.found_while_running
    return has_shared_parts or not is_papers


def require_numba(agent: AgentType) -> None:
    try:
        numba = import_module("numba")
    except ImportError as error:
        raise ChemotaxisError(
            f"Type {agent} in this world is not the paper's model, and so needs Numba, which "
            f"cannot be imported ({error}). Install it with `pip install numba`, or from "
            "conda-forge where pip has no wheel."
        ) from None
    if numba.config.DISABLE_JIT:
        raise ChemotaxisError(
            f"Type {agent} in this world must be compiled, which NUMBA_DISABLE_JIT forbids. "
            "Unset that variable."
        )


def no_start(settings: Settings, start: float | None) -> ChemotaxisError:
    where = f"at the distance {start:g}" if start else "within search.sensing_range"
    world, task = (
        ", ".join(place_of(name, part.definition) for name, part in section.items())
        for section in (settings.world, settings.task)
    )
    causes = [f"world ({world})"] * bool(world) + [f"task ({task})"] * bool(task)
    outcomes = ["were refused"] * bool(world) + ["lay inside a target"] * bool(task)
    return ChemotaxisError(
        f"The {' with the '.join(causes)} allows no start {where}: all of "
        f"{_core.TRIED_STARTS:,} random places there {' or '.join(outcomes)}."
        + " The settings list such distances under fixed_start, curriculum and handover."
        * bool(start)
    )


@dataclass(frozen=True)
class Parts:
    settings: Settings
    agent: AgentType

    def __reduce__(self) -> tuple[Any, ...]:
        return Parts, (self.settings, self.agent)  # compiled code cannot be copied

    @cached_property
    def senses(self) -> list[Prepared]:
        return prepared(self.agent.senses, self.settings)

    @cached_property
    def methods(self) -> list[Method]:
        return shared_methods(self.settings, self.senses)

    @cached_property
    def compiled(self) -> Compiled:
        """Takes a few seconds for a model that is new to this computer."""
        settings = self.settings
        sections = [*(getattr(settings, key) for key in SECTIONS), self.agent.senses]
        values = [identity_of(part).values for part in parts_of(settings, self.agent)]
        decisive = (settings.particle, settings.search, *sections)
        key = digest([*map(list, sections), values, *(each.flat() for each in decisive)])
        with _COMPILING:
            if key not in _COMPILED:
                _COMPILED[key] = compiled = self._from_cache_or_anew(key)
                for method in (compiled.methods[n] for n in compiled.slow):
                    if not method.part.is_ours:
                        warn(notice_of_slowness(method))
            return _COMPILED[key]

    def _from_cache_or_anew(self, key: str) -> Compiled:
        """Only what has passed its trial gets into the cache."""
        require_numba(self.agent)
        from chemotaxis.classes.compiler import code_cache

        methods, jitted = self.methods, self._jitted
        if not (made := code_cache.load(key)):
            from chemotaxis.classes.compiler.reusing import code_for

            with _without_collecting_garbage():
                self.try_out()
                made = code_for(key, methods, jitted, self._strides(), self.settings)
        functions, slow = made
        normals = sum(len(method.drawn) for method in methods)
        has_action, has_score = self.has("switch") or self.has("act"), self.has("score")
        return Compiled(normals, has_action, has_score, methods, jitted, slow, **functions)

    @cached_property
    def _jitted(self) -> dict[Prepared, "Jitted"]:
        from chemotaxis.classes.compiler.jitting import Jitted

        return {part: Jitted(part) for part in dict.fromkeys(each.part for each in self.methods)}

    def try_out(self) -> None:
        """Refuses a class of the user's that does not mean what it means as plain Python."""
        require_numba(self.agent)
        from chemotaxis.classes.trial.trial_steps import try_parts

        try_parts(self.methods, self._jitted, self.settings)

    def _strides(self) -> dict[Prepared, int]:
        strides, stride = {}, 1
        for name, labels in reversed([*self.agent.labels.items()]):
            strides[name], stride = stride, stride * len(labels)
        senses = zip(self.agent.senses, self.senses, strict=True)
        return {sense: strides.get(name, stride) for name, sense in senses}

    def has(self, name: str) -> bool:
        """Whether any of them has a method of this name."""
        return any(method.name == name for method in self.methods)

    @property
    def has_own_targets(self) -> bool:
        return self.has("distance") and self.settings.has_target

    def obstacles(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from chemotaxis.classes.compiler import maps

        return maps.obstacles(self.compiled.allows.address, x, y)

    def snapshot_of_a_start(self) -> np.void:
        episode = Episode(self.methods, with_generator(np.random.default_rng(0)), self.settings)
        p = next(sample_starts(episode, self.settings, None), Particle(0, 0, 0))
        fields = 0, p.x, p.y, episode.memory[-TASK_MEMORY:], p.memory
        snapshot: np.void = np.array([fields], _core.SNAPSHOT)[0]
        return snapshot

    def distances(self, snapshot: np.void, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from chemotaxis.classes.compiler import maps

        (task,) = (each.part for each in self.compiled.methods if each.name == "distance")
        dt = self.settings.particle.time_step
        return maps.distances(self.compiled.jitted[task], snapshot, dt, x, y)

    def fault(self, exchange: np.void, start: float | None) -> ChemotaxisError:
        from chemotaxis.classes.compiler import finishing
        from chemotaxis.classes.trial import faults

        if (exchange["ending"] == finishing.NO_START).any():
            return no_start(self.settings, start)
        return faults.cause_of(
            exchange, self.compiled.methods, self.compiled.jitted, self.settings.particle.time_step
        )
