"""The parts of a model that the step loop does not have built in."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from chemotaxis.classes import obstacles
from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.definitions import place_of
from chemotaxis.classes.leaks import leaks_of
from chemotaxis.classes.slow_lines import notice_of_slowness
from chemotaxis.classes.stepping import Method, methods_in_order
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io.sources import digest
from chemotaxis.kernel import _core
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.built_in import worlds
from chemotaxis.model.interface import Action, Feature, Sense, Task
from chemotaxis.settings.named import SECTIONS, Named, identity_of, use_of
from chemotaxis.settings.schema import Settings

if TYPE_CHECKING:
    from chemotaxis.classes.compiler.jitting import Jitted

_COMPILING = threading.Lock()


class Compiled(NamedTuple):
    """The fields of `parts` in kernel.h, and what they were made from."""

    normals: int
    has_action: bool
    methods: list[Method]
    jitted: dict[Prepared, "Jitted"]  # the code has only the address of a large array of theirs
    slow: list[int]  # the methods that take one particle at a time
    finish_step: Any
    allows: Any
    start: Any = None
    reward: Any = None


_COMPILED: dict[str, Compiled] = {}


def prepared(parts: Named, settings: Settings) -> list[Prepared]:
    """It reads these two from `settings`, so that a stage has to declare them."""
    return [
        definition.prepared(request._replace(particle=settings.particle, search=settings.search))
        for definition, request in map(use_of, parts.values())
    ]


def features_of(
    settings: Settings,
) -> list[Prepared]:
    """In the order in which they act, with those that make its obstacles solid."""
    features = obstacles.in_order(prepared(settings.world, settings))
    corners = [Prepared(each, worlds.__file__) for each in worlds.corners_of(settings.world)]
    step = worlds.long_step(settings.particle.peclet, settings.particle.time_step)
    action, leaks = prepared(settings.action, settings), leaks_of(settings)
    solids = obstacles.solids(features, action, step, leaks.are_possible, leaks.slack)
    return features + corners + solids


def shared_methods(settings: Settings, senses: Sequence[Prepared] = ()) -> list[Method]:
    """Those of the parts that all types share, and of these senses."""
    action, task = prepared(settings.action, settings), prepared(settings.task, settings)
    parts = {Action: action, Feature: features_of(settings), Task: task, Sense: list(senses)}
    return methods_in_order(parts)


def parts_of(settings: Settings, agent: AgentType) -> list[Named]:
    sections = (*(getattr(settings, key) for key in SECTIONS), agent.senses)
    return [part for section in sections for part in section.values()]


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
    culprits = [f"world ({world})"] * bool(world) + [f"task ({task})"] * bool(task)
    outcomes = ["were refused"] * bool(world) + ["lay inside a target"] * bool(task)
    return ChemotaxisError(
        f"The {' with the '.join(culprits)} allows no start {where}: all of "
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
            from chemotaxis.classes.compiler.compiling import compile_parts

            self.try_out()
            made = compile_parts(methods, jitted, self._strides(), self.settings)
            code_cache.store(key, *made)
        functions, slow = made
        normals = sum(len(method.drawn) for method in methods)
        return Compiled(normals, self.has("switch"), methods, jitted, slow, **functions)

    @cached_property
    def _jitted(self) -> dict[Prepared, "Jitted"]:
        from chemotaxis.classes.compiler.jitting import Jitted

        return {part: Jitted(part) for part in dict.fromkeys(each.part for each in self.methods)}

    def try_out(self) -> None:
        """Refuses a class of the user's that does not mean what it means as plain Python."""
        require_numba(self.agent)
        from chemotaxis.classes.compiler.trial import try_parts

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

    def obstacles(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from chemotaxis.classes.compiler import maps

        return maps.obstacles(self.compiled.allows.address, x, y)

    def distances(self, snapshot: np.void, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from chemotaxis.classes.compiler import maps

        (task,) = (each.part for each in self.compiled.methods if each.name == "distance")
        dt = self.settings.particle.time_step
        return maps.distances(self.compiled.jitted[task], snapshot, dt, x, y)

    def fault(self, exchange: np.void, start: float | None) -> ChemotaxisError:
        from chemotaxis.classes.compiler import faults, finishing

        if (exchange["ending"] == finishing.NO_START).any():
            return no_start(self.settings, start)
        return faults.cause_of(exchange, self.compiled, self.settings.particle.time_step)
