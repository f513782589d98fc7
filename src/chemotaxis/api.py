"""For notebooks: settings in, datasets and figures out. The numbers are the workflow's."""

import os
from collections.abc import Callable, Mapping
from importlib import import_module
from numbers import Integral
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
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.stages.given import table_of
from chemotaxis.store import provenance
from chemotaxis.store.attributes import Provenance, with_provenance
from chemotaxis.store.direct_training import blocks_of
from chemotaxis.store.rule import Rule
from chemotaxis.store.rules import (
    OUTCOMES,
    PATHS,
    POLICY,
    RESULTS,
    RULES,
    TRAINING,
    TRAJECTORIES,
)
from chemotaxis.targets import reading
from chemotaxis.targets.catalogue import reference_targets
from chemotaxis.targets.jobs import compute
from chemotaxis.targets.project import REFERENCE

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["Settings"]

Store = str | os.PathLike[str] | None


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


def load_reference() -> tuple[Settings, Path]:
    """The reference run, which ships with the package so that you need not train it.

    Returns:
        Its settings, and its folder of results, which is laid out like the workflow's `results`.

    Examples:
        >>> settings, folder = load_reference()
        >>> xr.load_dataset(folder / "policy/B-free-500000.nc")["switching"].dims
        ('phase', 'closer', 'distance')
        >>> figure1(settings, folder).savefig("reference-figure-1.pdf")
    """
    return reference_targets().settings.with_policies(None), REFERENCE / "results"


def train(settings: Settings, run: str, *, threads: int = 1, store: Store = None) -> xr.Dataset:
    """Trains an ensemble, and shows its progress in a terminal or a notebook.

    Args:
        settings: From `load_settings`.
        run: A name such as `B-free-1000`: the type, the start and the number of episodes.
        threads: How many cores to use. The result is the same for any number.
        store: A folder of results, such as the workflow's `results`. The training then goes on
            from the states that are stored there, and adds its own. Without it nothing is stored.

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
    threads, folder = arguments.checked_threads(threads), arguments.checked_store(store)
    blocks = blocks_of(parsed, settings, agents, threads, folder)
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


def policy_of_agent(
    settings: Settings, run: str, agent: int, *, threads: int = 1, store: Store = None
) -> xr.Dataset:
    """The policy of one agent of an ensemble, and not that of the ensemble's mean.

    Args:
        settings: Those of the training.
        run: The run's name.
        agent: The agent's index, from 0 up.
        threads: How many cores to use.
        store: As for `train`. An agent that is not stored is trained alone, which gives the same
            agent as in its ensemble. After a hand-over that needs the whole ensemble.

    Returns:
        A dataset with `switching` and `h`, which counts as a policy of your own.

    Examples:
        >>> policy_of_agent(load_settings(), "A-r2-10", 5)["switching"].dims
        ('phase', 'distance')
    """
    arguments.check_settings(settings)
    parsed = parse_run(str(run), settings)
    provenance.of_result(TRAINING, settings, parsed)  # refuses a given policy
    everyone = range(settings.with_agents_for(parsed.distance).ensemble.agents)
    if not isinstance(agent, Integral) or agent not in everyone:
        raise ChemotaxisError(f"agent must be an index from 0 to {everyone[-1]}, not {agent!r}.")
    needed = everyone if parsed.before_each_handover(settings) else range(agent, agent + 1)
    threads, folder = arguments.checked_threads(threads), arguments.checked_store(store)
    (h,) = (
        block.agents.h(block.indices.index(agent))
        for block in blocks_of(parsed, settings, needed, threads, folder)
        if agent in block.indices
    )
    return to_xarray(table_of(h, parsed, settings)).drop_vars(["h_by_group", "group_agents"])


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
        settings: Any in which the policy's states exist. If they are not those that it was learned
            under, the result has those too, in the attribute `policy_settings`.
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
    return _derived(
        RESULTS["searches"], settings, *searcher, threads=arguments.checked_threads(threads)
    )


def record_searches(
    settings: Settings, policy: Data, *, start: float | None = None, threads: int = 1
) -> xr.Dataset:
    """The searches of `run_searches`, one by one.

    Args:
        settings: As for `run_searches`.
        policy: As for `run_searches`.
        start: The distance at which each begins, or None for free starts. `run_searches` takes
            the start of the policy's run, so give that to get the very same searches.
        threads: How many cores to use. The result is the same for any number.

    Returns:
        `found`, `time` and `start` over `search`. The time is NaN if the target was not found.

    Examples:
        >>> settings = load_settings({"sampling": {"searches": 100}})
        >>> policy = make_policy(settings, "A", lambda *state: 0.01)
        >>> record_searches(settings, policy, start=2)["time"].shape
        (100,)
    """
    arguments.check_settings(settings)
    searcher = arguments.policy_to_search_with(settings, policy, None)
    searcher = arguments.from_start(searcher, start, settings)
    return _derived(OUTCOMES, settings, *searcher, threads=arguments.checked_threads(threads))


def trace_searches(
    settings: Settings,
    policy: Data,
    *,
    searches: int | None = None,
    start: float | None = None,
    as_run: str | None = None,
) -> xr.Dataset:
    """The paths of searches with a frozen policy.

    Args:
        settings: As for `run_searches`.
        policy: As for `run_searches`.
        searches: So many paths are given, which are those of the first searches of
            `record_searches`. With None there are two: one search, and one that succeeds.
        start: The distance at which each begins. None means free starts if `searches` is given,
            and else the start of the policy's run, or half the sensing range.
        as_run: As for `run_searches`.

    Returns:
        A dataset with the form of `results/trajectories/{run}.nc`.

    Examples:
        >>> settings = load_settings()
        >>> policy = make_policy(settings, "A", lambda *state: 0.01)
        >>> trace_searches(settings, policy, searches=3)["x"].sizes["search"]
        3
    """
    arguments.check_settings(settings)
    searcher = arguments.policy_to_search_with(settings, policy, as_run)
    if searches is not None or start is not None:
        searcher = arguments.from_start(searcher, start, settings)
    if searches is None:
        return _derived(TRAJECTORIES, settings, *searcher)
    searches = arguments.checked_count("searches", searches, 10**7)
    return _derived(PATHS, settings, *searcher, searches=searches)


def animate(
    settings: Settings, policy: Data, *, searches: int = 5, start: float | None = None
) -> "FuncAnimation":
    """Shows the first searches of `record_searches` as they move through their world.

    Args:
        settings: As for `run_searches`.
        policy: As for `run_searches`.
        searches: How many are shown at once.
        start: The distance at which each begins, or None for free starts.

    Returns:
        A Matplotlib animation. It plays in a notebook, and `save` writes it to a file.

    Examples:
        >>> settings = load_settings({"search": {"duration": 0.01}})
        >>> film = animate(settings, make_policy(settings, "A", lambda *state: 0.01), searches=2)
        >>> film.save("searches.gif", writer="pillow")
    """
    from chemotaxis.analysis.figures.animation import animation

    arguments.check_settings(settings)
    searcher = arguments.policy_to_search_with(settings, policy, None)
    table, run, _ = arguments.from_start(searcher, start, settings)
    return animation(table, run, settings, arguments.checked_count("searches", searches, 1000))


def plot(result: Data, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draws the obvious plot of a result.

    Args:
        result: A dataset or a file. A training gives its learning curve, a policy its switching
            probabilities, and searches their radial distribution. Recorded searches give the
            distribution of the times of their finds, and traced ones their paths.
        ax: The Matplotlib axes to draw on. With None they are pyplot's current ones.
        **style: Passed on to Matplotlib, such as `color` or `label`.

    Returns:
        The axes.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> plot(train(load_settings(), "B-r2-10"), Figure().subplots(), label="B").get_ylabel()
        'success'
    """
    from chemotaxis.analysis.figures import single

    dataset = arguments.dataset_to_plot(result)
    axes: Axes = ax if ax is not None else import_module("matplotlib.pyplot").gca()
    single.draw(dataset, axes, style)
    return axes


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
    **options: int,
) -> xr.Dataset:
    result = compute(rule, settings, run=run, **options, **{str(rule.source): source})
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
