"""The target lies in another pore in each episode, for studies/obstacles."""

import math
from typing import Any

from chemotaxis import Task


class AnyPore(Task):
    """Among disordered pillars, the target's surroundings are then new in each episode."""

    spacing: float
    pores: int = 32  # along each axis

    def start(self, p: Any, memory: Any, rng: Any) -> None:
        memory[0] = self.spacing * int(self.pores * rng.random())
        memory[1] = self.spacing * int(self.pores * rng.random())
        p.x += memory[0]
        p.y += memory[1]

    def distance(self, p: Any, memory: Any) -> float:
        return math.sqrt((p.x - memory[0]) ** 2 + (p.y - memory[1]) ** 2)
