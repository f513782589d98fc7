"""Cuts the training that a request still needs into jobs, given the states on the disk."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.kernel.running import LANES
from chemotaxis.planning import cost
from chemotaxis.recipes import state_folder_name
from chemotaxis.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.training.sizes import agents_in_memory, in_blocks
from chemotaxis.training.store import STATES, StateFile, cover, overlap, stored_in

JOB_SECONDS = 20 * 60
MOST_LEGS = 50


@dataclass(frozen=True)
class Leg:
    """One training job."""

    file: StateFile
    settings: Settings
    run: Run

    @classmethod
    def at(cls, path: str, base: Settings) -> "Leg":
        file = StateFile.parse(Path(path))
        for settings in (base, *base.variants.values()) if file else ():
            assert file
            try:
                run = Run.parse(f"{file.folder.name.rpartition('-')[0]}-{file.episodes}", settings)
            except ChemotaxisError:  # the start may lie within another variant's range
                continue
            if state_folder_name(settings, run) == file.folder.name:
                return cls(file, settings, run)
        raise ChemotaxisError(
            f"{path} does not belong to the present settings and code. If the code was edited "
            "during the run, run the same command again."
        )


class LegPlanner:
    def __init__(self) -> None:
        self._stored: dict[Path, list[StateFile]] = {}
        self._planned: dict[Path, list[StateFile]] = defaultdict(list)
        self._wanted: dict[Path, set[int]] = defaultdict(set)

    def expect(self, settings: Settings, run: Run) -> None:
        """Longer runs of this line will wait for this one, and go on from it."""
        self._wanted[STATES / state_folder_name(settings, run)].add(run.episodes)

    def states_of(
        self, settings: Settings, run: Run, indices: range, stored_only: bool = False
    ) -> list[StateFile]:
        """The files, stored or yet to be made, that hold these agents at the run's end."""
        if run.episodes == 0:
            return []
        folder = STATES / state_folder_name(settings, run)
        known = self._stored_in(folder) + ([] if stored_only else self._planned[folder])
        known = [file for file in known if file.episodes == run.episodes and not file.checkpoint]
        files, size = [], self._block_size(settings, run, folder)
        for stretch, file in cover(known, indices):
            if file:
                files.append(file)
            elif not stored_only:
                new = [StateFile(folder, run.episodes, block) for block in in_blocks(stretch, size)]
                self._planned[folder] += new
                files += new
        return files

    def before(self, leg: Leg) -> list[StateFile]:
        """The states that a job must wait for."""
        stop = self._previous_stop(leg.settings, leg.run, leg.file.folder)
        behind = np.flatnonzero(self.reached(leg) < stop) + leg.file.indices.start
        if not len(behind):
            return []
        earlier = replace(leg.run, episodes=stop)
        return self.states_of(leg.settings, earlier, range(behind[0], behind[-1] + 1))

    def reached(self, leg: Leg, redo: bool = False) -> np.ndarray:
        """The episode from which each agent of a job can go on, by the stored states."""
        indices, episodes = leg.file.indices, np.zeros(len(leg.file.indices), np.int64)
        for file in self._stored_in(leg.file.folder):
            shared = overlap(indices, file.indices)
            if shared and file.episodes <= leg.run.episodes and not (redo and file == leg.file):
                part = episodes[shared.start - indices.start : shared.stop - indices.start]
                np.maximum(part, file.episodes, out=part)
        return episodes

    def first_episode(self, leg: Leg) -> int:
        stop = self._previous_stop(leg.settings, leg.run, leg.file.folder)
        return int(np.maximum(self.reached(leg, redo=True), stop).min())

    def steps(self, leg: Leg) -> float:
        done = replace(leg.run, episodes=self.first_episode(leg))
        each = cost.training_steps(leg.settings, leg.run) - cost.training_steps(leg.settings, done)
        return each * len(leg.file.indices)

    def parallel_jobs(self) -> int:
        """About how many of the planned jobs can run at once."""
        return sum(len({f.indices.start for f in files}) for files in self._planned.values())

    def _stored_in(self, folder: Path) -> list[StateFile]:
        if folder not in self._stored:
            self._stored[folder] = stored_in(folder)
        return self._stored[folder]

    def _previous_stop(self, settings: Settings, run: Run, folder: Path) -> int:
        stops = {0, *self._wanted[folder]}
        if run.start == "free":
            stops.add(settings.fixed_start.episodes)  # figure 3 needs no more than this
        # Even a single register of agents must not make a job of many hours.
        register_seconds = LANES * settings.episode_steps * cost.NOMINAL_SECONDS_PER_STEP
        longest = max(1.0, 2 * JOB_SECONDS / register_seconds)
        unit = 10 ** int(math.log10(longest))
        length = int(longest // unit * unit)
        while run.episodes > MOST_LEGS * length:
            length *= 10
        stops.add((run.episodes - 1) // length * length)
        return max(stop for stop in stops if stop < run.episodes)

    def _block_size(self, settings: Settings, run: Run, folder: Path) -> int:
        done = replace(run, episodes=self._previous_stop(settings, run, folder))
        steps = cost.training_steps(settings, run) - cost.training_steps(settings, done)
        registers = int(JOB_SECONDS / (LANES * steps * cost.NOMINAL_SECONDS_PER_STEP))
        return min(max(registers, 1) * LANES, agents_in_memory(settings, run))
