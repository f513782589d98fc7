import math

from chemotaxis import Task


class Fleeing(Task):
    speed: float = 1.0

    def advance(self, p, memory, rng):
        memory[0] += self.speed * p.time_step
        memory[1] += p.active * p.time_step

    def distance(self, p, memory):
        return math.sqrt((p.x - memory[0]) ** 2 + p.y**2)

    def reward(self, p, memory):
        return 1 / (1 + memory[1])
