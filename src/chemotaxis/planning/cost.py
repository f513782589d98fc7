"""Rough numbers of steps and seconds, for planning. No result depends on them."""

import math
import time
from functools import cache

from chemotaxis.kernel.agents import Agents, constants_of
from chemotaxis.kernel.running import LANES
from chemotaxis.runs import Run
from chemotaxis.settings.schema import Settings

NOMINAL_SECONDS_PER_STEP = 4.5e-9  # sizes jobs, so it must not depend on the machine
_BATCH = 32


def training_steps(settings: Settings, run: Run) -> float:
    """Of one agent. Episodes get shorter as it learns; the shape is that of the defaults."""
    start = (run.distance or 0.67 * settings.search.sensing_range) / settings.search.sensing_range
    if run.agent == "A":
        final_share, learning_episodes = min(0.92, 0.3 + 1.25 * start), 2000.0
    else:
        final_share, learning_episodes = 0.18 + 0.35 * start, 200 + 25_000 * start**2
    early = learning_episodes * -math.expm1(-run.episodes / learning_episodes)
    whole_episodes = final_share * run.episodes + (1 - final_share) * early
    return whole_episodes * (settings.episode_steps + _BATCH)


def search_steps(settings: Settings) -> float:
    return float(settings.sampling.searches * settings.episode_steps)


@cache
def measure_seconds_per_step() -> float:
    """On this machine, from a few hundredths of a second of training."""
    settings, run = Settings(), Run("B", "free", 0)
    agents = Agents.untrained(settings, run, range(LANES))
    rates = []
    for episodes in (20, 40, 60):
        began, before = time.process_time(), agents.records["steps"].sum()
        agents.learn(constants_of(settings, run.agent, None), episodes)
        rates.append((time.process_time() - began) / int(agents.records["steps"].sum() - before))
    return min(rates)


def in_words(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
