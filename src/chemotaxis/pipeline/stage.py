"""What a stage is, and how it is called. table.py lists the stages."""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from chemotaxis.analysis.needs import Runs
from chemotaxis.settings.schema import Settings


def resolve(name: str) -> Callable[..., Any]:
    """Functions go by name, so that a job imports its own alone: Matplotlib takes a second."""
    function: Callable[..., Any] = pkgutil.resolve_name(f"chemotaxis.{name}")
    return function


@dataclass(frozen=True)
class Stage:
    name: str
    function: str
    settings: tuple[str, ...] = ()  # keys or sections, besides those that decided its inputs
    source: str | None = None  # the stage of the same run that it reads
    inputs: Mapping[str, tuple[Runs, ...]] = field(default_factory=dict)  # runs, by their stage
    all_variants: bool = False  # it takes those inputs of each variant too
    output: str = "{results}/{stage}/{run}.nc"
    writer: str = "io.netcdf:write"

    def compute(self, settings: Settings, **offered: Any) -> Any:
        """The function's parameters say what it takes. A setting goes by its key's last part."""
        function = resolve(self.function)
        offered |= {key.rpartition(".")[2]: attrgetter(key)(settings) for key in self.settings}
        offered["physics"] = settings
        return function(**{name: offered[name] for name in inspect.signature(function).parameters})
