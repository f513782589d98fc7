"""The declaration of a stage of the workflow. The paper's are in rules.py."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chemotaxis.settings.schema import Settings

FORMATS = ("pdf", "png", "svg", "csv")

Cases = Callable[[Settings], Sequence[Any] | Mapping[Any, Any]]
"""Gives the results to read: a list of cases, or a dict of them under labels of its choice.

A case is a run, or a pair of a run and either a variant's name or changes to the settings.
"""


@dataclass(frozen=True, eq=False)
class Rule:
    stage: str
    purpose: str
    function: str  # by name, so that a job imports its own alone: Matplotlib takes a second
    settings: Sequence[str] = ()  # the keys or sections that the function is handed
    source: str | None = None  # the stage whose result of the same name it reads
    inputs: Mapping[str, Cases] = field(default_factory=dict)  # other results, by their stage
    output: str = "{results}/{stage}/{run}.nc"
    writer: str = "io.netcdf:write"
    message: str = "Making {output}"
    cost: float = 0  # in multiples of `sampling.searches` searches
    name: str = ""  # in Snakemake, where that is not the stage's
    study: Path | None = None  # the folder of a study's script
    of_reference: str = ""  # the target that it makes, but from the reference run's results

    def __post_init__(self) -> None:
        vars(self).update(output=self.output.replace("{stage}", self.stage))
        vars(self).update(name=self.name or self.stage)


def figure_rule(stage: str, purpose: str, function: str, **more: Any) -> Rule:
    writer, output = "analysis.figures.saving:save_figure", "{figures}/{stage}.{ending}"
    more = {"output": output, "writer": writer, "message": "Drawing {output}"} | more
    return Rule(stage, purpose, function, **more)
