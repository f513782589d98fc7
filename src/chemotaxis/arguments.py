"""Checks what a notebook passes to the public functions, and turns it into what stages take."""

import inspect
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import product
from numbers import Integral, Number, Real
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.analysis.results import Results
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io import netcdf
from chemotaxis.io.aligning import aligned, senses_in
from chemotaxis.io.netcdf import Result
from chemotaxis.model.kernel.build import check_build
from chemotaxis.model.run_names import given_run, parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings import policies
from chemotaxis.settings.classes import renew_parts
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings
from chemotaxis.store import provenance
from chemotaxis.store.attributes import Provenance, provenance_in
from chemotaxis.store.rules import GIVEN, RESULTS
from chemotaxis.targets import reading
from chemotaxis.targets.jobs import compute

Data = xr.Dataset | xr.DataArray | str | os.PathLike[str]
Source = str | os.PathLike[str] | Iterable[xr.Dataset]
_PROVENANCE = {"run", "stage", "settings", "code"}


def checked_count(name: str, count: int, most: int) -> int:
    if not isinstance(count, Integral) or not 1 <= count <= most:
        raise ChemotaxisError(f"{name} must be a whole number from 1 to {most}, not {count!r}.")
    return int(count)


def checked_threads(threads: int) -> int:
    return checked_count("threads", threads, 4096)


def checked_start(start: float | None, settings: Settings) -> float | None:
    limit = settings.search.sensing_range
    if start is not None and not (isinstance(start, Real) and TARGET_RADIUS < start <= limit):
        raise ChemotaxisError(
            f"start must be None, for free starts, or a distance above {TARGET_RADIUS} and at most "
            f"search.sensing_range, which is {limit:g}. It is {start!r}."
        )
    return start and float(start)


def checked_store(store: str | os.PathLike[str] | None) -> Path | None:
    if store is not None and not (isinstance(store, str | os.PathLike) and os.fspath(store)):
        raise ChemotaxisError(f"store must be a folder such as 'results', or None, not {store!r}.")
    return None if store is None else Path(store)


def check_settings(settings: Settings) -> None:
    check_build()
    if not isinstance(settings, Settings):
        raise ChemotaxisError(
            f"settings must come from load_settings, and not be a {type(settings).__name__}."
        )
    renew_parts(settings)


class _Label(str):
    """Text that refuses to be compared with a number, which would be false for every state."""

    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Number | np.bool_):
            raise ChemotaxisError(
                f"rule compares the label {self!r} with {other}, which is never equal to it. The "
                "phase is the text 'passive' or 'active', and a sense's label may be text too."
            )
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __bool__(self) -> bool:
        raise ChemotaxisError(
            f"rule asks whether the label {self!r} is true, which all text is. Compare it, as in "
            "phase == 'active'."
        )


def answers_of(rule: Callable[..., Any], labels: dict[str, list[Any]]) -> list[Any]:
    """For each state. `labels` has those of each of the state's dimensions."""
    columns = [[_Label(v) if isinstance(v, str) else v for v in each] for each in labels.values()]
    released = [columns[0], [None], *columns[1:]]  # with a place for ω
    for form in (released, columns) if [*labels] == ["phase", "distance"] else (columns,):
        try:
            inspect.signature(rule).bind(*form)
        except TypeError:
            continue
        except ValueError:  # it has no signature
            pass
        return [rule(*state) for state in product(*form)]
    raise ChemotaxisError(f"rule must take the arguments ({', '.join(labels)}).")


def as_result(data: Data, kind: str) -> tuple[Result, str]:
    """With what an error calls it."""
    if isinstance(data, str | os.PathLike):
        try:
            return netcdf.read(Path(data), ours=False), os.fspath(data)
        except OSError as error:
            raise ChemotaxisError(f"{data} cannot be read ({error.strerror}).") from error
    if isinstance(data, xr.DataArray) and kind == "policy":
        data = data.to_dataset(name="switching")
    if not isinstance(data, xr.Dataset):
        advice = " make_policy turns a function into a policy." if callable(data) else ""
        raise ChemotaxisError(
            f"The {kind} must be a dataset or a file, not a {type(data).__name__}.{advice}"
        )
    return netcdf.from_xarray(data), f"The {kind}"


def dataset_to_plot(data: Data) -> xr.Dataset:
    """A sense's labels have no order but their own, so they keep it."""
    result, source = as_result(data, "policy" if isinstance(data, xr.DataArray) else "result")
    own = {dim: result[dim].tolist() for dim in senses_in(result) if dim in result.variables}
    return netcdf.to_xarray(aligned(result, source, own))


def of_a_run(
    result: Result, source: str, stage: str, settings: Settings
) -> tuple[Result, Run, Provenance]:
    """With its own provenance, whose code may be another release's, but not its settings."""
    if result.attrs.get("stage") != stage or _PROVENANCE - result.attrs.keys():
        raise ChemotaxisError(f"This needs a dataset of the {stage} stage, with its attributes.")
    stored = provenance_in(result.attrs)
    run = parse_run(stored["run"], settings)
    today = provenance.of_result(RESULTS[stage], settings, run)
    if reasons := provenance.setting_changes(stored, today):
        raise ChemotaxisError(f"The {stage} of {run} has other settings: {'; '.join(reasons)}.")
    return reading.checked(result, source, settings, run), run, stored


def own_policy(settings: Settings, result: Result, source: str, name: str = "unnamed") -> Run:
    policy = policies.from_result(name, source, result)
    policy.check_grid(settings.search, source)
    return given_run(policy, settings, source)


def policy_to_search_with(
    settings: Settings, policy: Data, as_run: str | None
) -> tuple[Result, Run, Provenance]:
    """A learned policy is its run's while it and its settings are unchanged, and else given."""
    if isinstance(policy, str) and (policies.path_of(policy).is_file() or policy[-3:] != ".nc"):
        run = parse_run(f"given-{policy}", settings)
    else:
        result, source = as_result(policy, "policy")
        if "switching" not in result.variables:
            raise ChemotaxisError(
                "This needs a dataset of the policy stage, or one with switching."
            )
        policies.from_result("", source, result)
        weights = {"h"} & {*result.variables} if "checksums" not in result.attrs else ()
        table, name = result.only("switching", *weights), str(result.attrs.get("run"))
        if as_run or _PROVENANCE - result.attrs.keys():
            name = "unnamed"
        elif reading.is_edited(aligned(table, source)):
            if re.fullmatch(r"\w+-r[\d.]+-\d+", name):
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
    other = parse_run(str(as_run), settings) if as_run else run
    if other.agent.dims != run.agent.dims:
        raise ChemotaxisError(f"The policy is of type {run.agent}, but {other} is not.")
    run = replace(run, agent=other.agent)
    table, made_from = compute(GIVEN, settings, run=run), provenance.of_result(GIVEN, settings, run)
    made_from["settings"] |= {"searched as": str(other)} if as_run else {}
    return table, other, made_from


def _same_start(name: str, table: Result, settings: Settings) -> str | None:
    """A run keeps its start and its random numbers, if these settings have its type."""
    senses = settings.agent_types.get(name.partition("-")[0])
    return name if senses is not None and [*senses] == senses_in(table) else None


def from_start(
    searcher: tuple[Result, Run, Provenance], start: float | None, settings: Settings
) -> tuple[Result, Run, Provenance]:
    table, run, made_from = searcher
    if (start := checked_start(start, settings)) != run.distance:
        run = replace(run, start=start or "free")
        made_from = made_from | {"settings": made_from["settings"] | {"start": run.start}}
    return table, run, made_from


def results_for(figure: str, settings: Settings, source: Source) -> Results:
    folder = Path(source) if isinstance(source, str | os.PathLike) else None
    if isinstance(source, xr.Dataset) or not isinstance(source, Iterable | os.PathLike):
        raise ChemotaxisError("results must be a folder, or a list of datasets.")
    listed = () if isinstance(source, str | os.PathLike) else source
    results = (as_result(each, "result")[0] for each in listed)
    given = {(each.attrs.get("stage"), each.attrs.get("run")): each for each in results}

    @lru_cache(maxsize=4)
    def find(stage: str, run: Run) -> xr.Dataset:
        found, words = given.get((stage, str(run))), f"The {stage} of {run}"
        if folder and (path := folder / stage / f"{run}.nc").exists():
            found = netcdf.read(path)
        if not found:
            raise ChemotaxisError(
                f"{figure} needs the {stage} of {run}, which is not among the results."
            )
        result = of_a_run(found, words, stage, settings)[0]
        if reading.is_edited(result):
            warn(f"{words} was edited, and {figure} shows it as if it were that run's")
        return netcdf.to_xarray(result)

    return Results(settings, find)
