"""Type B with noise and memory among pillars: the kernel beside a plain Numba script."""

import math

import numpy as np
import rivals
from numpy.random import SFC64, Generator
from rivals import Particle, World, fast

import chemotaxis
from chemotaxis.model.kernel.agents import constants_of
from chemotaxis.model.runs import Run

NOISE, MEMORY, SPACING, RADIUS = 0.1, 0.003, 4.0, 1.2
SETTINGS = chemotaxis.load_settings(
    {
        "agent_types.B.closer": {"noise": NOISE, "memory": MEMORY},
        "world.pillars": {"spacing": SPACING, "radius": RADIUS},
    }
)
FORGOTTEN = SETTINGS.particle.time_step / MEMORY


@fast(inline="always")
def offset(position: float) -> float:
    return position - (np.floor(position * (1 / SPACING)) + 0.5) * SPACING


@fast(inline="always")
def begin(w: World, rng: Generator) -> Particle:
    while True:
        r, angle = rivals.begin(w, rng).r, math.tau * rng.random()
        x, y = r * math.cos(angle), r * math.sin(angle)
        if offset(x) ** 2 + offset(y) ** 2 >= RADIUS**2:
            return Particle(x, y, r, 0.0, 0.0, 0, 0)


@fast(inline="always")
def move(w: World, p: Particle, switch: int, mean: float, rng: Generator) -> tuple[Particle, float]:
    x, y, _, run_x, run_y, phase, _ = rivals.move(w, p, switch, rng)
    dx, dy = offset(x), offset(y)
    square = dx * dx + dy * dy
    if square < RADIUS**2:
        push = 2 * (RADIUS / math.sqrt(square) - 1)
        x, y = x + push * dx, y + push * dy
    r = math.sqrt(x * x + y * y)
    change = r + NOISE * rng.standard_normal() - mean
    return Particle(x, y, r, run_x, run_y, phase, int(change < 0)), mean + FORGOTTEN * change


@fast
def scalar(
    w: World, h0: np.ndarray, rng: Generator, h: np.ndarray, episodes: int
) -> tuple[int, int]:
    """As `rivals.scalar`, with all its tricks."""
    excess, glow = h - h0, np.zeros_like(h)
    excess_scale = visit = 1.0
    growth = 1 / (1 - w.glow_decay)
    steps = finds = 0
    for episode in range(episodes):
        if episode % w.glow_reset == 0:
            glow[:] = 0
            visit = 1.0
        p = begin(w, rng)
        mean = p.r + NOISE * rng.standard_normal()
        for _ in range(w.episode_steps):
            state = rivals.state_of(w, p)
            stay = h0[state, 0] + excess_scale * excess[state, 0]
            change = h0[state, 1] + excess_scale * excess[state, 1]
            visit *= growth
            excess_scale *= 1 - w.damping
            if rng.random() * (stay + change) < change:
                glow[state, 1] += visit
                p, mean = move(w, p, 1, mean, rng)
            else:
                glow[state, 0] += visit
                p, mean = move(w, p, 0, mean, rng)
            steps += 1
            if p.r <= 0.5 and p.phase == 0:
                for s, action in np.ndindex(h.shape):
                    excess[s, action] = excess_scale * excess[s, action] + glow[s, action] / visit
                excess_scale = 1.0
                finds += 1
                break
    h[:] = h0 + excess_scale * excess
    return steps, finds


def rival_of(run: Run) -> rivals.Rival:
    c = constants_of(SETTINGS, run.agent, run.distance)
    c["turn"] = math.tau * c["turn"][1]
    w, rng = World(**{name: c[name] for name in World._fields}), Generator(SFC64(SETTINGS.seed))
    h0 = np.repeat(SETTINGS.learning.initial_h, w.bins * w.senses, axis=0)
    return lambda h, episodes: scalar(w, h0, rng, h, episodes)
