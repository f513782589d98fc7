"""`@stage` says, above a function, which settings it reads. Its rule says which files."""

import inspect
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.cost import Cost

MOTION = ("seed", "particle", "search", "world", "action", "task")
ENSEMBLE = ("ensemble.agents", "free_start.episodes")
SAVE_FIGURE = "figures.saving:save_figure"


@dataclass(frozen=True, eq=False)
class Stage:
    """A function that a rule can call. Its parameters, and those of `cost` and `provenance`, say
    what it is given: an input or a wildcard of the rule by its name, all inputs as `results`, or
    `run`, `settings`, `threads` and `force`.
    """

    function: Callable[..., Any]
    name: str  # the attribute `stage` of its results
    reads: Sequence[str] = ()  # the keys or sections of the settings; it is handed no others
    cost: Callable[..., Cost] | None = None  # without it, a job takes no steps
    writer: str = "io.netcdf:write"  # by name, since Matplotlib takes a second to import
    provenance: Callable[..., dict[str, Any]] | None = None  # in place of `reads` and its folder
    study: Path | None = None  # the folder of a study's script

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def takes(self, name: str) -> bool:
        return name in inspect.signature(self.function).parameters

    def compute(self, settings: Settings, **offered: Any) -> Any:
        offered["settings"] = settings if self.provenance else settings.only(self.reads)
        if "results" in offered:
            offered["results"] = replace(offered["results"], settings=offered["settings"])
        return call(self.function, offered)

    def write(self, path: Path, made: Any) -> None:
        pkgutil.resolve_name(f"chemotaxis.{self.writer}")(path, made)


def stage(name: str = "", **declared: Any) -> Callable[[Callable[..., Any]], Stage]:
    """It takes the fields of `Stage`. The name is that of the function, unless one is given."""
    return lambda function: Stage(function, name or function.__name__, **declared)


def call(function: Callable[..., Any], offered: dict[str, Any]) -> Any:
    """With those of the arguments that it has parameters for."""
    parameters = inspect.signature(function).parameters
    for name in parameters.keys() - offered.keys():
        if parameters[name].default is inspect.Parameter.empty:
            raise ChemotaxisError(
                f"{function.__name__} takes {name}, which its rule does not give."
            )
    return function(**{name: offered[name] for name in parameters if name in offered})
