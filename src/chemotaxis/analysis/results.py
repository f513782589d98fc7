"""Finds the datasets that a figure or the claims ask for."""

from collections.abc import Callable
from dataclasses import dataclass

import xarray as xr

from chemotaxis.analysis.needs import Cell, Changes, Variant
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings


@dataclass(frozen=True)
class Results:
    settings: Settings
    find: Callable[[str, Run, Variant], xr.Dataset]
    variant: Variant = None

    def of(self, stage: str, run: Run) -> xr.Dataset:
        return self.find(stage, run, self.variant)

    def edited(self, changes: Changes) -> "Results":
        """Those of a cell."""
        assert not isinstance(self.variant, Cell)
        return Results(self.settings.edited(changes), self.find, Cell(changes, self.variant))

    def side_by_side(self) -> list[tuple[str, "Results"]]:
        """The base and each variant, with a label."""
        variants = self.settings.variants.items()
        return [("base settings", self), *((k, Results(v, self.find, k)) for k, v in variants)]
