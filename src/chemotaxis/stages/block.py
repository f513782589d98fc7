"""A block is the agents that are trained together, with the counts of their successes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from chemotaxis.model.kernel.agents import START_BINS, Agents, constants_of
from chemotaxis.model.kernel.running import LANES
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.windows import whole_window_ends

RECENT = 5  # more whole windows than fit into the last fifth of any run


@dataclass
class Block:
    """Counts are running totals, noted at the end of each whole window."""

    indices: range
    agents: Agents
    history: np.ndarray  # (agent, window, [finds, steps, steps to find])
    recent: np.ndarray  # (agent, window % RECENT, [tried, found], start bin)

    @classmethod
    def untrained(cls, settings: Settings, run: Run, indices: range) -> "Block":
        count, windows = len(indices), len(whole_window_ends(run.episodes))
        history = np.zeros((count, windows, 3), np.int64)
        recent = np.zeros((count, RECENT, 2, START_BINS), np.int64)
        return cls(indices, Agents.untrained(settings, run, indices), history, recent)

    @property
    def episodes(self) -> np.ndarray:
        return self.agents.records["episodes"]

    def totals(self) -> np.ndarray:
        records = self.agents.records
        counts = [records["found"].sum(axis=1), records["steps"], records["steps_to_find"]]
        return np.stack(counts, axis=-1)

    def by_start(self) -> np.ndarray:
        return np.stack([self.agents.records["tried"], self.agents.records["found"]], axis=1)

    def train_in_parts(
        self,
        settings: Settings,
        run: Run,
        threads: int = 1,
        longest: int = MAX_EPISODES,
        watch: "Watcher" = lambda _: None,
    ) -> Iterator[int]:
        """Trains to the run's end, and yields each episode at which the block may be saved."""
        ends = whole_window_ends(run.episodes)
        done = int(self.episodes.min())
        for start, last, _ in run.schedule(settings):
            constants = constants_of(settings, run.agent, start)
            while done < min(last, run.episodes):
                next_end = next((end for end in ends if end > done), run.episodes)
                done = min(done + longest, next_end, last)
                behind = self.episodes < done
                self.agents.learn(constants, done, threads, lambda: watch(self))
                if done in ends:
                    window = ends.index(done)
                    self.history[behind, window] = self.totals()[behind]
                    self.recent[behind, window % RECENT] = self.by_start()[behind]
                watch(self)
                yield done

    def train(
        self, settings: Settings, run: Run, threads: int = 1, watch: "Watcher" = lambda _: None
    ) -> "Block":
        for _ in self.train_in_parts(settings, run, threads, watch=watch):
            pass
        return self


Watcher = Callable[[Block], None]
"""Is called at least once a second while a block trains."""


def handed_policy(blocks: Iterable[Block]) -> np.ndarray:
    """From the mean of H, summed in the order of the agents however they are split into blocks."""
    total = sum(block.agents.h(row) for block in blocks for row in range(len(block.indices)))
    return np.asarray(np.take(total, 1, axis=-1) / np.sum(total, axis=-1))


def agents_in_memory(settings: Settings, run: Run) -> int:
    """As many whole registers of agents as fit into 64 MB."""
    constants = constants_of(settings, run.agent, None)
    tables = 2 * constants["summands"] * 16 * constants["bins"] * constants["senses"]
    return max(1, 64_000_000 // int(tables + 8000) // LANES) * LANES


def in_blocks(indices: range, size: int) -> list[range]:
    return [indices[first : first + size] for first in range(0, len(indices), size)]
