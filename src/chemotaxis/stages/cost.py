"""Rough numbers of steps and seconds, for planning. No result depends on them."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from chemotaxis.classes.compiled_model import needs_numba
from chemotaxis.kernel.agents import Agents, constants_of
from chemotaxis.kernel.running import LANES
from chemotaxis.model.agent_type import A, B
from chemotaxis.model.parts import parts_of
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings

NOMINAL_SECONDS_PER_STEP = 4.5e-9  # sizes jobs, so it must not depend on the machine
_BATCH = 32


class Cost(NamedTuple):
    """Of one job."""

    steps: float = 0
    slowdown: float = 1  # of such a step, beside one of the paper's model
    threads: int = 1  # the most that it can use
    most_steps: float = 0  # for a cluster's time limit, if that must allow for more than `steps`


def of_searches(times: float) -> Callable[[Settings, Run | None], Cost]:
    """Of a stage that takes so many times `sampling.searches`. A given policy has no run yet."""
    return lambda settings, run: Cost(
        times * search_steps(settings), slowdown(settings, run) if run else 1, threads=4096
    )


def training_steps(settings: Settings, run: Run) -> float:
    """Of one agent. Episodes get shorter as it learns; the shape is that of the defaults.

    Any other type is taken to learn as B does.
    """
    if not settings.has_target:
        return run.episodes * (settings.episode_steps + _BATCH)
    start = (run.distance or 0.67 * settings.search.sensing_range) / settings.search.sensing_range
    if run.agent == A:
        final_share, learning_episodes = min(0.92, 0.3 + 1.25 * start), 2000.0
    else:
        final_share, learning_episodes = 0.18 + 0.35 * start, 200 + 25_000 * start**2
    early = learning_episodes * -math.expm1(-run.episodes / learning_episodes)
    whole_episodes = final_share * run.episodes + (1 - final_share) * early
    return whole_episodes * (settings.episode_steps + _BATCH)


def slowdown(settings: Settings, run: Run) -> float:
    """Of a step, beside one of the paper's model. A class of the user's is taken to be simple."""
    parts = len(parts_of(settings, run.agent))
    return 1.5 + 0.5 * parts if needs_numba(settings, run.agent) else 1.0


def compensation(settings: Settings, run: Run) -> float:
    """What compensated summation adds to the `slowdown` of a learning step."""
    return 1.0 if constants_of(settings, run.agent, None)["summands"] == 2 else 0.0


def steps_from(episode: int, settings: Settings, run: Run) -> float:
    return training_steps(settings, run) - training_steps(settings, replace(run, episodes=episode))


def optimising_steps(settings: Settings, run: Run, done: int = 0) -> float:
    """After `done` searches. At the defaults, A's last about 0.6 of the duration and B's 0.15."""
    share = (0.15 if run.agent == B else 0.6) if settings.has_target else 1
    return share * (run.episodes - done) * (settings.episode_steps + _BATCH)


def search_steps(settings: Settings) -> float:
    return float(settings.sampling.searches * settings.episode_steps)


@cache
def measure_seconds_per_step() -> float:
    """On this machine, from a few hundredths of a second of training."""
    settings, run = Settings(), Run(B, "free", 0)
    agents = Agents.untrained(settings, run, range(LANES))
    rates = []
    for episodes in (20, 40, 60):
        began, before = time.process_time(), agents.records["steps"].sum()
        agents.learn(constants_of(settings, run.agent, None), episodes)
        rates.append((time.process_time() - began) / int(agents.records["steps"].sum() - before))
    return min(rates)
