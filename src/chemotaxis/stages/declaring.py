"""`@stage` says, above a function, what it computes from. The rules say where its files are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from chemotaxis.settings.schema import Settings

MOTION = ("seed", "particle", "search", "world", "action", "task")
ENSEMBLE = ("ensemble.agents", "free_start.episodes")
SAVE_FIGURE = "analysis.figures.saving:save_figure"

Cases = Callable[[Settings], Sequence[Any] | Mapping[Any, Any]]
"""Gives the results to read: a list of cases, or a dict of them under labels of its choice.

A case is a run, or a pair of a run and either a variant's name or changes to the settings.
"""
_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False)
class stage:
    reads: Sequence[str] = ()  # the keys or sections of the settings; it is handed no others
    source: str | None = None  # the stage whose result of the same name it goes on from
    inputs: Mapping[str, Cases] = field(default_factory=dict)  # other results, by their stage
    cost: float = 0  # in multiples of `sampling.searches` searches
    writer: str = "io.netcdf:write"  # by name, since Matplotlib takes a second to import

    def __call__(self, function: _Function) -> _Function:
        DECLARED[function] = self
        return function


DECLARED: dict[Callable[..., Any], stage] = {}
