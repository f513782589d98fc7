"""Training that goes on from the states on the disk, and adds its own."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import xarray as xr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.progress import in_the_log
from chemotaxis.kernel.running import LANES, TYPICAL_NS, code_path
from chemotaxis.learning.block import Block, in_blocks
from chemotaxis.learning.merging import merged
from chemotaxis.learning.plan import TrainingPlan, plan_of
from chemotaxis.learning.trainer import Store, Trainer
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import stage
from chemotaxis.store import provenance, states
from chemotaxis.store.attributes import Provenance
from chemotaxis.store.migrations import folder_name, place_of_states
from chemotaxis.store.states import StateFile, as_dataset


class DiskStore(Store):
    """The states of one run and its hand-overs, below a folder of results."""

    def __init__(
        self,
        results: Path,
        of_states: dict[int, Provenance],
        named: Iterable[StateFile] = (),
        only_named: bool = False,
    ) -> None:
        """`named` are the files that a job was given. A forced one goes on from no others."""

        self._places: dict[int, tuple[Path, Provenance]] = {}  # by the episodes
        for episodes, made_from in of_states.items():
            self._places[episodes] = place_of_states(made_from, results / states.STATES.name)
        self.named, self.seconds_saving = list(named), 0.0
        self._only_named = only_named
        self._interval = states.seconds_between_checkpoints()
        self._saved_at, self._has_checkpoint = time.monotonic(), False

    def _files(self, plan: TrainingPlan) -> list[StateFile]:
        folder, _ = self._places[plan.run.episodes]
        named = [file for file in self.named if file.folder.name == folder.name]
        return list(dict.fromkeys(named + ([] if self._only_named else states.stored_in(folder))))

    def split(self, plan: TrainingPlan, agents: range) -> list[range]:
        finished = states.finished(self._files(plan), plan.run.episodes)
        stretches = (stretch for stretch, _ in states.cover(finished, agents))
        return [block for each in stretches for block in in_blocks(each, plan.block_size)]

    def resume(self, plan: TrainingPlan, block: Block) -> None:
        folder, made_from = self._places[plan.run.episodes]
        states.resume(block, self._files(plan), plan.run.episodes, made_from)
        try:
            if block.episodes.min() < plan.run.episodes:
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ChemotaxisError(f"store cannot hold {folder} ({error.strerror}).") from None

    def episodes_between_pauses(self, plan: TrainingPlan, block: Block, threads: int) -> int:
        constants, _ = plan.schedule[0]
        steps = max(len(block.indices) / threads, LANES) * constants["episode_steps"]
        steps *= 4 if "parts" in constants else 1
        return max(1, int(self._interval / 2 / (steps * TYPICAL_NS[code_path()] * 1e-9)))

    def note(self, plan: TrainingPlan, block: Block, done: int) -> None:
        """Snakemake discards a new output of a job that it did not see finish.

        So a long job ends with a checkpoint too, which stays until the states have been merged.
        """
        is_last = self._has_checkpoint and done == plan.run.episodes
        if is_last or time.monotonic() - self._saved_at >= self._interval:
            folder, made_from = self._places[plan.run.episodes]
            checkpoint = StateFile(folder, done, block.indices, checkpoint=True)
            began = time.process_time()
            states.save(checkpoint, block, made_from)
            states.drop_earlier_checkpoints(checkpoint)
            self.seconds_saving += time.process_time() - began
            self._saved_at, self._has_checkpoint = time.monotonic(), True

    def keep(self, plan: TrainingPlan, block: Block, hands_over: bool) -> None:
        folder, made_from = self._places[plan.run.episodes]
        episodes = plan.run.episodes
        holding = states.cover(states.finished(self._files(plan), episodes), block.indices)
        if episodes and not all(file for _, file in holding):
            states.save(StateFile(folder, episodes, block.indices), block, made_from)
        self._saved_at, self._has_checkpoint = time.monotonic(), False

    def drop_spent_checkpoints(self) -> None:
        for folder, _ in self._places.values():
            states.drop_spent_checkpoints(folder)

    def named_blocks(self, plan: TrainingPlan, agents: range) -> Iterator[Block]:
        """All agents at the run's end, from the named files alone."""
        episodes = plan.run.episodes
        for stretch, file in states.cover(states.finished(self.named, episodes), agents):
            if episodes and not file:
                raise ChemotaxisError(f"The inputs lack agent {stretch.start} of {plan.run}.")
            for indices in in_blocks(stretch, plan.block_size):
                block = plan.untrained(indices)
                if file:
                    states.load_into(block, file, episodes, self._places[episodes][1])
                yield block


@stage(provenance=provenance.of_training)
def training(states: list[str], run: Run, settings: Settings) -> xr.Dataset:
    plan = plan_of(settings, run)
    store = _store_of_a_job(settings, plan, states)
    result = merged(store.named_blocks(plan, plan.ensemble), plan)
    store.drop_spent_checkpoints()
    return result


def _store_of_a_job(
    settings: Settings, plan: TrainingPlan, paths: list[str], only_named: bool = False
) -> DiskStore:
    named = filter(None, (StateFile.parse(Path(path)) for path in paths))
    return DiskStore(
        Path("results"), provenance.of_states_by_episode(settings, plan), named, only_named
    )


@stage(provenance=provenance.of_states)
def train_block(
    states: list[str],
    fingerprint: str,
    agents: str,
    run: Run,
    settings: Settings,
    threads: int,
    force: bool,
) -> xr.Dataset:
    """`agents` reads `first-last`. It prints its progress, which the console takes from its log."""
    if not folder_name(provenance.of_states(settings, run)).endswith(fingerprint):
        raise ChemotaxisError("The code was edited during the run. Give the same command again.")
    first_agent, last_agent = map(int, agents.split("-"))
    plan = plan_of(settings, run)
    store = _store_of_a_job(settings, plan, states, force)
    trainer = Trainer(store, threads)
    block = trainer.resumed(plan, range(first_agent, last_agent + 1))
    if block.episodes.any():
        print(f"{run} goes on from episode {block.episodes.min()}.", flush=True)
    first, steps_before, show = block.episodes.mean(), block.totals()[:, 1].sum(), in_the_log()
    trainer.watch = lambda block: show((block.episodes.mean() - first) / (run.episodes - first))
    began = time.process_time()
    trainer.train(plan, block)
    seconds = time.process_time() - began - store.seconds_saving
    print(
        f"{run}: {block.totals()[:, 1].sum() - steps_before} steps took {seconds:.1f} core-seconds."
    )
    return as_dataset(block)
