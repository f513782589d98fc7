import math

from chemotaxis import Task


class Climb(Task):
    """The swimmer begins anywhere in one cell of the flow, and is to get as high as it can."""

    has_target = False

    def start(self, p, memory, rng):
        p.x, p.y, p.active = math.tau * rng.random(), math.tau * rng.random(), True

    def score(self, p, memory):
        return p.y - p.start_y
