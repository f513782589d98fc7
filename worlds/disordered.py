"""Pillars that are displaced at random from a square lattice, for studies/obstacles."""

import math
from typing import Any

import numpy as np

from chemotaxis import Feature

CELLS = 32  # along each axis, after which the layout repeats


class Disordered(Feature):
    """Each pillar lies anywhere within its own cell, so the corners of the cells stay clear."""

    spacing: float
    radius: float
    layout: int = 1  # not the setting `seed`, so that fresh searches meet the same pillars

    def prepare(self, settings: Any) -> None:
        if not 0.5 / (math.sqrt(2) - 1) <= self.radius < self.spacing / 2:
            raise ValueError("radius must be from 1.21 to below half the spacing")
        room = self.spacing / 2 - self.radius
        self.shifts = np.random.default_rng(self.layout).uniform(-room, room, (CELLS, CELLS, 2))

    def offsets(self, x: float, y: float) -> tuple[float, float]:
        """From the centre of the pillar in this cell."""
        column, row = np.floor(x / self.spacing), np.floor(y / self.spacing)
        i, j = int(column) % CELLS, int(row) % CELLS
        dx = x - (column + 0.5) * self.spacing - self.shifts[i, j, 0]
        return dx, y - (row + 0.5) * self.spacing - self.shifts[i, j, 1]

    def move(self, p: Any, rng: Any) -> None:
        dx, dy = self.offsets(p.x, p.y)
        square = dx * dx + dy * dy
        if 0 < square < self.radius * self.radius:
            push = 2 * (self.radius / math.sqrt(square) - 1)
            p.x += push * dx
            p.y += push * dy

    def allows(self, x: float, y: float) -> bool:
        dx, dy = self.offsets(x, y)
        return dx * dx + dy * dy >= self.radius * self.radius
