"""Cuts the training that is still needed into jobs, given the states on the disk.

A job takes one block of agents from one stop, at which their states are kept, to the next.
"""

import math
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.kernel.running import LANES
from chemotaxis.learning.block import in_blocks
from chemotaxis.learning.plan import plan_of
from chemotaxis.model.runs import Run
from chemotaxis.stages import cost
from chemotaxis.stages.cost import Cost
from chemotaxis.stages.paper_runs import every_training
from chemotaxis.store import provenance
from chemotaxis.store.migrations import folder_name
from chemotaxis.store.states import STATES, StateFile, cover, finished, overlap, stored_in
from chemotaxis.workflow.folders import Folders

JOB_SECONDS = 20 * 60
MOST_STOPS = 50


class TrainingPlanner:
    """A `folder` is one of results, and stands for its settings."""

    def __init__(self, folders: Folders) -> None:
        self.owners: dict[str, tuple[str, str]] = {}  # the folder and the run of each named state
        self._settings, self._state_folder = folders.settings, cache(self._folder_of_states)
        self._stored_in, self._usual_runs = cache(stored_in), cache(self._runs_of_rule_all)
        self._planned: dict[Path, list[StateFile]] = defaultdict(list)
        self._wanted: dict[Path, set[int]] = defaultdict(set)

    def expect(self, folder: str, run: Run) -> None:
        """Runs that differ from this one only by being longer will go on from it."""
        if run.is_trained:
            self._wanted[self._state_folder(folder, run)].add(run.episodes)

    def states_of(
        self, folder: str, run: Run, indices: range, stored_only: bool = False
    ) -> list[StateFile]:
        """The files, stored or yet to be made, that hold these agents at the run's end."""
        if run.episodes == 0:
            return []
        states = self._state_folder(folder, run)
        known = self._stored_in(states) + ([] if stored_only else self._planned[states])
        known = finished(known, run.episodes)
        files, size = [], self._block_size(folder, run)
        for stretch, file in cover(known, indices):
            if file:
                files.append(file)
            elif not stored_only:
                new = [StateFile(states, run.episodes, block) for block in in_blocks(stretch, size)]
                self._planned[states] += new
                files += new
        for file in files:
            self.owners.setdefault(str(file.path), (folder, str(run)))
        return files

    def whole(self, folder: str, run: Run, agents: range) -> StateFile:
        return StateFile(self._state_folder(folder, run), run.episodes, agents)

    def before(self, state: StateFile, folder: str, run: Run, forced: bool) -> list[StateFile]:
        """The states that a job must wait for. A forced one waits for them to be forced too."""
        stop, settings = self._previous_stop(folder, run), self._settings(folder)
        behind = np.flatnonzero(forced | (self._reached(state) < stop)) + state.indices[0]
        if not len(behind):
            return []
        earlier = replace(run, episodes=stop)
        if earlier in run.before_each_handover(settings):
            return self.states_of(folder, earlier, range(settings.ensemble.agents))
        return self.states_of(folder, earlier, range(behind[0], behind[-1] + 1))

    def cost(self, state: StateFile, folder: str, run: Run) -> Cost:
        """A half-empty register takes as long as a full one, and episodes may all be long."""
        settings, agents = self._settings(folder), len(state.indices)
        reached = self._reached(state, without_itself=True)
        first = int(np.maximum(reached, self._previous_stop(folder, run)).min())
        each = cost.steps_from(first, settings, run)
        slowdown = cost.slowdown(settings, run) + cost.compensation(settings, run)
        idle = max(1, LANES // 2 / agents)
        most = min((run.episodes - first) * settings.episode_steps, 2 * each) * max(agents, LANES)
        half_registers = math.ceil(agents / (LANES // 2))
        return Cost(each * agents, slowdown * idle, half_registers, most / idle)

    def priority(self, folder: str, run: Run) -> int:
        """Runs with most steps ahead go first, so that no core is left alone with one."""
        longest = replace(run, episodes=max([run.episodes, *self._lengths(folder, run)]))
        return int(10 * math.log(2 + cost.training_steps(self._settings(folder), longest)))

    def parallel_jobs(self) -> int:
        """About how many of the planned jobs can run at once. Those of later stops must wait."""
        at_each_stop = (Counter(f.episodes for f in files) for files in self._planned.values())
        return sum(max(jobs.values(), default=0) for jobs in at_each_stop)

    def _folder_of_states(self, folder: str, run: Run) -> Path:
        return STATES / folder_name(provenance.of_states(self._settings(folder), run))

    def _reached(self, own: StateFile, without_itself: bool = False) -> np.ndarray:
        """The episode from which each agent of a job can go on, by the stored states."""
        first, episodes = own.indices.start, np.zeros(len(own.indices), np.int64)
        for file in self._stored_in(own.folder):
            shared = overlap(own.indices, file.indices)
            if shared and file.episodes <= own.episodes and not (without_itself and file == own):
                part = episodes[shared.start - first : shared.stop - first]
                np.maximum(part, file.episodes, out=part)
        return episodes

    def _runs_of_rule_all(self, folder: str) -> list[Run]:
        with suppress(ChemotaxisError):
            return every_training(self._settings(folder))
        return []

    def _lengths(self, folder: str, run: Run) -> set[int]:
        """Those that this request needs of these agents, or that the rule `all` would."""
        usual = [
            r for r in self._usual_runs(folder) if (r.agent, r.start) == (run.agent, run.start)
        ]
        return self._wanted[self._state_folder(folder, run)] | {r.episodes for r in usual}

    def _previous_stop(self, folder: str, run: Run) -> int:
        settings = self._settings(folder)
        stops = {0, *self._lengths(folder, run)}
        stops |= {earlier.episodes for earlier in run.before_each_handover(settings)}
        # Even a single register of agents must not make a job of many hours.
        register_seconds = LANES * settings.episode_steps * cost.NOMINAL_SECONDS_PER_STEP
        longest = max(1.0, 2 * JOB_SECONDS / register_seconds / cost.slowdown(settings, run))
        unit = 10 ** int(math.log10(longest))
        length = int(longest // unit * unit)
        while run.episodes > MOST_STOPS * length:
            length *= 10
        stops.add((run.episodes - 1) // length * length)
        return max(stop for stop in stops if stop < run.episodes)

    def _block_size(self, folder: str, run: Run) -> int:
        settings = self._settings(folder)
        steps = cost.steps_from(self._previous_stop(folder, run), settings, run)
        steps *= cost.slowdown(settings, run)
        registers = int(JOB_SECONDS / (LANES * steps * cost.NOMINAL_SECONDS_PER_STEP))
        return min(max(registers, 1) * LANES, plan_of(settings, run).block_size)
