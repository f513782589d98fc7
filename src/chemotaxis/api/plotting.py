"""The plot of one result, and the paper's figures."""

import os
from collections.abc import Callable, Iterable
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeGuard

import xarray as xr

from chemotaxis.api.arguments import check_settings, path_of
from chemotaxis.api.datasets import Data, as_dataset, of_a_run
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io import netcdf
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages import paper_runs
from chemotaxis.stages.paper_runs import with_papers_senses
from chemotaxis.stages.results import Results
from chemotaxis.store import reading
from chemotaxis.store.edits import is_edited

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Source = str | os.PathLike[str] | Iterable[xr.Dataset]


def plot(result: Data, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draws the obvious plot of a result.

    A policy is pooled into about 40 points, so give `policy["switching"]` to see every bin. Among
    paths, a target that moves is pale where it began.

    Args:
        result: A dataset or a file. A training gives its success, or its task's reward or score.
            A policy gives its probabilities, and searches their radial distribution. Recorded
            searches give the distribution of their scores or else of the times of their finds, and
            traced ones their paths among the targets and obstacles.
            A single variable, such as `training["success"]`, is drawn under its
            own name.
        ax: The Matplotlib axes to draw on. With None they are pyplot's current ones.
        **style: Passed on to Matplotlib, such as `color` or `label`.

    Returns:
        The axes.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> plot(train(load_settings(), "B-r2-10"), Figure().subplots(), label="B").get_ylabel()
        'success'
    """
    from chemotaxis.figures import single

    data = result if _is_other_than_a_policy(result) else _dataset_to_plot(result)
    axes: Axes = ax if ax is not None else import_module("matplotlib.pyplot").gca()
    single.draw(data, axes, style)
    return axes


def _is_other_than_a_policy(data: Data) -> TypeGuard[xr.DataArray]:
    """Whether it is such a single variable. Arithmetic on a policy may have cost it its name."""
    if not isinstance(data, xr.DataArray):
        return False
    return data.name not in ("switching", "probability") and not (
        data.name is None and "phase" in data.coords
    )


def _dataset_to_plot(data: Data) -> xr.Dataset:
    kind = "policy" if isinstance(data, xr.DataArray) else "result"
    return reading.in_order(*as_dataset(data, kind))


def figure1(settings: Settings, results: Source = "results") -> "Figure":
    """Draws figure 1: success during training, and by the distance at the start.

    Args:
        settings: Those of the results.
        results: The workflow's folder of results, or datasets. A missing one is named.

    Returns:
        A Matplotlib figure.

    Examples:
        >>> figure1(load_settings("config.yaml"), "results").savefig("my-figure-1.pdf")
    """
    return _figure("fig1", settings, results, paper_runs.final_runs)


def figure2(settings: Settings, results: Source = "results") -> "Figure":
    """Draws figure 2: the final policies and the radial distributions.

    Args:
        settings: Those of the results.
        results: The workflow's folder of results, or datasets. A missing one is named.

    Returns:
        A Matplotlib figure.

    Examples:
        >>> figure2(load_settings("config.yaml"), "results").savefig("my-figure-2.pdf")
    """
    return _figure("fig2", settings, results, with_papers_senses(paper_runs.final_runs))


def figure3(settings: Settings, results: Source = "results") -> "Figure":
    """Draws figure 3: learning from fixed starts, beside the free start.

    Args:
        settings: Those of the results.
        results: The workflow's folder of results, or datasets. A missing one is named.

    Returns:
        A Matplotlib figure.

    Examples:
        >>> figure3(load_settings("config.yaml"), "results").savefig("my-figure-3.pdf")
    """
    return _figure("fig3", settings, results, with_papers_senses(paper_runs.all_starts))


def _figure(
    name: str, settings: Settings, source: Source, runs: Callable[[Settings], list[Run]]
) -> "Figure":
    check_settings(settings)
    runs(settings)  # refuses settings that the figure cannot show
    draw = import_module(f"chemotaxis.figures.{name}").draw
    results = _results_for(name, settings, source)
    try:
        figure: Figure = draw.compute(settings, results=results)
    except KeyError as error:
        raise ChemotaxisError(f"A result lacks a variable that {name} needs: {error}") from error
    return figure


def _results_for(figure: str, settings: Settings, source: Source) -> Results:
    folder = path_of(source) if isinstance(source, str | os.PathLike) else None
    if isinstance(source, xr.Dataset) or not isinstance(source, Iterable | os.PathLike):
        raise ChemotaxisError("results must be a folder, or a list of datasets.")
    listed = () if isinstance(source, str | os.PathLike) else source
    results = (as_dataset(each, "result")[0] for each in listed)
    given = {(each.attrs.get("stage"), each.attrs.get("run")): each for each in results}

    @lru_cache(maxsize=4)
    def find(stage: str, run: Run) -> xr.Dataset:
        found, words = given.get((stage, str(run))), f"The {stage} of {run}"
        if folder and (path := folder / stage / f"{run}.nc").exists():
            found = netcdf.read(path)
        if found is None:
            raise ChemotaxisError(
                f"{figure} needs the {stage} of {run}, which is not among the results."
            )
        result = of_a_run(found, words, stage, settings)[0]
        if is_edited(result):
            warn(f"{words} was edited, and {figure} shows it as if it were that run's")
        return result

    return Results(settings, find)
