"""For notebooks: settings in, datasets and figures out. The numbers are the workflow's."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from chemotaxis import arguments
from chemotaxis.arguments import Data, Source
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.netcdf import Result, from_xarray, to_xarray
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.axes import state_axes
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.pipeline import provenance, reading
from chemotaxis.pipeline.attributes import Provenance, with_provenance
from chemotaxis.pipeline.jobs import compute
from chemotaxis.pipeline.rule import Rule
from chemotaxis.pipeline.rules import POLICY, RESULTS, RULES, TRAINING, TRAJECTORIES
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.stages.training import trained_blocks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Settings"]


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
    arguments.check_settings(settings)
    parsed = parse_run(str(run), settings)
    made_from = provenance.of_result(TRAINING, settings, parsed)
    settings = settings.with_agents_for(parsed.distance)
    agents = range(settings.ensemble.agents)
    blocks = trained_blocks(parsed, settings, agents, arguments.checked_threads(threads))
    result = compute(TRAINING, settings, run=parsed, blocks=blocks)
    return to_xarray(with_provenance(result, made_from))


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
    arguments.check_settings(settings)
    result, source = arguments.as_result(training, "training")
    result, run, made_from = arguments.of_a_run(result, source, "training", settings)
    if missing := {"h", "h_by_group", "group_agents"} - {*result.variables}:
        raise ChemotaxisError(f"{source} has no variable {min(missing)}.")
    policy = _derived(POLICY, settings, result, run, made_from)
    arguments.own_policy(settings, from_xarray(policy), "The policy of this training")
    return policy.drop_attrs(deep=False) if reading.is_edited(result) else policy


def make_policy(settings: Settings, agent: str, rule: Callable[..., float]) -> xr.Dataset:
    """A policy of your own, to search with or to save as `policies/NAME.nc`.

    Args:
        settings: They give the type's senses, and the bins of the distance.
        agent: The name of a type, such as `B`.
        rule: Gives the probability of a switch from the phase (`passive` or `active`) and then
            the label of each sense, in alphabetical order. A distance is the centre of its bin.
            For a type that senses only the distance, it may also take (phase, None, distance).

    Returns:
        A dataset with `switching`.

    Examples:
        >>> lazy = make_policy(load_settings(), "A", lambda phase, closer, r: 0.5 * (r > 10))
        >>> lazy["switching"].sel(phase="active").values[-2:].tolist()
        [0.0, 0.5]
    """
    arguments.check_settings(settings)
    if not callable(rule):
        raise ChemotaxisError(f"rule must be a function, not a {type(rule).__name__}.")
    if str(agent) not in settings.agent_types:
        raise ChemotaxisError(f"agent must be {' or '.join(settings.agent_types)}, not {agent!r}.")
    run = Run(AgentType.named(str(agent), settings), "free", 0)
    axes = to_xarray(Result(state_axes(settings.search, run))).drop_vars("action")
    values = arguments.answers_of(rule, {dim: axes[dim].values.tolist() for dim in run.agent.dims})
    try:
        table = np.array(values, float).reshape([axes.sizes[dim] for dim in run.agent.dims])
    except (TypeError, ValueError) as error:
        raise ChemotaxisError(f"rule must give one number for each state ({error}).") from error
    policy = axes.assign(switching=(run.agent.dims, table))
    arguments.own_policy(settings, from_xarray(policy), "The policy")
    return policy


def run_searches(
    settings: Settings, policy: Data, *, threads: int = 1, as_run: str | None = None
) -> xr.Dataset:
    """Searches `sampling.searches` times with a frozen policy.

    Args:
        settings: Those of the policy, with any number of searches.
        policy: From `extract_policy` or `make_policy`, any dataset or file with `switching`, or
            the name of a policy in `policies/`. A learned policy that was edited counts as one
            of your own.
        threads: How many cores to use. The result is the same for any number.
        as_run: A run's name. The searches then have that run's start and random numbers, which
            makes for a sharp comparison between its policy and an edited copy.

    Returns:
        What `results/searches/{run}.nc` holds.

    Examples:
        >>> settings = load_settings({"sampling": {"searches": 100}})
        >>> policy = extract_policy(settings, train(settings, "A-free-0"))
        >>> int(run_searches(settings, policy)["searches_by_start"].sum())
        100
    """
    arguments.check_settings(settings)
    searcher = arguments.policy_to_search_with(settings, policy, as_run)
    return _derived(RESULTS["searches"], settings, *searcher, arguments.checked_threads(threads))


def trace_searches(settings: Settings, policy: Data, *, as_run: str | None = None) -> xr.Dataset:
    """The paths of two searches with a frozen policy: the first, and the first that succeeds.

    Args:
        settings: Those of the policy.
        policy: As for `run_searches`.
        as_run: As for `run_searches`.

    Returns:
        What `results/trajectories/{run}.nc` holds.

    Examples:
        >>> settings = load_settings()
        >>> trace_searches(settings, make_policy(settings, "A", lambda *state: 0.01))["x"].dims
        ('search', 'time')
    """
    arguments.check_settings(settings)
    searcher = arguments.policy_to_search_with(settings, policy, as_run)
    return _derived(TRAJECTORIES, settings, *searcher)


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


def _derived(
    rule: Rule,
    settings: Settings,
    source: Result,
    run: Run,
    made_from: Provenance,
    threads: int = 1,
) -> xr.Dataset:
    result = compute(rule, settings, run=run, threads=threads, **{str(rule.source): source})
    return to_xarray(with_provenance(result, provenance.extended(made_from, rule, settings)))


def _figure(name: str, settings: Settings, source: Source) -> "Figure":
    arguments.check_settings(settings)
    for choose in RULES[name].inputs.values():
        choose(settings)  # refuses settings that the figure cannot show
    results = arguments.results_for(name, settings, source)
    try:
        figure: Figure = compute(RULES[name], settings, results=results)
    except KeyError as error:
        raise ChemotaxisError(f"A result lacks a variable that {name} needs: {error}") from error
    return figure
