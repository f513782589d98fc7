"""A run worked out into plain values, and the one function that trains by it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from chemotaxis.kernel.agents import Recipe, constants_of, recipe_of
from chemotaxis.kernel.running import LANES
from chemotaxis.learning.block import Block, Schedule, Watcher, handed_policy, in_blocks
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.settings.schema import Settings


@dataclass(frozen=True, eq=False)
class Protocol:
    """All that decides the training of a run. Nothing below it goes back to the settings."""

    run: Run
    recipe: Recipe
    schedule: Schedule
    handovers: tuple[int, ...]  # the episodes after which they happen
    ensemble: range  # the agents whose mean policy is handed over

    @property
    def before_last_handover(self) -> "Protocol":
        *earlier, last = self.handovers
        return replace(self, run=replace(self.run, episodes=last), handovers=tuple(earlier))

    @property
    def block_size(self) -> int:
        """As many whole registers of agents as fit into 64 MB."""
        return max(1, 64_000_000 // (self.recipe.bytes_of_tables + 8000) // LANES) * LANES

    def untrained(self, indices: range) -> Block:
        return Block.untrained(self.recipe, self.run, indices)


def protocol_of(settings: Settings, run: Run) -> Protocol:
    stages, handovers = run.schedule(settings), run.before_each_handover(settings)
    starts = {stage.start for stage in stages}
    constants = {start: constants_of(settings, run.agent, start) for start in starts}
    return Protocol(
        run,
        recipe_of(settings, run.agent),
        [(constants[stage.start], stage.last_episode) for stage in stages],
        tuple(earlier.episodes for earlier in handovers),
        range(settings.ensemble.agents if handovers else 0),
    )


class Store:
    """Where agents wait for the next stage of their schedule, or for a longer run."""

    def split(self, protocol: Protocol, agents: range) -> list[range]:
        """Into the blocks that are trained one after another."""
        return in_blocks(agents, protocol.block_size)

    def resume(self, protocol: Protocol, block: Block) -> None:
        """Brings each agent as near to the run's end as it has been before."""
        raise NotImplementedError

    def longest_part(self, protocol: Protocol, block: Block, threads: int) -> int:
        """The most episodes between two calls of `note`."""
        return MAX_EPISODES

    def note(self, protocol: Protocol, block: Block, done: int) -> None:
        """Is called whenever a block has come to an episode at which it may be saved."""

    def keep(self, protocol: Protocol, block: Block, hands_over: bool) -> None:
        """Is given each block at the run's end."""
        raise NotImplementedError


class InMemory(Store):
    def __init__(self) -> None:
        self._blocks: dict[range, Block] = {}

    def resume(self, protocol: Protocol, block: Block) -> None:
        for kept in self._blocks.values():
            if kept.episodes.min() == protocol.run.episodes:
                block.take(kept)

    def keep(self, protocol: Protocol, block: Block, hands_over: bool) -> None:
        if hands_over:
            self._blocks[block.indices] = block


@dataclass
class Trainer:
    store: Store = field(default_factory=InMemory)
    threads: int = 1
    watch: Watcher = lambda _: None
    _handed: dict[int, np.ndarray] = field(default_factory=dict)  # by the episode

    def blocks(
        self, protocol: Protocol, agents: range, hands_over: bool = False
    ) -> Iterator[Block]:
        """These agents at the run's end, in their order, with one block in memory at a time."""
        for indices in self.store.split(protocol, agents):
            block = self.train(protocol, self.resumed(protocol, indices))
            self.store.keep(protocol, block, hands_over)
            yield block

    def resumed(self, protocol: Protocol, indices: range) -> Block:
        """These agents as far as they are stored, and at least past the last hand-over."""
        block = protocol.untrained(indices)
        self.store.resume(protocol, block)
        if protocol.handovers and (behind := block.episodes == 0).any():
            earlier, episode = protocol.before_last_handover, protocol.handovers[-1]
            if episode not in self._handed:
                everyone = self.blocks(earlier, protocol.ensemble, hands_over=True)
                self._handed[episode] = handed_policy(everyone)
            self.store.resume(earlier, block)
            block.agents.begin_with(self._handed[episode], protocol.recipe.initial_weight, behind)
        return block

    def train(self, protocol: Protocol, block: Block) -> Block:
        longest = self.store.longest_part(protocol, block, self.threads)
        for done in block.train_in_parts(
            protocol.schedule, protocol.run.episodes, self.threads, longest, self.watch
        ):
            self.store.note(protocol, block, done)
        return block
