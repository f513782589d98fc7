"""Training states on the disk.

`{type}-{start}-{fingerprint}/{episodes}/{first}-{last}.nc` holds agents `first` to `last` after
that many episodes. The fingerprint covers all that decides an agent's history, so a state is
never stale: it is either found or not. A job that is still running keeps its progress beside
these, in `{first}-{last}.checkpoint.nc`, where `episodes` is that of its slowest agent.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.netcdf import variable
from chemotaxis.learning.block import Block
from chemotaxis.store.attributes import Provenance, provenance_in, with_provenance

STATES = Path("results/states")
_FILE = re.compile(r"(\d+)/(\d+)-(\d+)(\.checkpoint)?\.nc", re.ASCII)
_TABLE = "agent plane phase distance closer action"  # `closer` counts all other senses together
_VARIABLES = {
    "random": ("agent word", "state of the SFC64 generator"),
    "excess_scale": ("agent", "factor from excess to H - H0"),
    "glow_scale": ("agent", "factor from glow to G"),
    "episodes": ("agent", "episodes so far"),
    "steps": ("agent", "steps so far"),
    "steps_to_find": ("agent", "steps of the successful episodes"),
    "tried": ("agent start", "episodes by start bin"),
    "found": ("agent start", "successful episodes by start bin"),
    "excess": (_TABLE, "H - H0, unscaled"),
    "glow": (_TABLE, "G, unscaled"),
    "history": ("agent window total", "finds, steps and steps to find up to each window's end"),
    "recent": ("agent slot outcome start", "tried and found up to the last windows' ends"),
    "reward": ("agent", "sum of the rewards so far"),  # these two only with a task
    "reward_history": ("agent window", "sum of the rewards up to each window's end"),
}


@dataclass(frozen=True)
class StateFile:
    folder: Path
    episodes: int
    indices: range
    checkpoint: bool = False

    @classmethod
    def parse(cls, path: Path) -> "StateFile | None":
        match = _FILE.fullmatch(f"{path.parent.name}/{path.name}")
        if not match or int(match[2]) > int(match[3]):
            return None
        indices = range(int(match[2]), int(match[3]) + 1)
        return cls(path.parent.parent, int(match[1]), indices, bool(match[4]))

    @property
    def path(self) -> Path:
        ending = ".checkpoint.nc" if self.checkpoint else ".nc"
        return self.folder / str(self.episodes) / f"{self.indices[0]}-{self.indices[-1]}{ending}"


def names_in(folder: Path) -> list[str]:
    """Another job may remove a folder of checkpoints at any moment."""
    try:
        return sorted(path.name for path in folder.iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []


def stored_in(folder: Path) -> list[StateFile]:
    paths = (
        folder / inner / name for inner in names_in(folder) for name in names_in(folder / inner)
    )
    return [file for path in paths if (file := StateFile.parse(path))]


def overlap(a: range, b: range) -> range:
    return range(max(a.start, b.start), min(a.stop, b.stop))


def as_dataset(block: Block) -> xr.Dataset:
    variables = {
        name: variable(_VARIABLES[name][0], values, _VARIABLES[name][1])
        for name, values in block.arrays().items()
    }
    variables["agent"] = variable("agent", np.array(block.indices), "index of the agent")
    if block.agents.h0_by_state:
        variables["h0"] = variable("phase distance closer action", block.agents.h0, "H0")
    return xr.Dataset(variables)


def save(file: StateFile, block: Block, provenance: Provenance) -> None:
    netcdf.write(file.path, with_provenance(as_dataset(block), provenance))


def load_into(block: Block, file: StateFile, most_episodes: int, provenance: Provenance) -> None:
    """Takes from the file each agent that is ahead of the block's, but not too far."""
    shared = overlap(block.indices, file.indices)
    rows = slice(shared.start - file.indices.start, shared.stop - file.indices.start)
    with netcdf.opened(file.path) as stored:
        episodes, names = stored["episodes"][rows], block.arrays().keys()
        if (
            provenance_in(stored.__dict__) != provenance
            or list(stored["agent"][rows]) != list(shared)
            or any(stored[k].dimensions != tuple(_VARIABLES[k][0].split()) for k in names)
            or not (file.checkpoint or all(episodes == file.episodes))
        ):
            raise ChemotaxisError(
                f"{file.path} does not hold what its name says. Delete it and run the same "
                "command again to remake it."
            )
        places = np.array(shared) - block.indices.start
        wanted = (episodes > block.episodes[places]) & (episodes <= most_episodes)
        if "h0" in stored.variables:
            block.agents.h0, block.agents.h0_by_state = stored["h0"][...], True
        for name in names:
            block.put(places[wanted], name, stored[name][rows][wanted])


def resume(block: Block, files: list[StateFile], episodes: int, provenance: Provenance) -> None:
    """Brings each agent as near to `episodes` as the stored states can."""
    files = [file for file in files if file.episodes <= episodes]
    for file in sorted(files, key=lambda file: (-file.episodes, file.checkpoint)):
        shared = overlap(block.indices, file.indices)
        if not shared:
            continue
        slowest = block.episodes[np.array(shared) - block.indices.start].min()
        if slowest < (episodes if file.checkpoint else file.episodes):
            try:
                load_into(block, file, episodes, provenance)
            except FileNotFoundError:  # another job has just replaced its checkpoint
                continue


def cover(files: list[StateFile], indices: range) -> Iterator[tuple[range, StateFile | None]]:
    """Splits the agents into stretches, each with a file that holds it or with None."""
    first = indices.start
    while first < indices.stop:
        holding = [file for file in files if first in file.indices]
        best = max(holding, key=lambda file: file.indices.stop, default=None)
        later = [file.indices.start for file in files if file.indices.start > first]
        stop = min(best.indices.stop if best else min(later, default=indices.stop), indices.stop)
        yield range(first, stop), best
        first = stop


def finished(files: list[StateFile], episodes: int) -> list[StateFile]:
    return [file for file in files if file.episodes == episodes and not file.checkpoint]


def _drop(checkpoint: StateFile) -> None:
    checkpoint.path.unlink(missing_ok=True)
    with suppress(OSError):  # the folder holds other states too
        checkpoint.path.parent.rmdir()


def seconds_between_checkpoints() -> float:
    return float(os.environ.get("CHEMOTAXIS_CHECKPOINT_SECONDS", 60))


def drop_earlier_checkpoints(latest: StateFile) -> None:
    for file in stored_in(latest.folder):
        if file.checkpoint and file.indices == latest.indices and file.episodes < latest.episodes:
            _drop(file)


def drop_spent_checkpoints(folder: Path) -> None:
    """Removes the checkpoints that a finished state has caught up with."""
    files = stored_in(folder)
    whole = [file for file in files if not file.checkpoint]
    for file in files:
        if file.checkpoint and any(
            done.indices == file.indices and done.episodes >= file.episodes for done in whole
        ):
            _drop(file)
