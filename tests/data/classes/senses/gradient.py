# senses/gradient.py, used as {gradient: {threshold: 0.5}}
from chemotaxis import Sense


class Gradient(Sense):
    threshold: float = 1.0  # annotated attributes are its settings
    values = ("weak", "strong")  # the labels along its dimension

    def sense(self, p, memory, rng):  # at the start (p.step == 0) and after every step
        return int(1 / p.r**2 + rng.standard_normal() > self.threshold)
