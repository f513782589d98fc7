"""Trains in the caller's own process, as for a notebook, with or without stored states."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.block import Block, Watcher, agents_in_memory, in_blocks
from chemotaxis.stages.training import trained_blocks
from chemotaxis.store import provenance, release_1_2, states
from chemotaxis.store.attributes import Provenance
from chemotaxis.store.states import StateFile, StoredEnsemble
from chemotaxis.store.stored_training import resumed_block, train_with_checkpoints


def blocks_of(
    run: Run, settings: Settings, agents: range, threads: int, store: Path | None
) -> Iterator[Block]:
    """`store` is a workflow's folder of results."""
    with _progress(run, len(agents)) as watch:
        if store is None:
            yield from trained_blocks(run, settings, agents, threads, watch)
            return

        def folder_of(made_from: Provenance) -> Path:
            return store / states.STATES.name / provenance.folder_name(made_from)

        handed: list[StoredEnsemble] = []
        for stage in (*run.before_each_handover(settings), run):
            made_from = release_1_2.as_stored(provenance.of_states(settings, stage), folder_of)
            ensemble = StoredEnsemble(folder_of(made_from), made_from, stage, agents)
            _complete(ensemble, handed, settings, threads, watch)
            handed = [ensemble]
    yield from ensemble.blocks(settings)


def _complete(
    ensemble: StoredEnsemble,
    handed: list[StoredEnsemble],
    settings: Settings,
    threads: int,
    watch: Watcher,
) -> None:
    folder, made_from, run = ensemble.folder, ensemble.provenance, ensemble.run
    for stretch, file in states.cover(ensemble.files(), ensemble.agents):
        if file or not run.episodes:
            continue
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ChemotaxisError(f"store cannot hold {folder} ({error.strerror}).") from None
        for indices in in_blocks(stretch, agents_in_memory(settings, run)):
            output = StateFile(folder, run.episodes, indices)
            block = resumed_block(output, made_from, handed, run, settings)
            train_with_checkpoints(block, output, made_from, run, settings, threads, watch)
            states.save(output, block, made_from)
    states.drop_spent_checkpoints(folder)


@contextmanager
def _progress(run: Run, agents: int) -> Iterator[Watcher]:
    """A bar in a terminal or a notebook, once the training has taken a second."""
    in_jupyter = hasattr(sys.stdout, "parent_header")  # which shows stderr as an error
    reached: dict[int, int] = {}
    with tqdm(
        total=agents * run.episodes, desc=str(run), delay=1, disable=False if in_jupyter else None,
        file=sys.stdout if in_jupyter else sys.stderr,
        bar_format="{l_bar}{bar}| {elapsed}, {remaining} left",
    ) as bar:  # fmt: skip

        def watch(block: Block) -> None:
            reached.update(zip(block.indices, block.episodes.tolist(), strict=True))
            bar.update(sum(reached.values()) - bar.n)

        yield watch
        bar.update(agents * run.episodes - bar.n)
