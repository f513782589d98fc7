"""Sample paths of a frozen policy, chosen by a rule: the first search, and the first success."""

from collections.abc import Iterable

import numpy as np

from chemotaxis.io.netcdf import Result, variable
from chemotaxis.model.kernel import agents as kernel
from chemotaxis.model.kernel.running import in_threads
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings

MOST_SEARCHES = 4096
MOST_STEPS = 200_000
_AT_ONCE = 64


def trajectories(policy: Result, run: Run, settings: Settings) -> Result:
    """A free start becomes half the sensing range. The first success is sought from search 1 on."""
    start = run.distance or max(settings.search.sensing_range / 2, TARGET_RADIUS + 0.01)
    constants = kernel.constants_of(settings, run.agent, start, learns=False)
    table = run.agent.to_kernel_order(policy["switching"])

    def search(indices: Iterable[int], trace: np.ndarray | None = None) -> np.ndarray:
        records = kernel.new_records(settings.seed, kernel.Purpose.TRAJECTORIES, run, indices)
        unused = np.zeros((1, 2, 2), np.int64)
        in_threads(
            [lambda stop: kernel.search(constants, table, records, 1, unused, stop, trace)], 1
        )
        return records

    chosen = [0]
    for first in range(1, MOST_SEARCHES, _AT_ONCE):
        found = search(range(first, first + _AT_ONCE))["found"].any(axis=1)
        if found.any():
            chosen.append(first + int(found.argmax()))
            break
    trace = np.zeros((len(chosen), min(settings.episode_steps, MOST_STEPS)), kernel.STEP)
    records = search(chosen, trace)
    step = np.arange(trace.shape[1])
    taken = step < records["steps"][:, None]
    active = trace["entry"] >= table.size
    dt = settings.particle.time_step
    return Result({
        "search": variable("search", chosen, "index of the search"),
        "time": variable("time", step * dt, "time at the beginning of the step", "tau"),
        "x": variable("search time", np.where(taken, trace["x"], np.nan), "position", "sigma"),
        "y": variable("search time", np.where(taken, trace["y"], np.nan), "position", "sigma"),
        "active": variable("search time", active.astype("i1"), "1 in a run, 0 in a tumble"),
        "found": variable("search", records["found"].sum(axis=1), "1 if the target was found"),
        "duration": variable("search", records["steps"] * dt, "length of the search", "tau"),
    })  # fmt: skip
