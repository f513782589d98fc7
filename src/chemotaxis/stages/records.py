"""The searches of `stages/searches.py` one by one: the outcome of each, or its whole path."""

import math
from functools import partial

import numpy as np
import xarray as xr

from chemotaxis.classes.compiled_model import needs_numba
from chemotaxis.io.netcdf import variable
from chemotaxis.kernel import agents as kernel
from chemotaxis.kernel.running import in_threads
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import MOTION, stage
from chemotaxis.stages.searches import (
    SEARCHES_PER_STREAM,
    STREAMS_AT_ONCE,
    new_streams,
)
from chemotaxis.stages.surroundings import new_snapshots
from chemotaxis.stages.trajectories import MOST_STEPS, as_paths, up_to_their_ends, with_surroundings

_TRACED_BYTES = 64_000_000  # at a time


@stage("recorded_searches", reads=[*MOTION, "sampling.searches"])
def outcomes(policy: xr.Dataset, run: Run, settings: Settings, threads: int) -> xr.Dataset:
    searches = settings.sampling.searches
    constants = kernel.constants_of(settings, run.agent, run.distance, learns=False)
    table = run.agent.to_kernel_order(policy["switching"].values)
    found, switches = np.zeros(searches, bool), np.zeros(searches, np.int64)
    time, start, reward, time_running, final_distance = np.zeros((5, searches))
    dt = settings.particle.time_step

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
        start[own] = log["start"]
        if run.distance:  # the log has single precision
            start[own][log["start"] == np.float32(run.distance)] = run.distance

    streams = range(-(-searches // SEARCHES_PER_STREAM))
    size = min(STREAMS_AT_ONCE // 4, math.ceil(len(streams) / threads))
    in_threads([partial(record, streams[n : n + size]) for n in streams[::size]], threads)
    return xr.Dataset({
        "search": variable("search", np.arange(searches), "index of the search"),
        "found": variable("search", found, "whether the target was found"),
        "time": variable("search", time, "time of the find", "tau"),
        "start": variable("search", start, "distance at the start", "sigma"),
        "reward": variable("search", reward, "reward, which is 0 without a find"),
        "switches": variable("search", switches, "number of switches"),
        "time_running": variable("search", time_running, "time spent in runs", "tau"),
        "final_distance": variable("search", final_distance, "distance at the end", "sigma"),
    })  # fmt: skip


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
    table, density = (
        run.agent.to_kernel_order(policy["switching"].values),
        np.zeros((1, 2, 2), np.int64),
    )
    length = min(settings.episode_steps, MOST_STEPS)
    x, y, active = np.zeros((3, searches, length), "f4")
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
                x[rows], y[rows], active[rows] = (
                    trace["x"],
                    trace["y"],
                    trace["entry"] >= table.size,
                )
                steps[rows], found[rows] = own["steps"], own["found"].sum(axis=1)

    in_threads([trace_all], 1)
    if not needs_numba(settings, run.agent):  # the kernel begins an isotropic search on the x axis
        turns = np.exp(2j * np.pi * np.random.default_rng(settings.seed).random(searches))
        for row, turn in enumerate(turns):
            turned = turn * (x[row] + 1j * y[row])
            x[row], y[row] = turned.real, turned.imag
    result = as_paths(settings, np.arange(searches), x, y, active, steps, found)
    return result, constants, up_to_their_ends(snapshots, steps)
