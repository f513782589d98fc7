"""Finds a stage by the name that results store, and calls it."""

import inspect
import os
import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import DECLARED, stage

# Each is imported when it is needed, so that a search does not wait for Matplotlib.
FUNCTIONS = {
    "train_block": "store.stored_training:train_block",
    "training": "stages.training:training",
    "given_policy": "stages.given:given_policy",
    "optimised_policy": "stages.optimising:optimised_policy",
    "policy": "stages.policy:policy",
    "searches": "stages.searches:searches",
    "group_searches": "stages.searches:group_searches",
    "half_searches": "stages.searches:half_searches",
    "trajectories": "stages.trajectories:trajectories",
    "recorded_searches": "stages.records:outcomes",
    "traced_searches": "stages.records:paths",
    "animation": "analysis.figures.animation:of_a_run",
    "fig1": "analysis.figures.fig1:draw",
    "fig2": "analysis.figures.fig2:draw",
    "fig3": "analysis.figures.fig3:draw",
    "variants": "analysis.figures.variants:draw",
    "sweeps": "analysis.sweeps:sweep",
    "sweep_figure": "analysis.figures.sweep_figure:draw",
    "claims": "analysis.claims.table:claims",
    "archive": "archive.writing:members",
}
OF_A_RUN = ("training", "policy", "searches", "group_searches", "half_searches", "trajectories")


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage(stage):
    name: str
    where: str  # the module or script and the function, as a job's command names them
    function: Callable[..., Any]
    study: Path | None = None  # the folder of a study's script

    def compute(self, settings: Settings, **offered: Any) -> Any:
        offered["settings"] = settings.only(self.reads)
        if "results" in offered:
            offered["results"] = replace(offered["results"], settings=offered["settings"])
        return self.function(offered) if self.study else call(self.function, offered)

    def write(self, path: Path, made: Any) -> None:
        pkgutil.resolve_name(f"chemotaxis.{self.writer}")(path, made)


def call(function: Callable[..., Any], offered: dict[str, Any]) -> Any:
    """With those of the arguments that it has parameters for."""
    return function(**{name: offered[name] for name in inspect.signature(function).parameters})


@cache
def stage_named(name: str) -> Stage:
    # A command started from a notebook inherits its backend, and Matplotlib fails if it is absent.
    backend = re.match(r"module://(\w+)", os.environ.get("MPLBACKEND", ""))
    if backend and not find_spec(backend[1]):
        del os.environ["MPLBACKEND"]
    function = pkgutil.resolve_name(f"chemotaxis.{FUNCTIONS[name]}")
    return Stage(**vars(DECLARED[function]), name=name, where=FUNCTIONS[name], function=function)
