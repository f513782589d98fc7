"""A run's training, worked out from the settings into plain values."""

from dataclasses import dataclass, replace

from chemotaxis.kernel.agents import InitialValues, constants_of, initial_values_of, starting_at
from chemotaxis.kernel.running import LANES
from chemotaxis.learning.block import Block, Schedule
from chemotaxis.model.runs import Run, handovers_in
from chemotaxis.settings.physics import Search
from chemotaxis.settings.schema import Settings


@dataclass(frozen=True, eq=False)
class TrainingPlan:
    """All that the trainer needs, and all that turns its blocks into a result."""

    run: Run
    ensemble: range  # all agents
    initial: InitialValues
    schedule: Schedule
    handovers: tuple[int, ...]  # the episodes after which they happen
    search: Search  # with the time step, it gives the result its axes
    time_step: float

    @property
    def starts(self) -> list[float | None]:
        return [constants["start"] or None for constants, _ in self.schedule]

    @property
    def before_last_handover(self) -> "TrainingPlan":
        *earlier, last = self.handovers
        return replace(self, run=replace(self.run, episodes=last), handovers=tuple(earlier))

    @property
    def block_size(self) -> int:
        """As many whole registers of agents as fit into 64 MB."""
        return max(1, 64_000_000 // (self.initial.bytes_of_tables + 8000) // LANES) * LANES

    def untrained(self, indices: range) -> Block:
        return Block.untrained(self.initial, self.run, indices)


def plan_of(settings: Settings, run: Run) -> TrainingPlan:
    schedule, constants = run.schedule(settings), constants_of(settings, run.agent, None)
    return TrainingPlan(
        run,
        range(settings.ensemble.agents),
        initial_values_of(settings, run.agent, constants),
        [(starting_at(constants, entry.start), entry.last_episode) for entry in schedule],
        handovers_in(schedule, run.episodes),
        settings.search,
        settings.particle.time_step,
    )
