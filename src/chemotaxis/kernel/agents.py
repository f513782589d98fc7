"""Settings in the kernel's terms, and the arrays that hold its agents.

Only exactly rounded arithmetic derives a constant here, so that every CPU gets the same ones.
"""

import math
import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from chemotaxis.classes.compiled_model import Parts, needs_numba
from chemotaxis.kernel import _core
from chemotaxis.kernel.running import PATHS, code_path, in_threads
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import Learning
from chemotaxis.settings.schema import Settings

AGENT, STEP, EPISODE, REWARDS = _core.AGENT, _core.STEP, _core.EPISODE, _core.REWARDS
SNAPSHOT, STEPS_PER_SNAPSHOT = _core.SNAPSHOT, _core.STEPS_PER_SNAPSHOT
DENSITY_BIN_WIDTH = _core.DENSITY_BIN_WIDTH

Constants = dict[str, Any]
"""The fields of `model` in kernel.h, and under `parts` any parts to compile."""


class Purpose(IntEnum):
    TRAINING = 0
    SEARCHES = 1
    TRAJECTORIES = 2
    OPTIMISING = 3


def constants_of(
    settings: Settings, agent: AgentType, start: float | None, learns: bool = True
) -> Constants:
    particle, learning = settings.particle, settings.learning if learns else Learning()
    dt, (_, bins, other_senses) = particle.time_step, agent.table_shape(settings)
    # Beyond these, single precision would drop terms of the sums in H or G.
    long_memory = learning.damping < 5e-7 or learning.glow_decay < 2e-5
    return {
        "run": particle.peclet * dt,  # how far it swims in a step
        "kick": particle.spread(dt),
        "turn": [math.sqrt(2 * rate * dt) / math.tau for rate in particle.rotational_diffusion],
        "initial": learning.initial_h,
        "damping": learning.damping,
        "glow_decay": learning.glow_decay,
        "sensing_range": settings.search.sensing_range,
        "bin_width": settings.search.bin_width,
        "start": start or 0.0,
        "episode_steps": settings.episode_steps,
        "glow_reset": learning.glow_reset_episodes,
        "bins": bins,
        "senses": other_senses,  # the number of combinations of their values
        "reorient": particle.reorient,
        "summands": 2 if long_memory else 1,
        "choices": len(agent.choices),
        "acts": not agent.switches,
    } | ({"parts": Parts(settings, agent)} if needs_numba(settings, agent) else {})


def starting_at(constants: Constants, start: float | None) -> Constants:
    """They share their parts, so those are prepared only once."""
    return constants | {"start": start or 0.0}


def _advance(constants: Constants, records: np.ndarray, *arguments: Any, **arrays: Any) -> None:
    parts, path = constants.get("parts"), PATHS.index(code_path(len(records)))
    arrays |= {"compiled": parts.compiled} if parts else {}
    at_fault = _core.advance(path, constants, records, *arguments, **arrays)
    if parts and at_fault is not None:
        raise parts.fault(at_fault, constants["start"])


def stream_seed(seed: int, purpose: Purpose, run: Run, index: int) -> np.random.SeedSequence:
    """A longer training continues a shorter one, so its streams ignore the run's length."""
    episodes = 0 if purpose is Purpose.TRAINING else run.episodes
    start_words = struct.unpack("<2I", struct.pack("<d", run.stream))
    key = (int(purpose), run.agent.stream, *start_words, episodes, index)
    return np.random.SeedSequence(seed, spawn_key=key)


def new_records(seed: int, purpose: Purpose, run: Run, indices: Iterable[int]) -> np.ndarray:
    states = [
        np.random.SFC64(stream_seed(seed, purpose, run, index)).state["state"]["state"]
        for index in indices
    ]
    records = np.zeros(len(states), AGENT)
    records["random"] = states
    records["excess_scale"] = records["glow_scale"] = 1
    return records


def _in_single_precision(weights: np.ndarray) -> np.ndarray:
    """Drops those far below any choice's random number, which would be slow as denormals."""
    return np.ascontiguousarray(np.where(weights < 2.0**-100, 0, weights), np.float32)


@dataclass(frozen=True, eq=False)
class InitialValues:
    """What untrained agents of one type are made from."""

    seed: int
    shape: tuple[int, ...]  # of one agent's tables
    initial_h: np.ndarray  # (phase, 1, 1, choice)
    initial_weight: float
    initial_policy: np.ndarray | None  # in the kernel's order
    has_task: bool
    has_score: bool

    @property
    def bytes_of_tables(self) -> int:
        return 2 * 4 * math.prod(self.shape)


def initial_values_of(settings: Settings, agent: AgentType, constants: Constants) -> InitialValues:
    policy, untrained = agent.initial_policy(settings), agent.untrained(settings)
    return InitialValues(
        settings.seed,
        (constants["summands"], *untrained.shape),
        settings.learning.initial_weight * untrained[:, :1, :1],
        settings.learning.initial_weight,
        agent.probability_of(policy, policy.name) if policy else None,
        bool(settings.task),
        settings.has_score,
    )


@dataclass
class Agents:
    """Learning agents. Their tables are (agent, summand, phase, bin, other senses, choice)."""

    records: np.ndarray
    excess: np.ndarray  # H = h0 + excess_scale × excess, with the scale in `records`
    glow: np.ndarray
    h0: np.ndarray  # of all of them: one such table, or (phase, 1, 1, choice)
    h0_by_state: bool = False
    rewards: np.ndarray | None = None  # without a task, the finds say it all

    @classmethod
    def untrained(cls, settings: Settings, run: Run, indices: range) -> "Agents":
        initial = initial_values_of(settings, run.agent, constants_of(settings, run.agent, None))
        return cls.from_initial_values(initial, run, indices)

    @classmethod
    def from_initial_values(cls, initial: InitialValues, run: Run, indices: range) -> "Agents":
        records = new_records(initial.seed, Purpose.TRAINING, run, indices)
        excess, glow = (np.zeros((len(indices), *initial.shape), np.float32) for _ in range(2))
        agents = cls(records, excess, glow, initial.initial_h)
        if initial.has_task:
            agents.rewards = np.zeros(len(indices), REWARDS)
        if initial.initial_policy is not None:
            agents.begin_with(initial.initial_policy, initial.initial_weight)
        return agents

    def begin_with(self, probability: np.ndarray, weight: float, who: Any = ...) -> None:
        """A policy, in the kernel's order, becomes H₀. Those in `who` forget their H and G."""
        self.h0 = weight * probability
        self.h0_by_state = True
        self.excess[who] = self.glow[who] = 0
        self.records["excess_scale"][who] = self.records["glow_scale"][who] = 1

    def h(self, index: int) -> np.ndarray:
        """H of one agent, in the kernel's order."""
        excess = self.excess[index].sum(axis=0, dtype=np.float64)
        return np.asarray(self.h0 + self.records["excess_scale"][index] * excess)

    def learn(
        self,
        constants: Constants,
        until: int,
        threads: int = 1,
        each_second: Callable[[], object] | None = None,
        trace: np.ndarray | None = None,
    ) -> None:
        """Takes every agent on to `until` episodes. If interrupted, they are of no more use."""
        h0, initial = np.broadcast_to(self.h0, self.excess.shape[2:]), {}
        if constants["acts"]:
            initial["initial_choices"] = _in_single_precision(h0)
        elif self.h0_by_state:
            initial["initial_switch"] = _in_single_precision(h0[..., 1])

        def learn(rows: slice, stop: np.ndarray) -> None:
            _advance(
                constants, self.records[rows], until, self.excess[rows], stop, glow=self.glow[rows],
                trace=None if trace is None else trace[rows], **initial,
                rewards=None if self.rewards is None else self.rewards[rows],
            )  # fmt: skip

        edges = [len(self.records) * n // threads for n in range(threads + 1)]
        in_threads([partial(learn, slice(*edge)) for edge in pairwise(edges)], threads, each_second)


def search(
    constants: Constants,
    probability: np.ndarray,
    records: np.ndarray,
    until: int,
    density: np.ndarray | None,
    stop: np.ndarray,
    trace: np.ndarray | None = None,
    **outputs: Any,
) -> None:
    """Runs episodes with learning off and a policy in the kernel's order, or one for each record.

    The `outputs` are any of `log`, `rewards` and `snapshots` of `workload` in kernel.h, or
    `crediting` in place of the density.
    """
    frozen = constants | {"initial": [[0, 0], [0, 0]], "damping": 0.0, "summands": 1}
    weights = _in_single_precision(probability.reshape(-1, 1, *probability.shape[-4:]))
    _advance(frozen, records, until, weights, stop, density=density, trace=trace, **outputs)
