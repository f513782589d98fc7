import math

from chemotaxis import Action
from chemotaxis.math import sin


class Steer(Action):
    """Turns the swimmer toward the chosen direction, as gravity turns a bottom-heavy one."""

    alignment: float = 1.0  # B, the time that such a turn takes
    choices = ("right", "up", "left", "down")

    def act(self, p, rng):
        p.heading += p.time_step / (2 * self.alignment) * sin(p.choice * math.pi / 2 - p.heading)
