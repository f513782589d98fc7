"""For notebooks: settings in, datasets and figures out. The numbers are the workflow's."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from chemotaxis.analysis.needs import Variant
from chemotaxis.analysis.results import Results
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import datasets
from chemotaxis.io.netcdf import Result
from chemotaxis.model.agent_types import AGENT_TYPES
from chemotaxis.model.axes import state_axes
from chemotaxis.model.kernel.build import check_build
from chemotaxis.model.run_names import given_run, parse_run
from chemotaxis.model.runs import Run
from chemotaxis.pipeline import recipes
from chemotaxis.pipeline.labels import Recipe, labelled, recipe_in
from chemotaxis.pipeline.table import FIGURES, GIVEN, RESULTS
from chemotaxis.settings import policies
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.stages.training import trained_blocks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Settings"]
Source = str | os.PathLike[str] | Iterable[xr.Dataset]


def load_settings(*overlays: str | os.PathLike[str] | Mapping[str, Any]) -> Settings:
    """Reads and checks settings.

    Args:
        *overlays: YAML files or nested dicts. Each changes only the keys that it names.

    Returns:
        The defaults, changed by each overlay in turn.

    Examples:
        >>> load_settings({"learning": {"damping": "1e-5"}}).learning.damping
        1e-05
    """
    return settings_from(
        Layer("settings", dict(o)) if isinstance(o, Mapping) else read_file(Path(o), str(o))
        for o in overlays
    )


def train(settings: Settings, run: str, *, threads: int = 1) -> xr.Dataset:
    """Trains an ensemble from its first episode on, and stores nothing.

    Args:
        settings: From `load_settings`.
        run: A name such as `B-free-1000`: the type, the start and the number of episodes.
        threads: How many cores to use. The result is the same for any number.

    Returns:
        What `results/training/{run}.nc` holds.

    Examples:
        >>> train(load_settings(), "B-r2-10")["successes"].dims
        ('agent', 'episode')
    """
    check_build()
    parsed, stage = parse_run(run, settings), RESULTS["training"]
    recipe = recipes.result_recipe(stage, settings, parsed)
    settings = settings.for_start(parsed.distance)
    agents = range(settings.ensemble.agents)
    blocks = trained_blocks(parsed, settings, agents, _checked_threads(threads))
    result = stage.compute(settings, run=parsed, blocks=blocks)
    return datasets.to_xarray(labelled(result, recipe))


def extract_policy(settings: Settings, training: xr.Dataset) -> xr.Dataset:
    """The switching probabilities that follow from the ensemble's mean H.

    Args:
        settings: Those of the training.
        training: From `train`, or a file of `results/training/`.

    Returns:
        What `results/policy/{run}.nc` holds.

    Examples:
        >>> settings = load_settings()
        >>> extract_policy(settings, train(settings, "A-r2-10"))["switching"].dims
        ('phase', 'distance')
    """
    return _derive("policy", settings, training, 1)


def make_policy(
    settings: Settings, agent: str, rule: Callable[[str, int | None, float], float]
) -> xr.Dataset:
    """A policy of your own, to search with or to save as `policies/NAME.nc`.

    Args:
        settings: They give the bins of the distance.
        agent: The type, `A` or `B`.
        rule: Gives the probability of a switch from the phase (`passive` or `active`), ω (0 or 1;
            None for type A) and the centre of the distance's bin.

    Returns:
        A dataset with `switching`.

    Examples:
        >>> lazy = make_policy(load_settings(), "A", lambda phase, closer, r: 0.5 * (r > 10))
        >>> lazy["switching"].sel(phase="active").values[-2:].tolist()
        [0.0, 0.5]
    """
    if agent not in AGENT_TYPES:
        raise ChemotaxisError(f"agent must be {' or '.join(AGENT_TYPES)}, not {agent!r}.")
    run = Run(AGENT_TYPES[agent], "free", 0)
    axes = datasets.to_xarray(Result(state_axes(settings.search, run))).drop_vars("action")
    values = [
        [
            [rule(phase, omega, r) for r in axes["distance"].values.tolist()]
            for omega in run.agent.omegas
        ]
        for phase in policies.PHASES
    ]
    table = np.array(values, float).reshape([axes.sizes[dim] for dim in run.agent.dims])
    policy = axes.assign(switching=(run.agent.dims, table))
    _given(settings, policy)
    return policy


def run_searches(settings: Settings, policy: xr.Dataset | str, *, threads: int = 1) -> xr.Dataset:
    """Searches `sampling.searches` times with a frozen policy.

    Args:
        settings: Those of the policy, with any number of searches.
        policy: From `extract_policy` or `make_policy`, a file of `results/policy/`, any dataset
            with `switching`, or the name of a policy in `policies/`.
        threads: How many cores to use. The result is the same for any number.

    Returns:
        What `results/searches/{run}.nc` holds.

    Examples:
        >>> settings = load_settings({"sampling": {"searches": 100}})
        >>> policy = extract_policy(settings, train(settings, "A-free-0"))
        >>> int(run_searches(settings, policy)["searches_by_start"].sum())
        100
    """
    return _derive("searches", settings, policy, _checked_threads(threads))


def trace_searches(settings: Settings, policy: xr.Dataset | str) -> xr.Dataset:
    """The paths of two searches with a frozen policy: the first, and the first that succeeds.

    Args:
        settings: Those of the policy.
        policy: As for `run_searches`.

    Returns:
        What `results/trajectories/{run}.nc` holds.

    Examples:
        >>> settings = load_settings()
        >>> trace_searches(settings, make_policy(settings, "A", lambda *state: 0.01))["x"].dims
        ('search', 'time')
    """
    return _derive("trajectories", settings, policy, 1)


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
    return _figure("fig1", settings, results)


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
    return _figure("fig2", settings, results)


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
    return _figure("fig3", settings, results)


def _checked_threads(threads: int) -> int:
    if not isinstance(threads, int) or not 1 <= threads <= 4096:
        raise ChemotaxisError(f"threads must be a whole number from 1 to 4096, not {threads!r}.")
    return threads


def _recipe_of(dataset: xr.Dataset, stage: str, settings: Settings) -> Recipe:
    """The dataset's own recipe. Its code may be another release's, but not its settings."""
    if dataset.attrs.get("stage") != stage:
        raise ChemotaxisError(f"This needs a dataset of the {stage} stage.")
    stored = recipe_in(dataset.attrs)
    today = recipes.result_recipe(RESULTS[stage], settings, parse_run(stored["run"], settings))
    if reasons := recipes.setting_changes(stored, today):
        raise ChemotaxisError(
            f"The {stage} of {stored['run']} has other settings: {'; '.join(reasons)}."
        )
    return stored


def _given(settings: Settings, policy: xr.Dataset | str) -> Run:
    if isinstance(policy, str):
        return parse_run(f"given-{policy}", settings)
    if "switching" not in policy:
        raise ChemotaxisError("This needs a dataset of the policy stage, or one with switching.")
    table, name = policy["switching"], policy.attrs.get("run", "unnamed").removeprefix("given-")
    labels = {str(dim): table[dim].values for dim in table.dims if dim in table.coords}
    own = policies.from_table(name, "The policy", tuple(map(str, table.dims)), table.values, labels)
    settings.check_bins(own, "The policy")
    return given_run(own)


def _derive(name: str, settings: Settings, source: xr.Dataset | str, threads: int) -> xr.Dataset:
    check_build()
    stage = RESULTS[name]
    if isinstance(source, xr.Dataset) and (
        stage.source != "policy" or not source.attrs.get("run", "given-").startswith("given-")
    ):
        recipe = _recipe_of(source, str(stage.source), settings)
        run, data = parse_run(recipe["run"], settings), datasets.from_xarray(source)
    else:
        run = _given(settings, source)
        recipe, data = recipes.result_recipe(GIVEN, settings, run), GIVEN.compute(settings, run=run)
    result = stage.compute(settings, run=run, threads=threads, **{str(stage.source): data})
    recipe = recipes.extended(recipe, stage, settings) | {"stage": name}
    return datasets.to_xarray(labelled(result, recipe))


def _figure(name: str, settings: Settings, source: Source) -> "Figure":
    folder = Path(source) if isinstance(source, str | os.PathLike) else None
    at_hand = () if isinstance(source, str | os.PathLike) else source
    given = {(d.attrs.get("stage"), d.attrs.get("run")): d for d in at_hand}

    def find(stage: str, run: Run, _: Variant) -> xr.Dataset:
        dataset = given.get((stage, str(run)))
        if folder and (path := folder / stage / f"{run}.nc").exists():
            dataset = datasets.read(path)
        if dataset is None:
            raise ChemotaxisError(
                f"{name} needs the {stage} of {run}, which is not among the results."
            )
        _recipe_of(dataset, stage, settings)
        return dataset

    figure: Figure = FIGURES[name].compute(settings, results=Results(settings, find))
    return figure
