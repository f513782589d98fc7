"""The senses and features of a model that the step loop does not have built in."""

import threading
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.kernel import _core
from chemotaxis.parts import worlds
from chemotaxis.parts.calling import Prepared
from chemotaxis.parts.definitions import place_of
from chemotaxis.settings.named import Named, identity_of, use_of
from chemotaxis.settings.schema import Settings

if TYPE_CHECKING:
    from chemotaxis.model.kernel.jitting import Jitted

_COMPILING = threading.Lock()
_COMPILED: dict[str, Any] = {}


def prepared(parts: Named, settings: Settings) -> list[Prepared]:
    """It reads these two from `settings`, so that a stage has to declare them."""
    return [
        definition.prepared(request._replace(particle=settings.particle, search=settings.search))
        for definition, request in map(use_of, parts.values())
    ]


def features_of(settings: Settings) -> list[Prepared]:
    corners = [Prepared(each, worlds.__file__) for each in worlds.corners_of(settings.world)]
    return prepared(settings.world, settings) + corners


def needs_numba(settings: Settings, agent: AgentType) -> bool:
    return bool(settings.world) or not agent.has_senses_of_the_paper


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
    names = (place_of(name, part.definition) for name, part in settings.world.items())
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
        values = [identity_of(part).values for part in (*settings.world.values(), *senses.values())]
        key = digest([[*settings.world], [*senses], values, *(each.flat() for each in decisive)])
        with _COMPILING:
            if key not in _COMPILED:
                tried = self.tried()
                from chemotaxis.model.kernel.compiling import compile_parts

                _COMPILED[key] = compile_parts(
                    *tried, self._strides(), settings.particle.time_step, settings.episode_steps
                )
            return _COMPILED[key]

    def tried(self) -> tuple[list["Jitted"], list["Jitted"]]:
        """The features and the senses, once those of the user's have passed their trial."""
        require_numba(self.agent)
        from chemotaxis.model.kernel.jitting import Jitted
        from chemotaxis.model.kernel.trial import try_parts

        features, senses = list(map(Jitted, self.features)), list(map(Jitted, self.senses))
        try_parts(features, senses, self.settings)
        return features, senses

    def _strides(self) -> list[int]:
        """How far one step in each sense's value moves in the kernel's table."""
        strides, stride = {}, 1
        for name, labels in reversed([*self.agent.labels.items()]):
            strides[name], stride = stride, stride * len(labels)
        return [strides.get(name, stride) for name in self.agent.senses]

    def fault(self, exchange: np.void, start: float | None) -> ChemotaxisError:
        from chemotaxis.model.kernel import compiling, faults

        if (exchange["ending"] == compiling.NO_START).any():
            return no_start(self.settings, start)
        return faults.cause_of(exchange, self.compiled, self.settings.particle.time_step)
