"""For notebooks: settings in, datasets and figures out. The numbers are the workflow's."""

import os
from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from chemotaxis import netcdf, recipes, stages
from chemotaxis.errors import ChemotaxisError
from chemotaxis.results import Results
from chemotaxis.runs import Run
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.targets import MADE_FROM, result_recipe
from chemotaxis.training.in_memory import train_in_memory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Settings"]
Source = str | os.PathLike[str] | Iterable[xr.Dataset]


def load_settings(*overlays: str | os.PathLike[str] | Mapping[str, Any]) -> Settings:
    """The defaults, changed by each YAML file or nested dict in turn."""
    return settings_from(
        Layer("settings", dict(o)) if isinstance(o, Mapping) else read_file(Path(o), str(o))
        for o in overlays
    )


def train(settings: Settings, run: str, *, threads: int = 1) -> xr.Dataset:
    """What `results/training/{run}.nc` holds. Nothing is read from or written to the disk."""
    parsed = Run.parse(run, settings)
    result = train_in_memory(settings, parsed, _checked_threads(threads))
    return result.labelled(result_recipe("training", settings, parsed)).to_xarray()


def extract_policy(settings: Settings, training: xr.Dataset) -> xr.Dataset:
    """What `results/policy/{run}.nc` holds."""
    return _derive("policy", settings, training, 1)


def run_searches(settings: Settings, policy: xr.Dataset, *, threads: int = 1) -> xr.Dataset:
    """What `results/searches/{run}.nc` holds."""
    return _derive("searches", settings, policy, _checked_threads(threads))


def figure1(settings: Settings, results: Source = "results") -> "Figure":
    """From a folder of results, or from datasets."""
    return _figure("fig1", settings, results)


def figure2(settings: Settings, results: Source = "results") -> "Figure":
    """From a folder of results, or from datasets."""
    return _figure("fig2", settings, results)


def figure3(settings: Settings, results: Source = "results") -> "Figure":
    """From a folder of results, or from datasets."""
    return _figure("fig3", settings, results)


def _checked_threads(threads: int) -> int:
    if not isinstance(threads, int) or not 1 <= threads <= 4096:
        raise ChemotaxisError(f"threads must be a whole number from 1 to 4096, not {threads!r}.")
    return threads


def _recipe_of(dataset: xr.Dataset, stage: str, settings: Settings) -> recipes.Recipe:
    """The dataset's own recipe. Its code may be another release's, but not its settings."""
    if dataset.attrs.get("stage") != stage:
        raise ChemotaxisError(f"This needs a dataset of the {stage} stage.")
    stored = netcdf.recipe_in(dataset.attrs)
    today = result_recipe(stage, settings, Run.parse(stored["run"], settings))
    if reasons := recipes.setting_changes(stored, today):
        raise ChemotaxisError(
            f"The {stage} of {stored['run']} has other settings: {'; '.join(reasons)}."
        )
    return stored


def _derive(stage: str, settings: Settings, source: xr.Dataset, threads: int) -> xr.Dataset:
    recipe = _recipe_of(source, str(MADE_FROM[stage]), settings)
    run = Run.parse(recipe["run"], settings)
    result = stages.derive(stage, settings, run, netcdf.Result.from_xarray(source), threads)
    return result.labelled(recipes.next_stage(recipe, stage, settings)).to_xarray()


def _figure(name: str, settings: Settings, source: Source) -> "Figure":
    folder = Path(source) if isinstance(source, str | os.PathLike) else None
    datasets = () if isinstance(source, str | os.PathLike) else source
    given = {(d.attrs.get("stage"), d.attrs.get("run")): d for d in datasets}

    def find(stage: str, run: Run, _: str | None) -> xr.Dataset:
        dataset = given.get((stage, str(run)))
        if folder and (path := folder / stage / f"{run}.nc").exists():
            dataset = netcdf.read(path).to_xarray()
        if dataset is None:
            raise ChemotaxisError(
                f"{name} needs the {stage} of {run}, which is not among the results."
            )
        _recipe_of(dataset, stage, settings)
        return dataset

    figure: Figure = import_module(f"chemotaxis.figures.{name}").draw(Results(settings, find))
    return figure
