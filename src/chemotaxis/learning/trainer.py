"""Trains the agents of a plan block by block, and hands their policy over where it says so."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from chemotaxis.learning.block import Block, Watcher, handed_policy, in_blocks
from chemotaxis.learning.plan import TrainingPlan
from chemotaxis.settings.physics import MAX_EPISODES


class Store:
    """Where agents wait for the next entry of their schedule, or for a longer run."""

    def split(self, plan: TrainingPlan, agents: range) -> list[range]:
        """Into the blocks that are trained one after another."""
        return in_blocks(agents, plan.block_size)

    def resume(self, plan: TrainingPlan, block: Block) -> None:
        """Brings each agent as near to the run's end as it has been before."""
        raise NotImplementedError

    def episodes_between_pauses(self, plan: TrainingPlan, block: Block, threads: int) -> int:
        """The most episodes between two calls of `note`."""
        return MAX_EPISODES

    def note(self, plan: TrainingPlan, block: Block, done: int) -> None:
        """Is called whenever a block has come to an episode at which it may be saved."""

    def keep(self, plan: TrainingPlan, block: Block, hands_over: bool) -> None:
        """Is given each block at the run's end."""
        raise NotImplementedError


class InMemory(Store):
    def __init__(self) -> None:
        self._blocks: dict[range, Block] = {}

    def resume(self, plan: TrainingPlan, block: Block) -> None:
        for kept in self._blocks.values():
            if kept.episodes.min() == plan.run.episodes:
                block.take(kept)

    def keep(self, plan: TrainingPlan, block: Block, hands_over: bool) -> None:
        if hands_over:
            self._blocks[block.indices] = block


@dataclass
class Trainer:
    store: Store = field(default_factory=InMemory)
    threads: int = 1
    watch: Watcher = lambda _: None
    _handed: dict[int, np.ndarray] = field(default_factory=dict)  # by the episode

    def blocks(
        self, plan: TrainingPlan, agents: range, hands_over: bool = False
    ) -> Iterator[Block]:
        """These agents at the run's end, in their order, with one block in memory at a time."""
        for indices in self.store.split(plan, agents):
            block = self.train(plan, self.resumed(plan, indices))
            self.store.keep(plan, block, hands_over)
            yield block

    def resumed(self, plan: TrainingPlan, indices: range) -> Block:
        """These agents as far as they are stored, and at least past the last hand-over."""
        block = plan.untrained(indices)
        self.store.resume(plan, block)
        if plan.handovers and (behind := block.episodes == 0).any():
            earlier, episode = plan.before_last_handover, plan.handovers[-1]
            if episode not in self._handed:  # the whole ensemble trains up to the hand-over
                everyone = self.blocks(earlier, plan.ensemble, hands_over=True)
                self._handed[episode] = handed_policy(everyone)
            self.store.resume(earlier, block)
            block.agents.begin_with(self._handed[episode], plan.initial.initial_weight, behind)
        return block

    def train(self, plan: TrainingPlan, block: Block) -> Block:
        longest = self.store.episodes_between_pauses(plan, block, self.threads)
        for done in block.train_with_pauses(
            plan.schedule, plan.run.episodes, self.threads, longest, self.watch
        ):
            self.store.note(plan, block, done)
        return block
