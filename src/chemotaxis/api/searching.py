"""Searches with a frozen policy: their averages, their outcomes and their paths."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from chemotaxis.api.arguments import (
    check_model,
    check_settings_to_simulate,
    checked_count,
    checked_start,
    checked_threads,
)
from chemotaxis.api.datasets import PROVENANCE, Data, as_dataset, derived, is_policy_name, of_a_run
from chemotaxis.api.own_policies import own_policy
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io.aligning import aligned, senses_in
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings import policies
from chemotaxis.settings.schema import Settings
from chemotaxis.stages import records
from chemotaxis.stages.policy import given_policy
from chemotaxis.stages.searches import searches as searches_stage
from chemotaxis.stages.trajectories import MOST_STEPS, trajectories
from chemotaxis.store import provenance
from chemotaxis.store.attributes import Provenance
from chemotaxis.store.edits import is_edited

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation

_RECORD_BYTES = 150  # of a search
_PATH_BYTES = 16  # of a step


def run_searches(
    settings: Settings, policy: Data, *, threads: int = 1, as_run: str | None = None
) -> xr.Dataset:
    """Searches `sampling.searches` times with a frozen policy.

    `search_time_sem` and `phase_duration_sem` come from the scatter between groups of searches.
    There is one group for every 100 searches, up to 16. With 1,600 searches or more, two errors
    cover the truth about 94% of the time. With 500 that falls to 88%, and with 200 to 70%, where
    an error can be a hundred times too small. With 100 or fewer they are NaN.

    Args:
        settings: Any in which the policy's states exist. If they are not those that it was learned
            under, the result has those too, in the attribute `policy_settings`.
        policy: From `extract_policy` or `make_policy`, any dataset or file with `probability`
            or `switching`, or the name of a policy in `policies/`. A learned policy that was
            edited counts as one of your own.
        threads: How many cores to use. The result is the same for any number.
        as_run: A training's name. The searches then have its start and random numbers, which
            makes for a sharp comparison between its policy and an edited copy.

    Returns:
        What `results/searches/{run}.nc` holds.

    Examples:
        >>> settings = load_settings({"sampling": {"searches": 100}})
        >>> policy = extract_policy(settings, train(settings, "A-free-0"))
        >>> int(run_searches(settings, policy)["searches_by_start"].sum())
        100
    """
    check_settings_to_simulate(settings)
    searcher = _policy_to_search_with(settings, policy, as_run)
    return derived(searches_stage, settings, *searcher, threads=checked_threads(threads))


def record_searches(
    settings: Settings, policy: Data, *, start: float | str | None = None, threads: int = 1
) -> xr.Dataset:
    """The searches of `run_searches`, one by one.

    Args:
        settings: As for `run_searches`.
        policy: As for `run_searches`.
        start: The distance at which each begins, or `"free"`. None means free starts too, with a
            warning if the policy is from a fixed start, which `run_searches` would take.
        threads: How many cores to use. The result is the same for any number.

    Returns:
        Over `search`: `found`, the `time` of the find (NaN without one), the `reward` (0 without
        one) or the `score`, the distances `start` and `final_distance`, the positions `start_x`,
        `start_y`, `final_x` and `final_y`, the number of `switches`, and the `time_running`.

    Examples:
        >>> settings = load_settings({"sampling": {"searches": 100}})
        >>> policy = make_policy(settings, "A", lambda *state: 0.01)
        >>> record_searches(settings, policy, start=2)["time"].shape
        (100,)
    """
    check_settings_to_simulate(settings)
    searcher = _policy_to_search_with(settings, policy, None)
    searcher = _from_start(searcher, start, settings)
    _check_memory(f"sampling.searches = {(n := settings.sampling.searches):,}", n * _RECORD_BYTES)
    return derived(records.outcomes, settings, *searcher, threads=checked_threads(threads))


def trace_searches(
    settings: Settings,
    policy: Data,
    *,
    searches: int | None = None,
    start: float | str | None = None,
    as_run: str | None = None,
) -> xr.Dataset:
    """The paths of searches with a frozen policy.

    A path takes 16 bytes a step, and a request that exceeds the machine's memory is refused.

    Args:
        settings: As for `run_searches`.
        policy: As for `run_searches`.
        searches: So many paths are given, which are those of the first searches of
            `record_searches`. With None there are two: search number 0, and the first of the
            next 4,096 that succeeds.
        start: With `searches`, as for `record_searches`. Without, a distance, or None for the
            start of the policy's training or else half the sensing range.
        as_run: As for `run_searches`.

    Returns:
        A dataset with the form of `results/trajectories/{run}.nc`. It has `x`, `y`, `active` and
        `choice` over `search` and `time`, and each search's `found` and `duration`. Each step is
        kept as it began, so a path ends one step before its find, and is NaN from there on. The
        workflow's two paths have at most 200,000 steps each.

    Examples:
        >>> settings = load_settings()
        >>> policy = make_policy(settings, "A", lambda *state: 0.01)
        >>> trace_searches(settings, policy, searches=3)["x"].sizes["search"]
        3
    """
    check_settings_to_simulate(settings)
    searcher = _policy_to_search_with(settings, policy, as_run)
    if searches is not None or start is not None:
        searcher = _from_start(searcher, start, settings)
    if searches is None:
        if start == "free":
            raise ChemotaxisError("start='free' needs a number of searches, as in searches=10.")
        return derived(trajectories, settings, *searcher)
    return derived(
        records.paths, settings, *searcher, searches=_checked_paths(searches, 10**7, settings)
    )


def animate(
    settings: Settings, policy: Data, *, searches: int = 5, start: float | str | None = None
) -> "FuncAnimation":
    """Shows the first searches of `record_searches` as they move through their world.

    Args:
        settings: As for `run_searches`.
        policy: As for `run_searches`.
        searches: How many are shown at once.
        start: As for `record_searches`.

    Returns:
        A Matplotlib animation. It plays in a notebook, and `save` writes it to a file.

    Examples:
        >>> settings = load_settings({"search": {"duration": 0.01}})
        >>> film = animate(settings, make_policy(settings, "A", lambda *state: 0.01), searches=2)
        >>> film.save("searches.gif", writer="pillow")
    """
    from chemotaxis.figures.animation import animation

    check_settings_to_simulate(settings)
    searcher = _policy_to_search_with(settings, policy, None)
    table, run, _ = _from_start(searcher, start, settings)
    check_model(settings, run.agent, [run.distance])
    return animation(table, run, settings, _checked_paths(searches, 1000, settings))


def _policy_to_search_with(
    settings: Settings, policy: Data, as_run: str | None
) -> tuple[xr.Dataset, Run, Provenance]:
    """A learned policy is its run's while it and its settings are unchanged, and else given."""
    if is_policy_name(policy):
        run = parse_run(f"given-{policy}", settings)
    else:
        result, source = as_dataset(policy, "policy")
        if not {"switching", "probability"} & {*result.variables}:
            raise ChemotaxisError(
                "This needs a dataset of the policy stage, or one with switching or probability."
            )
        table, name = policies.from_dataset("", source, result).table, str(result.attrs.get("run"))
        if "h" in result.variables and "checksums" not in result.attrs:
            table = table.assign(h=aligned(result[["h"]].reset_coords(drop=True), source)["h"])
        if as_run or PROVENANCE - result.attrs.keys():
            name = "unnamed"
            as_run = as_run or _same_start(str(result.attrs.get("as_run", "")), table, settings)
        elif is_edited(table):
            if re.fullmatch(r"\w+-(optimised-)?r[\d.]+-\d+", name):
                warn(
                    f"{source} is no longer that of {name}, so its searches have free starts. "
                    f"With as_run={name!r} they have that run's"
                )
            name = "unnamed"
        elif not name.startswith("given-"):
            with suppress(ChemotaxisError):  # under other settings it is a given policy
                return of_a_run(table, source, "policy", settings)
            as_run = _same_start(name, table, settings)
        name = Path(policy).stem if isinstance(policy, str | os.PathLike) else name
        run = own_policy(settings, result, source, name.removeprefix("given-"))
    other = parse_run(str(as_run), settings, trains=False) if as_run else run
    if other.agent.dims != run.agent.dims:
        raise ChemotaxisError(f"The policy is of type {run.agent}, but {other} is not.")
    run = replace(run, agent=other.agent)
    table = given_policy(run, settings)
    made_from = provenance.extended(provenance.of_run(settings, run), given_policy, settings)
    made_from["settings"] |= {"searched as": str(other)} if as_run else {}
    return table, other, made_from


def _same_start(name: str, table: xr.Dataset, settings: Settings) -> str | None:
    """A run keeps its start and its random numbers, if these settings have its type."""
    senses = settings.agent_types.get(name.partition("-")[0])
    return name if senses is not None and [*senses] == senses_in(table) else None


def _from_start(
    searcher: tuple[xr.Dataset, Run, Provenance], start: float | str | None, settings: Settings
) -> tuple[xr.Dataset, Run, Provenance]:
    table, run, made_from = searcher
    if start is None and run.distance:
        warn(
            f"These searches have free starts, and not the fixed one of {run}. Give "
            f"start={run.distance:g} for that, or start='free'"
        )
    if (distance := checked_start(start, settings)) != run.distance:
        run = replace(run, start=distance or "free")
        made_from = made_from | {"settings": made_from["settings"] | {"start": run.start}}
    return table, run, made_from


def _checked_paths(searches: int, most: int, settings: Settings) -> int:
    searches = checked_count("searches", searches, most)
    steps = min(settings.episode_steps, MOST_STEPS)
    _check_memory(f"searches = {searches:,} of {steps:,} steps", searches * steps * _PATH_BYTES)
    return searches


def _check_memory(cause: str, needed: int) -> None:
    if needed > (memory := os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")):
        raise ChemotaxisError(
            f"{cause} would need {needed / 1e9:,.0f} GB, and this machine has {memory / 1e9:,.0f} "
            "GB of memory. Ask for fewer searches."
        )
