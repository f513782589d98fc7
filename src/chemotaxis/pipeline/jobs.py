"""Makes one file.

A job has the settings that were frozen when the workflow began, and checks its inputs against
them. So it cannot mislabel a file, whatever is edited meanwhile.
"""

from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.model.runs import Run
from chemotaxis.pipeline import labels, reading, recipes, states
from chemotaxis.pipeline.stage import resolve
from chemotaxis.pipeline.staleness import stamp, why_stale
from chemotaxis.pipeline.targets import Catalogue, Target


def make(path: str, catalogue: Catalogue, threads: int) -> None:
    target = catalogue.target(path)
    stage, settings, run = target.stage, target.settings, target.run
    for source in target.inputs:
        if reasons := why_stale(catalogue.target(source)):
            raise ChemotaxisError(
                f"{source} is out of date: {'; '.join(reasons)}. Run the same command again."
            )
    offered = _inputs(target, catalogue)
    made = stage.compute(settings, run=run, threads=threads, **offered)
    if isinstance(made, netcdf.Result):
        made = labels.labelled(made, target.recipe if run else _label_of_a_sweep(target))
    resolve(stage.writer)(Path(path), made)
    if not run:
        stamp(target)
    elif "blocks" in offered:
        states.drop_spent_checkpoints(catalogue.state_folder(target.variant, run))


def _label_of_a_sweep(target: Target) -> labels.Recipe:
    label = {"stage": target.stage.name, "run": Path(target.path).stem}
    return label | {"settings": target.settings.flat(), "code": target.recipe["code"]}


def _inputs(target: Target, catalogue: Catalogue) -> dict[str, Any]:
    """By the names under which a stage's function asks for them."""
    stage, settings, run = target.stage, target.settings, target.run

    def stored(run: Run) -> states.Stored:
        folder, recipe = (
            catalogue.state_folder(target.variant, run),
            recipes.state_recipe(settings, run),
        )
        return states.Stored(folder, recipe, run, range(settings.ensemble.agents))

    if run and target.state:
        handed = [stored(earlier) for earlier in run.handovers(settings)[-1:]]
        return {"output": target.state, "recipe": target.recipe, "handed": next(iter(handed), None)}
    if stage.source:
        return {stage.source: reading.from_file(catalogue.target(target.inputs[0]))}
    if run:
        return {} if run.given else {"blocks": stored(run).blocks(settings)}
    return {"results": reading.results_of(target, catalogue), "catalogue": catalogue}
