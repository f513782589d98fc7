"""Searches with a frozen policy, on the kernel with learning off."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from chemotaxis.errors import warn
from chemotaxis.io.netcdf import variable
from chemotaxis.kernel import agents as kernel
from chemotaxis.kernel.running import in_threads
from chemotaxis.model import axes
from chemotaxis.model.axes import mean_reward, worth
from chemotaxis.model.estimates import group_sums, normalised, quotient, ratio_of_sums
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import MAX_REACH
from chemotaxis.settings.policy_variables import probability_in
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.cost import of_searches
from chemotaxis.stages.declaring import MOTION, stage

# Searches are dealt to streams and streams to groups, whatever the number of threads.
SEARCHES_PER_STREAM = 100
STREAMS_AT_ONCE = 1024
_SEARCHES_OF_ALL_HALVES = 4  # times `sampling.searches`


@dataclass
class Tally:
    """What one group of searches has counted."""

    tried: np.ndarray
    found: np.ndarray
    steps_by_distance: np.ndarray
    steps_by_choice: np.ndarray  # (phase, switched)
    reward: float  # or the score; summed, as are its squares
    squared_reward: float


def density_bins(settings: Settings) -> int:
    """A task or an action may take a particle farther from a target than it can swim."""
    reach = MAX_REACH if settings.task or settings.action else settings.reach
    return math.ceil(reach / kernel.DENSITY_BIN_WIDTH)


def affordable_threads(settings: Settings, threads: int) -> int:
    """Each thread has a table of distances, which is large if particles can swim far."""
    return min(threads, max(1, int(1e8 / (32 * settings.reach / kernel.DENSITY_BIN_WIDTH))))


def new_streams(settings: Settings, run: Run, streams: range, searches: int) -> np.ndarray:
    """The last stream skips the searches that would be too many."""
    records = kernel.new_records(settings.seed, kernel.Purpose.SEARCHES, run, streams)
    records["episodes"] = ((np.array(streams) + 1) * SEARCHES_PER_STREAM - searches).clip(0)
    return records


def _tally(
    settings: Settings,
    run: Run,
    probability: np.ndarray,
    searches: int,
    streams: range,
    stop: np.ndarray,
) -> Tally:
    constants = kernel.constants_of(settings, run.agent, run.distance, learns=False)
    table = run.agent.to_kernel_order(probability)
    density = np.zeros((density_bins(settings), 2, 2), np.int64)
    tried, found = np.zeros((2, axes.START_BINS), np.int64)
    reward = squared = 0.0
    for first in range(0, len(streams), STREAMS_AT_ONCE):
        if stop[0]:
            break
        records = new_streams(settings, run, streams[first : first + STREAMS_AT_ONCE], searches)
        rewards = np.zeros(len(records), kernel.REWARDS)
        kernel.search(
            constants, table, records, SEARCHES_PER_STREAM, density, stop, rewards=rewards
        )
        reward, squared = (
            reward + math.fsum(rewards["sum"]),
            squared + math.fsum(rewards["squares"]),
        )
        tried += records["tried"].sum(axis=0)
        found += records["found"].sum(axis=0)
    density = density[: np.flatnonzero(density).max(initial=0) // 4 + 1]
    return Tally(tried, found, density.sum(axis=(1, 2)), density.sum(axis=0), reward, squared)


@stage(reads=[*MOTION, "sampling.searches"], cost=of_searches(1))
def searches(policy: xr.Dataset, run: Run, settings: Settings, threads: int) -> xr.Dataset:
    tallies = _search([probability_in(policy)] * axes.GROUPS, run, settings, threads)
    return _result(settings, run, tallies, by_group=False)


@stage(reads=[*MOTION, "sampling.searches"], cost=of_searches(1))
def group_searches(policy: xr.Dataset, run: Run, settings: Settings, threads: int) -> xr.Dataset:
    """Each group of agents searches with its own policy, not with the mean."""
    policies = list(normalised(policy["h_by_group"].values.astype(float)))
    return _result(settings, run, _search(policies, run, settings, threads), by_group=True)


def halves(groups: int) -> list[list[int]]:
    """By the rows of a Hadamard matrix, so that any two halves are as unlike as can be."""
    rows = range(1, max(2, 1 << (groups - 1).bit_length()))
    return [
        [group for group in range(groups) if (row & group).bit_count() % 2 == 0] for row in rows
    ]


@stage(reads=[*MOTION, "sampling.searches"], cost=of_searches(_SEARCHES_OF_ALL_HALVES))
def half_searches(policy: xr.Dataset, run: Run, settings: Settings, threads: int) -> xr.Dataset:
    """Searches with the mean policies of balanced halves of the ensemble.

    Halves scatter about the whole as much as the whole does about other ensembles.
    """
    sums = group_sums(policy["h_by_group"].values.astype(float), policy["group_agents"].values)
    policies = [normalised(sums[half].sum(axis=0)) for half in halves(len(sums))]
    tallies = _search(policies, run, settings, threads, _SEARCHES_OF_ALL_HALVES)
    result = _result(settings, run, tallies, by_group=True)
    for name in ("tried", "found"):
        counts = axes.along_start(np.array([getattr(tally, name) for tally in tallies]), run)
        result[f"{name}_by_group"] = variable("group start", counts, f"searches {name}")
    return result


def _search(
    policies: list[np.ndarray], run: Run, settings: Settings, threads: int, repeats: int = 1
) -> list[Tally]:
    searches = repeats * settings.sampling.searches
    streams = math.ceil(searches / SEARCHES_PER_STREAM)
    groups = min(streams, len(policies))
    tallies: dict[int, Tally] = {}

    def search_group(group: int, stop: np.ndarray) -> None:
        own_streams = range(group, streams, groups)
        tallies[group] = _tally(settings, run, policies[group], searches, own_streams, stop)

    threads = affordable_threads(settings, threads)
    in_threads([partial(search_group, group) for group in range(groups)], threads)
    return [tallies[group] for group in range(groups)]


def _visits(settings: Settings, groups: list[np.ndarray]) -> np.ndarray:
    """On one axis, which goes as far as one has been, and with a target as far as one can swim."""
    reached, width = max(map(len, groups)), kernel.DENSITY_BIN_WIDTH
    bins = max(reached, math.ceil(settings.reach / width) * settings.has_target)
    visits = np.array([np.pad(group, (0, bins - len(group))) for group in groups])
    if reached == density_bins(settings):
        warn(
            f"the last bin of `density` also holds all distances beyond {bins * width:g} σ, and so "
            f"{100 * visits[:, -1].sum() / visits.sum():.2g}% of the steps"
        )
    return visits


def _result(settings: Settings, run: Run, tallies: list[Tally], by_group: bool) -> xr.Dataset:
    tried = axes.along_start(np.array([tally.tried for tally in tallies]), run)
    found = axes.along_start(np.array([tally.found for tally in tallies]), run)
    success, success_sem = _success(found.sum(axis=1), tried.sum(axis=1), by_group)
    by_start, by_start_sem = _success(found, tried, by_group)
    visits = _visits(settings, [tally.steps_by_distance for tally in tallies])
    steps, width = visits.sum(), kernel.DENSITY_BIN_WIDTH
    choices = np.array([tally.steps_by_choice for tally in tallies])
    time_in_phase = choices.sum(axis=-1) * settings.particle.time_step
    duration, duration_sem = ratio_of_sums(time_in_phase, choices[..., 1])
    mean_worth = (_score if settings.has_score else _reward)(tallies, tried.sum(axis=1), by_group)
    phases = {
        "phase_duration": variable("phase", duration, "time in a phase per switch from it", "tau"),
        "phase_duration_sem": variable("phase", duration_sem, "standard error of it", "tau"),
    }
    return xr.Dataset({
        "phase": axes.PHASE,
        "start": axes.start_axis(settings.search, run),
        "r": variable("r", (np.arange(visits.shape[1]) + 0.5) * width, "distance", "sigma"),
        "success": variable("", success, "fraction of successful searches"),
        "success_sem": variable("", success_sem, "standard error of success"),
        **mean_reward("", *mean_worth, kind=worth(settings.has_score)),
        "success_by_start": variable("start", by_start, "fraction of successful searches"),
        "success_by_start_sem": variable("start", by_start_sem, "standard error of it"),
        "searches_by_start": variable("start", tried.sum(axis=0), "number of searches"),
        **(_search_time(settings, tried, found, visits) if not run.is_trained else {}),
        "density": variable("r", visits.sum(axis=0) / (steps * width), "P(r)", "1/sigma"),
        "steps_by_group": variable("group r", visits, "steps that began at this distance"),
        "steps": variable("", steps, "steps simulated"),
        **(phases if run.agent.switches else {}),
    })  # fmt: skip


def _search_time(
    settings: Settings, tried: np.ndarray, found: np.ndarray, visits: np.ndarray
) -> dict[str, xr.Variable]:
    """A run that is trained has it in its training."""
    steps = visits.sum(axis=1) - (tried - found).sum(axis=1) * settings.episode_steps
    time, error = ratio_of_sums(steps * settings.particle.time_step, found.sum(axis=1))
    return {
        "search_time": variable("", time, "mean time of the successful searches", "tau"),
        "search_time_sem": variable("", error, "standard error of it", "tau"),
    }


def _reward(
    tallies: list[Tally], tried: np.ndarray, by_group: bool
) -> tuple[np.ndarray, np.ndarray]:
    """It is written so that rewards of 1 give the very bits of the success."""
    sums = np.array([tally.reward for tally in tallies])
    mean, between_groups = ratio_of_sums(sums, tried)
    weighted_mean = math.fsum(tally.squared_reward for tally in tallies) / (sums.sum() or 1)
    variance = mean * max(weighted_mean - mean, 0)
    return mean, between_groups if by_group else np.sqrt(variance / tried.sum())


def _score(
    tallies: list[Tally], tried: np.ndarray, by_group: bool
) -> tuple[np.ndarray, np.ndarray]:
    mean, between_groups = ratio_of_sums(np.array([tally.reward for tally in tallies]), tried)
    squares = math.fsum(tally.squared_reward for tally in tallies) / tried.sum()
    variance = quotient(max(squares - mean * mean, 0), tried.sum() - 1)
    return mean, between_groups if by_group else np.sqrt(variance)


def _success(found: np.ndarray, tried: np.ndarray, by_group: bool) -> tuple[np.ndarray, np.ndarray]:
    success, between_groups = ratio_of_sums(found, tried)
    binomial = np.sqrt(quotient(success * (1 - success), tried.sum(axis=0)))
    return success, between_groups if by_group else binomial
