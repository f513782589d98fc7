"""The built-in actions."""

import math
from typing import Any

from chemotaxis.model.interface import Action, Particle, Random


class Turn(Action):
    """A run never ends, but turns left or right by `angle` degrees, give or take `spread`."""

    angle: float = 180.0
    spread: float = 0.0

    def prepare(self, settings: Any) -> None:
        if self.spread < 0:
            raise ValueError("spread must not be negative")

    def switch(self, p: Particle, rng: Random) -> None:
        lot = rng.random()
        if p.active:
            turn = math.radians(self.angle + self.spread * rng.standard_normal())
            p.heading += turn if lot < 0.5 else -turn
        else:
            p.heading, p.active = math.tau * lot, True


class Reset(Action):
    """Puts the particle back to where its episode began."""

    def switch(self, p: Particle, rng: Random) -> None:
        p.x, p.y = p.start_x, p.start_y
