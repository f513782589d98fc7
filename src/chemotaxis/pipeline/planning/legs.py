"""Cuts the training that is still needed into jobs, given the states on the disk.

A job takes one block of agents over one leg: from a stop, where states are kept, to the next.
"""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from chemotaxis.analysis.needs import Variant
from chemotaxis.model.kernel.running import LANES
from chemotaxis.model.runs import Run
from chemotaxis.pipeline.planning import cost
from chemotaxis.pipeline.states import StateFile, cover, overlap, stored_in
from chemotaxis.pipeline.targets import Catalogue
from chemotaxis.stages.block import agents_in_memory, in_blocks

JOB_SECONDS = 20 * 60
MOST_LEGS = 50


class LegPlanner:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._stored: dict[Path, list[StateFile]] = {}
        self._planned: dict[Path, list[StateFile]] = defaultdict(list)
        self._wanted: dict[Path, set[int]] = defaultdict(set)

    def expect(self, variant: Variant, run: Run) -> None:
        """Longer runs of this line will wait for this one, and go on from it."""
        self._wanted[self._catalogue.state_folder(variant, run)].add(run.episodes)

    def states_of(
        self, variant: Variant, run: Run, indices: range, stored_only: bool = False
    ) -> list[StateFile]:
        """The files, stored or yet to be made, that hold these agents at the run's end."""
        if run.episodes == 0:
            return []
        folder = self._catalogue.state_folder(variant, run)
        known = self._stored_in(folder) + ([] if stored_only else self._planned[folder])
        known = [file for file in known if file.episodes == run.episodes and not file.checkpoint]
        files, size = [], self._block_size(variant, run)
        for stretch, file in cover(known, indices):
            if file:
                files.append(file)
            elif not stored_only:
                new = [StateFile(folder, run.episodes, block) for block in in_blocks(stretch, size)]
                self._planned[folder] += new
                files += new
        return files

    def before(self, path: str, forced: bool) -> list[StateFile]:
        """The states that a job must wait for. A forced one waits for them to be forced too."""
        file, variant, run = self.leg(path)
        stop = self._previous_stop(variant, run)
        behind = np.flatnonzero(forced | (self._reached(file) < stop)) + file.indices.start
        if not len(behind):
            return []
        earlier, settings = replace(run, episodes=stop), self._catalogue.settings_of(variant)
        if earlier in run.handovers(settings):
            return self.states_of(variant, earlier, range(settings.ensemble.agents))
        return self.states_of(variant, earlier, range(behind[0], behind[-1] + 1))

    def leg(self, path: str) -> tuple[StateFile, Variant, Run]:
        target = self._catalogue.target(path)
        assert target.state and target.run
        return target.state, target.variant, target.run

    def first_episode(self, path: str) -> int:
        file, variant, run = self.leg(path)
        reached = self._reached(file, without_itself=True)
        return int(np.maximum(reached, self._previous_stop(variant, run)).min())

    def steps(self, path: str) -> float:
        file, variant, run = self.leg(path)
        settings = self._catalogue.settings_of(variant)
        return cost.steps_from(self.first_episode(path), settings, run) * len(file.indices)

    def parallel_jobs(self) -> int:
        """About how many of the planned jobs can run at once."""
        return sum(len({f.indices.start for f in files}) for files in self._planned.values())

    def _reached(self, own: StateFile, without_itself: bool = False) -> np.ndarray:
        """The episode from which each agent of a job can go on, by the stored states."""
        first, episodes = own.indices.start, np.zeros(len(own.indices), np.int64)
        for file in self._stored_in(own.folder):
            shared = overlap(own.indices, file.indices)
            if shared and file.episodes <= own.episodes and not (without_itself and file == own):
                part = episodes[shared.start - first : shared.stop - first]
                np.maximum(part, file.episodes, out=part)
        return episodes

    def _stored_in(self, folder: Path) -> list[StateFile]:
        if folder not in self._stored:
            self._stored[folder] = stored_in(folder)
        return self._stored[folder]

    def _previous_stop(self, variant: Variant, run: Run) -> int:
        settings = self._catalogue.settings_of(variant)
        stops = {0, *self._wanted[self._catalogue.state_folder(variant, run)]}
        stops |= {earlier.episodes for earlier in run.handovers(settings)}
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

    def _block_size(self, variant: Variant, run: Run) -> int:
        settings = self._catalogue.settings_of(variant)
        steps = cost.steps_from(self._previous_stop(variant, run), settings, run)
        registers = int(JOB_SECONDS / (LANES * steps * cost.NOMINAL_SECONDS_PER_STEP))
        return min(max(registers, 1) * LANES, agents_in_memory(settings, run))
