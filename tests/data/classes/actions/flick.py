import math

from chemotaxis import Action


class Flick(Action):
    def switch(self, p, rng):
        p.heading += math.pi / 2 if p.active else 0.0
        p.active = True
