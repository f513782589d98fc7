import math

import numpy as np

from chemotaxis import Sense
from chemotaxis.math import cos


class Flow(Sense):
    """Which way the water turns here, and the direction in which the swimmer points."""

    values = tuple(
        f"{turning}, {way}"
        for turning in ("clockwise", "still", "anticlockwise")
        for way in ("right", "up", "left", "down")
    )

    def sense(self, p, memory, rng):
        vorticity = cos(p.x) * cos(p.y)
        band = int(vorticity >= -1 / 3) + int(vorticity > 1 / 3)
        return 4 * band + int(np.rint(p.heading / (math.pi / 2))) % 4
