# worlds/shear.py, used as {shear: {rate: 5}}
from chemotaxis import Feature


class Shear(Feature):
    rate: float = 1.0

    def move(self, p, rng):  # after rule 5, before sensing and the find
        p.x += self.rate * p.y * p.time_step
        if p.active:
            p.heading -= self.rate / 2 * p.time_step

    def allows(self, x, y):  # may an episode start here? Optional
        return True
