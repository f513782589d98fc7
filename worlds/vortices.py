from chemotaxis import Feature
from chemotaxis.math import cos, sin


class Vortices(Feature):
    """The steady Taylor-Green flow, which carries the swimmer and turns it."""

    def move(self, p, rng):
        x, y, half = p.last_x, p.last_y, p.time_step / 2
        p.x -= half * cos(x) * sin(y)
        p.y += half * sin(x) * cos(y)
        p.heading += half * cos(x) * cos(y)
