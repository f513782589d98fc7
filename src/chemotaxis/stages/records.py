"""The searches of `stages/searches.py` one by one: the outcome of each, or its whole path."""

import math
from functools import partial

import numpy as np
import xarray as xr

from chemotaxis.classes.compiled_model import needs_numba
from chemotaxis.io.netcdf import variable
from chemotaxis.kernel import agents as kernel
from chemotaxis.kernel.running import in_threads
from chemotaxis.model.axes import worth
from chemotaxis.model.runs import Run
from chemotaxis.settings.policy_variables import probability_in
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import MOTION, stage
from chemotaxis.stages.searches import (
    SEARCHES_PER_STREAM,
    STREAMS_AT_ONCE,
    new_streams,
)
from chemotaxis.stages.surroundings import new_snapshots
from chemotaxis.stages.trajectories import (
    MOST_STEPS,
    as_paths,
    of_each_step,
    up_to_their_ends,
    with_surroundings,
)

_TRACED_BYTES = 64_000_000  # at a time


@stage("recorded_searches", reads=[*MOTION, "sampling.searches"])
def outcomes(policy: xr.Dataset, run: Run, settings: Settings, threads: int) -> xr.Dataset:
    searches = settings.sampling.searches
    constants = kernel.constants_of(settings, run.agent, run.distance, learns=False)
    table = run.agent.to_kernel_order(probability_in(policy))
    found, switches = np.zeros(searches, bool), np.zeros(searches, np.int64)
    time, start, reward, time_running, final_distance = np.zeros((5, searches))
    (first, last), dt = np.zeros((2, searches), complex), settings.particle.time_step

    def record(streams: range, stop: np.ndarray) -> None:
        if stop[0]:
            return
        records = new_streams(settings, run, streams, searches)
        is_searched = np.arange(SEARCHES_PER_STREAM) >= records["episodes"][:, None]
        log, density = np.zeros(is_searched.shape, kernel.EPISODE), np.zeros((1, 2, 2), np.int64)
        kernel.search(constants, table, records, SEARCHES_PER_STREAM, density, stop, log=log)
        log = log[is_searched]
        own = slice(streams.start * SEARCHES_PER_STREAM, streams.stop * SEARCHES_PER_STREAM)
        found[own], reward[own], switches[own] = log["found"], log["reward"], log["switches"]
        time[own] = np.where(log["found"], log["steps"] * dt, np.nan)
        time_running[own], final_distance[own] = log["steps_running"] * dt, log["final_distance"]
        start[own], first[own] = log["start"], log["start_x"] + 1j * log["start_y"]
        last[own] = log["final_x"] + 1j * log["final_y"]
        if run.distance:  # the log has single precision
            start[own][log["start"] == np.float32(run.distance)] = run.distance

    streams = range(-(-searches // SEARCHES_PER_STREAM))
    size = min(STREAMS_AT_ONCE // 4, math.ceil(len(streams) / threads))
    in_threads([partial(record, streams[n : n + size]) for n in streams[::size]], threads)
    if not needs_numba(settings, run.agent):
        turns = _turns(settings, searches)
        first, last = first * turns, last * turns
    words = "score" if settings.has_score else "reward, which is 0 without a find"
    return xr.Dataset({
        "search": variable("search", np.arange(searches), "index of the search"),
        "found": variable("search", found, "whether the target was found"),
        "time": variable("search", time, "time of the find", "tau"),
        "start": variable("search", start, "distance at the start", "sigma"),
        worth(settings.has_score): variable("search", reward, words),
        "switches": variable("search", switches, "number of switches"),
        "time_running": variable("search", time_running, "time spent in runs", "tau"),
        "final_distance": variable("search", final_distance, "distance at the end", "sigma"),
        "start_x": variable("search", first.real, "position at the start", "sigma"),
        "start_y": variable("search", first.imag, "position at the start", "sigma"),
        "final_x": variable("search", last.real, "position at the end", "sigma"),
        "final_y": variable("search", last.imag, "position at the end", "sigma"),
    })  # fmt: skip


def _turns(settings: Settings, searches: int) -> np.ndarray:
    """The kernel begins an isotropic search on the x axis, so each is turned by one of these."""
    return np.asarray(np.exp(2j * np.pi * np.random.default_rng(settings.seed).random(searches)))


@stage("traced_searches", reads=MOTION)
def paths(policy: xr.Dataset, run: Run, settings: Settings, searches: int) -> xr.Dataset:
    """Of the first `searches`."""
    return with_surroundings(*traced(policy, run, settings, searches))


def traced(
    policy: xr.Dataset, run: Run, settings: Settings, searches: int
) -> tuple[xr.Dataset, kernel.Constants, dict[int, np.ndarray]]:
    """With a task's snapshots in the searches of the first stream."""
    constants = kernel.constants_of(settings, run.agent, run.distance, learns=False)
    snapshots: dict[int, np.ndarray] = {}
    table = run.agent.to_kernel_order(probability_in(policy))
    density = np.zeros((1, 2, 2), np.int64)
    length = min(settings.episode_steps, MOST_STEPS)
    x, y, active, choice = np.zeros((4, searches, length), "f4")
    steps, found = np.zeros((2, searches), np.int64)
    at_once = max(1, _TRACED_BYTES // (length * kernel.STEP.itemsize)) * SEARCHES_PER_STREAM

    def trace_all(stop: np.ndarray) -> None:
        for first in range(0, searches, at_once):
            indices = range(first, min(first + at_once, searches))
            streams = [index // SEARCHES_PER_STREAM for index in indices[::SEARCHES_PER_STREAM]]
            records = kernel.new_records(settings.seed, kernel.Purpose.SEARCHES, run, streams)
            for episode in range(min(SEARCHES_PER_STREAM, len(indices))):
                rows = np.array(indices[episode::SEARCHES_PER_STREAM])
                own, trace = records[: len(rows)], np.zeros((len(rows), length), kernel.STEP)
                own["steps"] = own["found"] = 0
                taken = None if first else new_snapshots(constants, *trace.shape)
                kernel.search(
                    constants, table, own, episode + 1, density, stop, trace, snapshots=taken
                )
                if stop[0]:
                    return
                if taken is not None:
                    snapshots[episode] = taken[0].copy()
                x[rows], y[rows], active[rows], choice[rows] = of_each_step(trace, table)
                steps[rows], found[rows] = own["steps"], own["found"].sum(axis=1)

    in_threads([trace_all], 1)
    if not needs_numba(settings, run.agent):
        for row, turn in enumerate(_turns(settings, searches)):
            turned = turn * (x[row] + 1j * y[row])
            x[row], y[row] = turned.real, turned.imag
    result = as_paths(settings, np.arange(searches), (x, y, active, choice), steps, found)
    return result, constants, up_to_their_ends(snapshots, steps)
