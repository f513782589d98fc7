"""Sample paths of a frozen policy, chosen by a rule: the first search, and the first success."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from chemotaxis.errors import warn
from chemotaxis.io.netcdf import variable
from chemotaxis.kernel import agents as kernel
from chemotaxis.kernel.running import in_threads
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.policy_variables import probability_in
from chemotaxis.settings.schema import Settings
from chemotaxis.stages import surroundings
from chemotaxis.stages.declaring import MOTION, stage

MOST_SEARCHES = 4096
MOST_STEPS = 200_000
_AT_ONCE = 64


@stage(reads=MOTION)
def trajectories(policy: xr.Dataset, run: Run, settings: Settings) -> xr.Dataset:
    """A free start becomes half the sensing range. The first success is sought from search 1 on.

    Without a target they are the first two searches, and a free start stays free.
    """
    half_way = max(settings.search.sensing_range / 2, TARGET_RADIUS + 0.01)
    start = run.distance or (half_way if settings.has_target else None)
    constants = kernel.constants_of(settings, run.agent, start, learns=False)
    table = run.agent.to_kernel_order(probability_in(policy))

    def search(indices: Iterable[int], **outputs: np.ndarray | None) -> np.ndarray:
        records = kernel.new_records(settings.seed, kernel.Purpose.TRAJECTORIES, run, indices)
        unused = np.zeros((1, 2, 2), np.int64)
        in_threads(
            [lambda stop: kernel.search(constants, table, records, 1, unused, stop, **outputs)], 1
        )
        return records

    chosen = [0] if settings.has_target else [0, 1]
    for first in range(1, MOST_SEARCHES, _AT_ONCE) if settings.has_target else ():
        found = search(range(first, first + _AT_ONCE))["found"].any(axis=1)
        if found.any():
            chosen.append(first + int(found.argmax()))
            break
    trace = np.zeros((len(chosen), min(settings.episode_steps, MOST_STEPS)), kernel.STEP)
    snapshots = surroundings.new_snapshots(constants, *trace.shape)
    records = search(chosen, trace=trace, snapshots=snapshots)
    found = records["found"].sum(axis=1)
    paths = as_paths(settings, chosen, of_each_step(trace, table), records["steps"], found)
    taken = {} if snapshots is None else dict(zip(chosen, snapshots, strict=True))
    return with_surroundings(paths, constants, up_to_their_ends(taken, records["steps"]))


def of_each_step(trace: np.ndarray, table: np.ndarray) -> list[np.ndarray]:
    """x, y, whether the particle is active, and its choice."""
    active, choice = trace["entry"] >= table[0].size, trace["entry"] % table.shape[-1]
    return [each.astype("f4") for each in (trace["x"], trace["y"], active, choice)]


def up_to_their_ends(snapshots: dict[int, np.ndarray], steps: np.ndarray) -> dict[int, np.ndarray]:
    pairs = zip(snapshots.items(), steps.tolist(), strict=False)
    return {search: own[: surroundings.snapshot_at(last) + 1] for (search, own), last in pairs}


def with_surroundings(
    paths: xr.Dataset, constants: kernel.Constants, snapshots: dict[int, np.ndarray]
) -> xr.Dataset:
    maps = surroundings.packed(constants, paths["x"].values, paths["y"].values, snapshots)
    paths.variables["x"].attrs[surroundings.ATTRIBUTE] = maps
    return paths


def as_paths(
    settings: Settings,
    indices: ArrayLike,
    each_step: Sequence[np.ndarray],
    steps: np.ndarray,
    found: np.ndarray,
) -> xr.Dataset:
    x, y, active, choice = each_step
    step, dt = np.arange(x.shape[1]), settings.particle.time_step
    for row, taken in enumerate(steps):
        x[row, taken:] = y[row, taken:] = active[row, taken:] = choice[row, taken:] = np.nan
    if cut := (steps > len(step)).sum():
        warn(
            f"{cut} of {len(steps)} paths are cut off after {len(step):,} steps, which is "
            f"{len(step) * dt:g} τ. `found` and `duration` are those of the whole searches"
        )
    return xr.Dataset({
        "search": variable("search", indices, "index of the search"),
        "time": variable("time", step * dt, "time at the beginning of the step", "tau"),
        "x": variable("search time", np.ascontiguousarray(x), "position", "sigma"),
        "y": variable("search time", np.ascontiguousarray(y), "position", "sigma"),
        "active": variable("search time", active, "1 in a run, 0 in a tumble"),
        "choice": variable("search time", choice, "index of the choice, which is 1 for a switch"),
        "found": variable("search", found.astype(bool), "whether the target was found"),
        "duration": variable("search", steps * dt, "length of the search", "tau"),
    })  # fmt: skip
