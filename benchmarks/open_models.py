"""Models with compiled classes, and each written by hand as a plain Numba script."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import rivals
import vortices
from numpy.random import SFC64, Generator
from rivals import Particle, World, fast

import chemotaxis
from chemotaxis import Settings
from chemotaxis.kernel.agents import constants_of
from chemotaxis.math import exp
from chemotaxis.model.runs import Run

Means = tuple[float, float]
DT = Settings().particle.time_step

# Type B with noise and memory, among pillars.
NOISE, MEMORY, SPACING, RADIUS = 0.1, 0.003, 4.0, 1.2
PILLARS = {
    "agent_types.B.closer": {"noise": NOISE, "memory": MEMORY},
    "world.pillars": {"spacing": SPACING, "radius": RADIUS},
}


@fast(inline="always")
def offset(position: float) -> float:
    return position - (np.floor(position * (1 / SPACING)) + 0.5) * SPACING


@fast(inline="always")
def begin_among_pillars(w: World, rng: Generator) -> tuple[Particle, Means]:
    while True:
        r, angle = rivals.begin(w, rng).r, math.tau * rng.random()
        x, y = r * math.cos(angle), r * math.sin(angle)
        if offset(x) ** 2 + offset(y) ** 2 >= RADIUS**2:
            return Particle(x, y, r, 0.0, 0.0, 0, 0), (r + NOISE * rng.standard_normal(), 0.0)


@fast(inline="always")
def sense_among_pillars(p: Particle, means: Means, rng: Generator) -> tuple[Particle, Means]:
    x, y, _, run_x, run_y, phase, _ = p
    dx, dy = offset(x), offset(y)
    square = dx * dx + dy * dy
    if square < RADIUS**2:
        push = 2 * (RADIUS / math.sqrt(square) - 1)
        x, y = x + push * dx, y + push * dy
    r = math.sqrt(x * x + y * y)
    change = r + NOISE * rng.standard_normal() - means[0]
    sensed = Particle(x, y, r, run_x, run_y, phase, int(change < 0))
    return sensed, (means[0] + DT / MEMORY * change, 0.0)


# The sense `rising`, in a concentration that falls exponentially.
LENGTH, MOLECULES, FAST, SLOW = 3.0, 1e7, 0.001, 0.005


class Decay(chemotaxis.Task):
    def concentration(self, p: Any, memory: Any) -> float:
        return exp(-p.r / LENGTH)


CHEMISTRY = {
    "agent_types.R.rising": {"molecules": MOLECULES, "fast": FAST, "slow": SLOW},
    "task.decay": Decay(),
}


@fast(inline="always")
def begin_in_chemistry(w: World, rng: Generator) -> tuple[Particle, Means]:
    p = rivals.begin(w, rng)
    return p, (math.exp(-p.r / LENGTH), math.exp(-p.r / LENGTH))


@fast(inline="always")
def sense_in_chemistry(p: Particle, means: Means, rng: Generator) -> tuple[Particle, Means]:
    root = math.exp(-p.r / (2 * LENGTH))  # of the concentration, which spares a square root
    reading = root * (root + rng.standard_normal() / math.sqrt(MOLECULES * DT))
    quick = means[0] + DT / FAST * (reading - means[0])
    slow = means[1] + DT / SLOW * (reading - means[1])
    return Particle(p.x, p.y, p.r, p.run_x, p.run_y, p.phase, int(quick > slow)), (quick, slow)


class Model(NamedTuple):
    changes: dict[str, Any]
    agent: str
    rival_of: Callable[[Settings, Run], rivals.Rival]

    @property
    def settings(self) -> Settings:
        return chemotaxis.load_settings(self.changes)


def rival_with(begin: Any, sense: Any, settings: Settings, run: Run) -> rivals.Rival:
    """As `rivals.scalar`, with all its tricks."""
    has_bins = run.agent.name == "B"

    @fast
    def scalar(
        w: World, h0: np.ndarray, rng: Generator, h: np.ndarray, episodes: int
    ) -> tuple[int, int]:
        excess, glow = h - h0, np.zeros_like(h)
        excess_scale = visit = 1.0
        growth = 1 / (1 - w.glow_decay)
        steps = finds = 0
        for episode in range(episodes):
            if episode % w.glow_reset == 0:
                glow[:] = 0
                visit = 1.0
            p, means = begin(w, rng)
            for _ in range(w.episode_steps):
                state = rivals.state_of(w, p) if has_bins else 2 * p.phase + p.closer
                stay = h0[state, 0] + excess_scale * excess[state, 0]
                change = h0[state, 1] + excess_scale * excess[state, 1]
                visit *= growth
                excess_scale *= 1 - w.damping
                if rng.random() * (stay + change) < change:
                    glow[state, 1] += visit
                    p = rivals.move(w, p, 1, rng)
                else:
                    glow[state, 0] += visit
                    p = rivals.move(w, p, 0, rng)
                p, means = sense(p, means, rng)
                steps += 1
                if p.r <= 0.5 and p.phase == 0:
                    for s, action in np.ndindex(h.shape):
                        excess[s, action] *= excess_scale
                        excess[s, action] += glow[s, action] / visit
                    excess_scale = 1.0
                    finds += 1
                    break
        h[:] = h0 + excess_scale * excess
        return steps, finds

    c = constants_of(settings, run.agent, run.distance)
    c["turn"] = math.tau * c["turn"][1]
    w, rng = World(**{name: c[name] for name in World._fields}), Generator(SFC64(settings.seed))
    h0 = np.repeat(settings.learning.initial_h, w.bins * w.senses, axis=0)
    return lambda h, episodes: scalar(w, h0, rng, h, episodes)


MODELS = {
    "Pillars": Model(PILLARS, "B", partial(rival_with, begin_among_pillars, sense_among_pillars)),
    "Chemistry": Model(CHEMISTRY, "R", partial(rival_with, begin_in_chemistry, sense_in_chemistry)),
    "Steering": Model(vortices.CHANGES, "S", vortices.rival_of),
}
