"""What the rules run: `python -m chemotaxis.jobs SETTINGS THREADS OUTPUT`.

A job reads the settings that were frozen when the run began, and checks its inputs against
them. So it cannot mislabel a file, whatever is edited meanwhile.
"""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from chemotaxis import netcdf, recipes, stages
from chemotaxis.errors import ChemotaxisError, plain_errors
from chemotaxis.planning import progress
from chemotaxis.planning.legs import Leg
from chemotaxis.planning.staleness import stamp, why_stale
from chemotaxis.runs import Run
from chemotaxis.settings.loading import load_json
from chemotaxis.settings.schema import Settings
from chemotaxis.targets import Target, target_at
from chemotaxis.training import merge, store
from chemotaxis.training.block import Block
from chemotaxis.training.leg import train_leg
from chemotaxis.training.sizes import agents_in_memory, in_blocks


def train_block(path: str, settings: Settings, threads: int) -> None:
    leg = Leg.at(path, settings)
    recipe = recipes.state_recipe(leg.settings, leg.run)
    train_leg(leg.settings, leg.run, leg.file, recipe, threads, partial(progress.report, path))
    progress.report(path, leg.run.episodes)


def _stored_blocks(settings: Settings, run: Run, folder: Path) -> Iterator[Block]:
    recipe, size = recipes.state_recipe(settings, run), agents_in_memory(settings, run)
    files = [f for f in store.stored_in(folder) if f.episodes == run.episodes and not f.checkpoint]
    for stretch, file in store.cover(files, range(settings.ensemble.agents)):
        if run.episodes and not file:
            raise ChemotaxisError(
                f"{folder} lacks agent {stretch.start} of {run}. Run the same command again."
            )
        for indices in in_blocks(stretch, size):
            block = Block.untrained(settings, run, indices)
            if file:
                store.load_into(block, file, run.episodes, recipe)
            yield block


def result(target: Target, threads: int) -> None:
    settings, run = target.settings, target.run
    assert run
    folder = store.STATES / recipes.state_folder_name(settings, run)
    if target.kind == "training":
        made = merge.training(settings, run, _stored_blocks(settings, run, folder))
    else:
        source = netcdf.read(Path(target.inputs[0]))
        made = stages.derive(target.kind, settings, run, source, threads)
    netcdf.write(Path(target.path), made.labelled(target.recipe))
    if target.kind == "training":
        store.drop_spent_checkpoints(folder)


def document(target: Target) -> None:
    from chemotaxis.results import Results

    results, path = Results.in_folder(Path(), target.settings, target.variant), Path(target.path)
    if target.kind == "claims":
        from chemotaxis.claims.table import write_claims

        write_claims(results, path)
    else:
        from chemotaxis.figures.saving import save_figure

        save_figure(target.kind, results, path)
    stamp(target.path, target.recipe)


def check_inputs(inputs: tuple[str, ...], settings: Settings) -> None:
    for path in inputs:
        if reasons := why_stale(path, target_at(path, settings).recipe):
            raise ChemotaxisError(
                f"{path} is out of date: {'; '.join(reasons)}. Run the same command again."
            )


def make(path: str, settings: Settings, threads: int) -> None:
    if store.is_state(path):
        train_block(path, settings, threads)
    elif path.startswith("archive/"):
        from chemotaxis.archive.writing import archive, archive_target

        target = archive_target(settings)
        check_inputs(target.inputs, settings)
        archive(target)
        stamp(path, target.recipe)
    else:
        target = target_at(path, settings)
        check_inputs(target.inputs, settings)
        if target.run:
            result(target, threads)
        else:
            document(target)


if __name__ == "__main__":
    with plain_errors():
        settings_file, threads, output = sys.argv[1:]
        make(output, load_json(Path(settings_file)), int(threads))
