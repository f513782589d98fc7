"""Finds the datasets that a figure or the claims ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import xarray as xr

from chemotaxis.analysis.needs import Cell, Changes, Need, Variant
from chemotaxis.io import datasets
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings


@dataclass(frozen=True)
class Results:
    settings: Settings
    find: Callable[[str, Run, Variant], xr.Dataset]
    variant: Variant = None

    @classmethod
    def in_folder(cls, root: Path, settings: Settings, variant: Variant = None) -> "Results":
        # The results of a large ensemble do not all fit in memory at once.
        @lru_cache(maxsize=4)
        def read(stage: str, run: Run, variant: Variant) -> xr.Dataset:
            return datasets.read(root / Need(stage, run, variant).path)

        return cls(settings, read, variant)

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
