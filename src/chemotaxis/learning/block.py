"""A block is the agents that are trained together, with the counts of their successes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from chemotaxis.kernel.agents import Agents, Constants, InitialValues
from chemotaxis.model.axes import START_BINS
from chemotaxis.model.estimates import normalised
from chemotaxis.model.runs import Run, whole_window_ends
from chemotaxis.settings.physics import MAX_EPISODES

Schedule = list[tuple[Constants, int]]
"""The kernel's constants for each entry of a run's schedule, with its last episode."""

RECENT = 5  # more whole windows than fit into the last fifth of any run


@dataclass
class Block:
    """Counts are running totals, noted at the end of each whole window."""

    indices: range
    agents: Agents
    history: np.ndarray  # (agent, window, [finds, steps, steps to find])
    recent: np.ndarray  # (agent, window % RECENT, [tried, found], start bin)
    reward_history: np.ndarray  # (agent, window); all zero without a task

    @classmethod
    def untrained(cls, initial: InitialValues, run: Run, indices: range) -> "Block":
        count, windows = len(indices), len(whole_window_ends(run.episodes))
        history = np.zeros((count, windows, 3), np.int64)
        recent = np.zeros((count, RECENT, 2, START_BINS), np.int64)
        agents = Agents.from_initial_values(initial, run, indices)
        return cls(indices, agents, history, recent, np.zeros((count, windows)))

    @property
    def episodes(self) -> np.ndarray:
        return self.agents.records["episodes"]

    def totals(self) -> np.ndarray:
        records = self.agents.records
        counts = [records["found"].sum(axis=1), records["steps"], records["steps_to_find"]]
        return np.stack(counts, axis=-1)

    def by_start(self) -> np.ndarray:
        return np.stack([self.agents.records["tried"], self.agents.records["found"]], axis=1)

    def arrays(self) -> dict[str, np.ndarray]:
        """All that each agent has of its own, by name."""
        agents = self.agents
        fields = {name: agents.records[name] for name in agents.records.dtype.names or ()}
        tables = {"excess": agents.excess, "glow": agents.glow}
        if agents.rewards is not None:
            fields |= {"reward": agents.rewards["sum"], "reward_history": self.reward_history}
        return fields | tables | {"history": self.history, "recent": self.recent}

    def put(self, places: np.ndarray, name: str, values: np.ndarray) -> None:
        """The history of a shorter or a longer run has another number of windows."""
        array = self.arrays()[name]
        if name.endswith("history"):
            windows = min(values.shape[1], array.shape[1])
            array, values = array[:, :windows], values[:, :windows]
        array[places] = values

    def take(self, other: "Block") -> None:
        """The agents that both blocks have."""
        _, places, rows = np.intersect1d(self.indices, other.indices, return_indices=True)
        for name, values in other.arrays().items():
            self.put(places, name, values[rows])

    def train_with_pauses(
        self,
        schedule: Schedule,
        episodes: int,
        threads: int = 1,
        longest: int = MAX_EPISODES,
        watch: "Watcher" = lambda _: None,
    ) -> Iterator[int]:
        """Trains to so many episodes, and yields each one at which the block may be saved."""
        ends = whole_window_ends(episodes)
        done = int(self.episodes.min())
        for constants, last in schedule:
            while done < min(last, episodes):
                next_end = next((end for end in ends if end > done), episodes)
                done = min(done + longest, next_end, last)
                behind = self.episodes < done
                self.agents.learn(constants, done, threads, lambda: watch(self))
                if done in ends:
                    window = ends.index(done)
                    self.history[behind, window] = self.totals()[behind]
                    self.recent[behind, window % RECENT] = self.by_start()[behind]
                    if self.agents.rewards is not None:
                        self.reward_history[behind, window] = self.agents.rewards["sum"][behind]
                watch(self)
                yield done


Watcher = Callable[[Block], object]
"""Is called at least once a second while a block trains."""


def handed_policy(blocks: Iterable[Block]) -> np.ndarray:
    """From the mean of H, summed in the order of the agents however they are split into blocks."""
    total = sum(block.agents.h(row) for block in blocks for row in range(len(block.indices)))
    return normalised(np.asarray(total))


def in_blocks(indices: range, size: int) -> list[range]:
    return [indices[first : first + size] for first in range(0, len(indices), size)]
