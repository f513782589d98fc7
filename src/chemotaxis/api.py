"""For notebooks: settings in, datasets and figures out. The numbers are the workflow's."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from chemotaxis.analysis.needs import Variant
from chemotaxis.analysis.results import Results
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io import netcdf
from chemotaxis.io.aligning import PHASES, aligned
from chemotaxis.io.netcdf import Result
from chemotaxis.model.agent_types import AGENT_TYPES
from chemotaxis.model.axes import state_axes
from chemotaxis.model.kernel.build import check_build
from chemotaxis.model.run_names import given_run, parse_run
from chemotaxis.model.runs import Run
from chemotaxis.pipeline import reading, recipes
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
Data = xr.Dataset | xr.DataArray | str | os.PathLike[str]


def load_settings(*overlays: str | os.PathLike[str] | Mapping[str, Any]) -> Settings:
    """Reads and checks settings.

    Args:
        *overlays: YAML files or dicts. Each changes only the keys that it names. A dict may be
            nested, or have keys such as `particle.peclet`.

    Returns:
        The defaults, changed by each overlay in turn.

    Examples:
        >>> load_settings({"learning": {"damping": "1e-5"}}).learning.damping
        1e-05
    """
    for wrong in (o for o in overlays if not isinstance(o, Mapping | str | os.PathLike)):
        raise ChemotaxisError(f"Settings must be a file or a dict, not a {type(wrong).__name__}.")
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
    _check_settings(settings)
    parsed, stage = parse_run(str(run), settings), RESULTS["training"]
    recipe = recipes.result_recipe(stage, settings, parsed)
    settings = settings.for_start(parsed.distance)
    agents = range(settings.ensemble.agents)
    blocks = trained_blocks(parsed, settings, agents, _checked_threads(threads))
    result = stage.compute(settings, run=parsed, blocks=blocks)
    return _dataset(labelled(result, recipe))


def extract_policy(settings: Settings, training: Data) -> xr.Dataset:
    """The switching probabilities that follow from the ensemble's mean H.

    Args:
        settings: Those of the training.
        training: From `train`, or a file of `results/training/`.

    Returns:
        What `results/policy/{run}.nc` holds. If the training's `h` was edited, the policy is one
        of your own, and has none of the run's attributes.

    Examples:
        >>> settings = load_settings()
        >>> extract_policy(settings, train(settings, "A-r2-10"))["switching"].dims
        ('phase', 'distance')
    """
    _check_settings(settings)
    result, source = _as_result(training, "training")
    result, run, recipe = _of_a_run(result, source, "training", settings)
    if missing := {"h", "h_by_group", "group_agents"} - {*result.variables}:
        raise ChemotaxisError(f"{source} has no variable {min(missing)}.")
    policy = _derived("policy", settings, result, run, recipe)
    _own_policy(settings, netcdf.from_xarray(policy), "The policy of this training")
    return policy.drop_attrs(deep=False) if reading.is_edited(result) else policy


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
    _check_settings(settings)
    if not callable(rule):
        raise ChemotaxisError(f"rule must be a function, not a {type(rule).__name__}.")
    if str(agent) not in AGENT_TYPES:
        raise ChemotaxisError(f"agent must be {' or '.join(AGENT_TYPES)}, not {agent!r}.")
    run = Run(AGENT_TYPES[agent], "free", 0)
    axes = _dataset(Result(state_axes(settings.search, run))).drop_vars("action")
    values = [
        [
            [rule(phase, omega, r) for r in axes["distance"].values.tolist()]
            for omega in run.agent.omegas
        ]
        for phase in PHASES
    ]
    try:
        table = np.array(values, float).reshape([axes.sizes[dim] for dim in run.agent.dims])
    except (TypeError, ValueError) as error:
        raise ChemotaxisError(f"rule must give one number for each state ({error}).") from error
    policy = axes.assign(switching=(run.agent.dims, table))
    _own_policy(settings, netcdf.from_xarray(policy), "The policy")
    return policy


def run_searches(settings: Settings, policy: Data, *, threads: int = 1) -> xr.Dataset:
    """Searches `sampling.searches` times with a frozen policy.

    Args:
        settings: Those of the policy, with any number of searches.
        policy: From `extract_policy` or `make_policy`, any dataset or file with `switching`, or
            the name of a policy in `policies/`. A learned policy that was edited counts as one
            of your own.
        threads: How many cores to use. The result is the same for any number.

    Returns:
        What `results/searches/{run}.nc` holds.

    Examples:
        >>> settings = load_settings({"sampling": {"searches": 100}})
        >>> policy = extract_policy(settings, train(settings, "A-free-0"))
        >>> int(run_searches(settings, policy)["searches_by_start"].sum())
        100
    """
    _check_settings(settings)
    return _derived("searches", settings, *_policy(settings, policy), _checked_threads(threads))


def trace_searches(settings: Settings, policy: Data) -> xr.Dataset:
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
    _check_settings(settings)
    return _derived("trajectories", settings, *_policy(settings, policy))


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
    if not isinstance(threads, Integral) or not 1 <= threads <= 4096:
        raise ChemotaxisError(f"threads must be a whole number from 1 to 4096, not {threads!r}.")
    return int(threads)


def _check_settings(settings: Settings) -> None:
    check_build()
    if not isinstance(settings, Settings):
        raise ChemotaxisError(
            f"settings must come from load_settings, and not be a {type(settings).__name__}."
        )


def _as_result(data: Data, name: str) -> tuple[Result, str]:
    """With what an error calls it."""
    if isinstance(data, str | os.PathLike):
        try:
            return netcdf.read(Path(data), ours=False), os.fspath(data)
        except OSError as error:
            raise ChemotaxisError(f"{data} cannot be read ({error.strerror}).") from error
    if isinstance(data, xr.DataArray) and name == "policy":
        data = data.to_dataset(name="switching")
    if not isinstance(data, xr.Dataset):
        advice = " make_policy turns a function into a policy." if callable(data) else ""
        raise ChemotaxisError(
            f"The {name} must be a dataset or a file, not a {type(data).__name__}.{advice}"
        )
    return netcdf.from_xarray(data), f"The {name}"


def _of_a_run(
    result: Result, source: str, stage: str, settings: Settings
) -> tuple[Result, Run, Recipe]:
    """With its own recipe, whose code may be another release's, but not its settings."""
    if result.attrs.get("stage") != stage or not {"run", "settings", "code"} <= {*result.attrs}:
        raise ChemotaxisError(f"This needs a dataset of the {stage} stage, with its attributes.")
    stored = recipe_in(result.attrs)
    run = parse_run(stored["run"], settings)
    if reasons := recipes.setting_changes(
        stored, recipes.result_recipe(RESULTS[stage], settings, run)
    ):
        raise ChemotaxisError(f"The {stage} of {run} has other settings: {'; '.join(reasons)}.")
    return reading.checked(result, source, settings, run), run, stored


def _own_policy(settings: Settings, result: Result, source: str, name: str = "unnamed") -> Run:
    policy = policies.from_result(name, source, result)
    settings.check_bins(policy, source)
    return given_run(policy)


def _policy(settings: Settings, policy: Data) -> tuple[Result, Run, Recipe]:
    """A learned policy is its run's for as long as it is unchanged. Any other is a given one."""
    is_name = isinstance(policy, str) and (
        policies.path_of(policy).is_file() or not policy.endswith(".nc")
    )
    if is_name:
        run = parse_run(f"given-{policy}", settings)
    else:
        result, source = _as_result(policy, "policy")
        if "switching" not in result.variables:
            raise ChemotaxisError(
                "This needs a dataset of the policy stage, or one with switching."
            )
        policies.from_result("", source, result)
        weights = {"h"} & {*result.variables} if "checksums" not in result.attrs else ()
        table, name = result.only("switching", *weights), str(result.attrs.get("run"))
        if not {"run", "stage", "settings", "code"} <= {*result.attrs}:
            name = "unnamed"
        elif reading.is_edited(aligned(table, source)):
            if re.fullmatch(r"\w+-r[\d.]+-\d+", name):
                warn(
                    f"{source} is no longer that of {name}, so its searches have free starts, as "
                    "those of any policy of your own do"
                )
            name = "unnamed"
        elif not name.startswith("given-"):
            return _of_a_run(table, source, "policy", settings)
        name = Path(policy).stem if isinstance(policy, str | os.PathLike) else name
        run = _own_policy(settings, result, source, name.removeprefix("given-"))
    return GIVEN.compute(settings, run=run), run, recipes.result_recipe(GIVEN, settings, run)


def _derived(
    name: str, settings: Settings, source: Result, run: Run, recipe: Recipe, threads: int = 1
) -> xr.Dataset:
    stage = RESULTS[name]
    result = stage.compute(settings, run=run, threads=threads, **{str(stage.source): source})
    recipe = recipes.extended(recipe, stage, settings) | {"stage": name}
    return _dataset(labelled(result, recipe))


def _dataset(result: Result) -> xr.Dataset:
    dataset: xr.Dataset = netcdf.to_xarray(result)
    return dataset


def _figure(name: str, settings: Settings, source: Source) -> "Figure":
    _check_settings(settings)
    folder = Path(source) if isinstance(source, str | os.PathLike) else None
    listed = source.values() if isinstance(source, dict) else source
    if isinstance(listed, xr.Dataset) or not isinstance(listed, Iterable | os.PathLike):
        raise ChemotaxisError("results must be a folder, or a list of datasets.")
    given: dict[tuple[Any, Any], list[Result]] = defaultdict(list)
    for result, _ in (_as_result(each, "result") for each in (() if folder else listed)):  # type: ignore[union-attr]
        given[result.attrs.get("stage"), result.attrs.get("run")].append(result)

    @lru_cache(maxsize=4)
    def find(stage: str, run: Run, _: Variant) -> xr.Dataset:
        found, words = given[stage, str(run)], f"The {stage} of {run}"
        if folder and (path := folder / stage / f"{run}.nc").exists():
            found = [netcdf.read(path)]
        if not found:
            raise ChemotaxisError(
                f"{name} needs the {stage} of {run}, which is not among the results."
            )
        result = _of_a_run(found[-1], words, stage, settings)[0]
        if reading.is_edited(result):
            warn(f"{words} was edited, and {name} shows it as if it were that run's")
        return _dataset(result)

    try:
        figure: Figure = FIGURES[name].compute(settings, results=Results(settings, find))
    except KeyError as error:
        raise ChemotaxisError(f"A result lacks a variable that {name} needs: {error}") from error
    return figure
