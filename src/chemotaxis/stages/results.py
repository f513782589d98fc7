"""What a figure or the claims are handed: the settings and the datasets that their rule names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from chemotaxis.settings.schema import Settings


@dataclass(frozen=True)
class Results:
    """What `draw` is handed: the datasets that its rule names, and the `settings` that it lists."""

    settings: Settings
    of: Callable[[str, Any], xr.Dataset]
    """Gives the dataset of a stage under one of the labels in the rule's `inputs`."""
    labels: Mapping[str, Iterable[Any]] = field(default_factory=dict)

    def all(self, stage: str) -> dict[Any, xr.Dataset]:
        """Every dataset of a stage that the rule names, under its label."""
        return {label: self.of(stage, label) for label in self.labels[stage]}
