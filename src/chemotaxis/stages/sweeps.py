"""One dataset over the grid of a sweep."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.io.netcdf import variable
from chemotaxis.model.axes import mean_reward, worth_in
from chemotaxis.model.estimates import ratio_of_sums
from chemotaxis.model.runs import before_last_fifth
from chemotaxis.settings.sweep_grids import are_numbers
from chemotaxis.stages.declaring import MOTION, stage
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import finds_by_group, late_score, late_success

_VARIABLES = {
    "success": ("success in the last fifth of the episodes, or in fresh searches", ""),
    "success_sem": ("standard error of success", ""),
    "search_time": ("mean time of the successful episodes among those", "tau"),
    "search_time_sem": ("standard error of it", "tau"),
    "steps": ("steps simulated, all agents together", ""),
}


@stage("sweeps", reads=[*MOTION, "learning", "ensemble", "sweeps"])
def sweep(results: Results) -> xr.Dataset:
    """Of the one sweep in the settings."""
    (grid,), base = results.settings.sweeps.values(), results.settings.flat()
    trained = set(results.labels.get("training", ()))
    judged = [
        _of_training(results.of("training", place))
        if str(place) in trained
        else _of_searches(results.of("searches", place))
        for place in range(len(grid.runs) * math.prod(map(len, grid.over.values())))
    ]
    rows, rewards, kinds = zip(*judged, strict=True)
    shape = (*map(len, grid.over.values()), len(grid.runs), -1)
    tables = np.moveaxis(np.array(rows, float).reshape(shape), (-1, -2), (0, 1))
    reward = np.moveaxis(np.array(rewards, float).reshape(shape), (-1, -2), (0, 1))
    last = [key.rpartition(".")[2] for key in grid.over]
    dims = [
        part if [*last, "run", *_VARIABLES].count(part) == 1 else key
        for key, part in zip(grid.over, last, strict=True)
    ]
    return xr.Dataset({
        "run": variable("run", grid.runs, "run"),
        **{
            dim: _axis(dim, key, grid.over[key], base.get(key))
            for dim, key in zip(dims, grid.over, strict=True)
        },
        **{
            name: variable(" ".join(["run", *dims]), table, *words)
            for (name, words), table in zip(_VARIABLES.items(), tables, strict=True)
        },
        **mean_reward(" ".join(["run", *dims]), reward[0], reward[1], dims, kinds[0]),
    })  # fmt: skip


def _of_training(training: Any) -> tuple[list[Any], Any, str]:
    """The values of `_VARIABLES`, the reward or the score with its error, and which it is."""
    late = training["episode"].values > before_last_fifth(int(training["episode"][-1]))
    counts = training["find_time_by_group"].values, finds_by_group(training)
    time = ratio_of_sums(*(count[:, late].sum(axis=1) for count in counts))
    values = [*late_success(training), *time, training["steps"].item()]
    return values, late_score(training), worth_in(training)


def _of_searches(searches: Any) -> tuple[list[Any], Any, str]:
    kind = worth_in(searches)
    reward = [searches[name].item() for name in (kind, f"{kind}_sem")]
    return [searches[name].item() for name in _VARIABLES], reward, kind


def _axis(dim: str, key: str, values: tuple[Any, ...], base: Any) -> xr.Variable:
    labels = values if are_numbers(values) else [_text(value) for value in values]
    return variable(dim, labels, key, base=_text(base))


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)
