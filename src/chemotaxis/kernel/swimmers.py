"""Particles whose actions come from outside the kernel, one step at a time."""

import math

import numpy as np

from chemotaxis.kernel import _core
from chemotaxis.kernel.agents import AGENT, constants_of
from chemotaxis.kernel.running import LANES, PATHS, code_path
from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.schema import Settings

TIMEOUT, FOUND = 1, 2  # as in kernel.h
_ALIGNMENT = 64


class Swimmers:
    """`now` has each particle's `state` in the kernel's order, its `steps`, and their outcome."""

    def __init__(
        self,
        settings: Settings,
        agent: AgentType,
        start: float | None,
        count: int,
        is_drawn: bool = False,
    ) -> None:
        self._constants = constants_of(settings, agent, start, learns=False)
        self._path = PATHS.index(code_path())
        self._agents, self.now = np.zeros(count, AGENT), np.zeros(count, _core.SWIMMER)
        self.parts = self._constants.get("parts")
        has_snapshots = is_drawn and self.parts and self.parts.has_own_targets
        self.snapshots = np.zeros(count, _core.SNAPSHOT) if has_snapshots else None
        size = math.ceil(count / LANES) * _core.BYTES_OF_A_MACHINE
        self._memory, self._offset = np.zeros(size + _ALIGNMENT, np.uint8), 0

    def begin(self, generators: list[np.random.Generator]) -> None:
        """With one generator for each particle, which may all be the same."""
        self._agents["random"] = [rng.integers(0, 2**64, 4, np.uint64) for rng in generators]
        self._steer(0)

    def step(self, actions: np.ndarray, steps: int) -> None:
        """Those whose episodes had ended begin new ones instead."""
        self.now["action"] = actions
        self._steer(steps)

    def _steer(self, steps: int) -> None:
        offset, size = -self._memory.ctypes.data % _ALIGNMENT, len(self._memory) - _ALIGNMENT
        machines = self._memory[offset : offset + size]
        if offset != self._offset:  # as after a copy
            machines[:], self._offset = self._memory[self._offset : self._offset + size], offset
        parts = self.parts
        at_fault = _core.steer(
            self._path, self._constants, self._agents, self.now, machines, steps,
            parts and parts.compiled, self.snapshots,
        )  # fmt: skip
        if parts and at_fault is not None:
            raise parts.fault(at_fault, self._constants["start"])
