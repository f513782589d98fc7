"""The senses and features of a model that the step loop does not have built in."""

import threading
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.kernel import _core
from chemotaxis.parts import calling, worlds
from chemotaxis.parts.calling import Prepared
from chemotaxis.parts.interface import MEMORY
from chemotaxis.settings.named import Named
from chemotaxis.settings.schema import Settings

_COMPILING = threading.Lock()
_COMPILED: dict[str, Any] = {}


def prepared(parts: Named, settings: Settings) -> list[Prepared]:
    return [
        Prepared(part.definition.instance(part, settings), part.definition.where)
        for part in parts.values()
    ]


def features_of(settings: Settings) -> list[Prepared]:
    corners = [Prepared(each, worlds.__file__) for each in worlds.corners_of(settings.world)]
    return prepared(settings.world, settings) + corners


def needs_numba(settings: Settings, agent: AgentType) -> bool:
    return bool(settings.world) or not agent.has_senses_of_the_paper


def require_numba(agent: AgentType) -> None:
    try:
        import_module("numba")
    except ImportError as error:
        raise ChemotaxisError(
            f"Type {agent} in this world is not the paper's model, and so needs Numba, which "
            f"cannot be imported ({error}). Install it with `pip install numba`, or from "
            "conda-forge where pip has no wheel."
        ) from None


def no_start(settings: Settings, start: float | None) -> ChemotaxisError:
    where = f"at the distance {start:g}" if start else "within search.sensing_range"
    names = (part.definition.where if part.definition.digest else name
             for name, part in settings.world.items())  # fmt: skip
    return ChemotaxisError(
        f"The world ({', '.join(names)}) allows no start {where}: all of "
        f"{_core.TRIED_STARTS:,} random places there were refused."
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
    def features(self) -> list[Prepared]:
        return features_of(self.settings)

    @cached_property
    def senses(self) -> list[Prepared]:
        return prepared(self.agent.senses, self.settings)

    @cached_property
    def compiled(self) -> Any:
        """Takes a few seconds, once in a process for each model."""
        settings, senses = self.settings, self.agent.senses
        decisive = (settings.particle, settings.search, settings.world, senses)
        key = digest([[*settings.world], [*senses], *(each.flat() for each in decisive)])
        with _COMPILING:
            if key not in _COMPILED:
                require_numba(self.agent)
                from chemotaxis.model.kernel.compiling import compile_parts

                _COMPILED[key] = compile_parts(
                    self.features, self.senses, self._strides(), settings.particle.time_step,
                    settings.episode_steps,
                )  # fmt: skip
            return _COMPILED[key]

    def _strides(self) -> list[int]:
        """How far one step in each sense's value moves in the kernel's table."""
        strides, stride = {}, 1
        for name, labels in reversed([*self.agent.labels.items()]):
            strides[name], stride = stride, stride * len(labels)
        return [strides.get(name, stride) for name in self.agent.senses]

    def fault(self, exchange: np.void, start: float | None) -> ChemotaxisError:
        """Finds the cause of a fault by repeating the call that had it, as plain Python."""
        from chemotaxis.model.kernel import compiling

        lane = int(np.argmax(exchange["ending"] < 0))
        if (ending := int(exchange["ending"][lane])) == compiling.NO_START:
            return no_start(self.settings, start)
        p = compiling.particle_in(exchange, lane, self.settings.particle.time_step)
        if ending == compiling.ALLOWS_FAILED:
            calling.allowed(self.features, [(p.x, p.y)])
            return ChemotaxisError(f"A feature's `allows` fails at x = {p.x:g} and y = {p.y:g}.")
        index, parts = compiling.FIRST_FAULT - ending, [*self.features, *self.senses]
        rng = compiling.ReplayedRandom(exchange, lane, self.compiled.drawn[index])
        if (number := index - len(self.features)) < 0:
            calling.move(parts[index], p, rng)
        else:
            memory = exchange["memory"][:, lane].reshape(-1, MEMORY)[number]
            calling.sense(parts[index], p, memory.copy(), rng)
        place = parts[index].place("move" if number < 0 else "sense")
        return ChemotaxisError(
            f"{place}: this method fails when it is compiled, but not as plain Python. Look for a "
            f"division by zero, an overflow or an index out of range{calling.when(p)}"
        )
