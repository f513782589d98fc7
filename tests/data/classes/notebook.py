"""A notebook's cell, whose training release 1.2 stored. Never edit this."""

import math

import numpy as np

import chemotaxis

GUST = 0.5
PROFILE = np.linspace(1, 2, 5)


def squared(x):
    return x * x


class Wind(chemotaxis.Feature):
    speed: float = 1.0

    def prepare(self, settings):
        self.shift = self.speed * settings.particle.time_step

    def move(self, p, rng):
        p.x += self.shift * (PROFILE[p.step % 5] + GUST * rng.standard_normal())


class Ahead(chemotaxis.Sense):
    limit: float = 1.5
    values = ("no", "yes")

    def sense(self, p, memory, rng):
        return int(math.sqrt(squared(p.x) + squared(p.y)) < self.limit and p.x > 0)


CHANGES = {"world.wind": Wind(speed=8), "agent_types.N": {"ahead": Ahead(), "closer": {}}}
