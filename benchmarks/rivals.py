"""The same learning step in numba: with `Forager` of rl-opts, and with plain scalar code.

Both take one agent through some episodes, and return (steps, finds). They update its H in
place, as (state, action), with states in the kernel's order (phase, bin, ω). G begins at zero.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.random import SFC64, Generator

from chemotaxis.kernel.agents import Agents, constants_of
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings

fast = partial(njit, fastmath=True, error_model="numpy")

Rival = Callable[[np.ndarray, int], tuple[int, float]]
"""Takes H and the number of episodes."""


class World(NamedTuple):
    run: float
    kick: float
    turn: float
    sensing_range: float
    bin_width: float
    bins: int
    senses: int
    start: float
    episode_steps: int
    glow_reset: int
    damping: float
    glow_decay: float


class Particle(NamedTuple):
    x: float
    y: float
    r: float
    run_x: float  # the heading as a vector, which spares a sine and a cosine in each step
    run_y: float
    phase: int
    closer: int


@fast(inline="always")
def begin(w: World, rng: Generator) -> Particle:
    r = w.start if w.start else math.sqrt(0.25 + rng.random() * (w.sensing_range**2 - 0.25))
    return Particle(r, 0.0, r, 0.0, 0.0, 0, 0)


@fast(inline="always")
def state_of(w: World, p: Particle) -> int:
    distance = min(max(math.ceil((p.r - 0.5) / w.bin_width), 0), w.bins - 1)
    return (p.phase * w.bins + distance) * w.senses + p.closer


@fast(inline="always")
def move(w: World, p: Particle, switch: int, rng: Generator) -> Particle:
    x = p.x + p.run_x + w.kick * rng.standard_normal()
    y = p.y + p.run_y + w.kick * rng.standard_normal()
    run_x = run_y = 0.0
    phase = p.phase ^ switch
    if phase and switch:
        heading = math.tau * rng.random()
        run_x, run_y = w.run * math.cos(heading), w.run * math.sin(heading)
    elif phase:
        # For a typical turn in the paper, 0.014, these series are off by less than 1e-11.
        a = w.turn * rng.standard_normal()
        cos, sin = 1 - a * a / 2 * (1 - a * a / 12), a * (1 - a * a / 6)
        run_x, run_y = cos * p.run_x - sin * p.run_y, sin * p.run_x + cos * p.run_y
    r = math.sqrt(x * x + y * y)
    return Particle(x, y, r, run_x, run_y, phase, int(w.senses == 2 and r < p.r))


@fast
def with_forager(
    w: World, forager: Any, rng: Generator, h: np.ndarray, episodes: int
) -> tuple[int, int]:
    forager.h_matrix = h.T.copy()
    observation = np.zeros(1, np.int64)
    steps = finds = 0
    for episode in range(episodes):
        if episode % w.glow_reset == 0:
            forager.reset_g()
        p, reward = begin(w, rng), 0
        for _ in range(w.episode_steps):
            observation[0] = state_of(w, p)
            forager.N_upd_G += 1  # glow decays before the choice, and H after it
            switch = forager.deliberate(observation)
            forager.N_upd_H += 1
            p = move(w, p, switch, rng)
            steps += 1
            if p.r <= 0.5 and p.phase == 0:
                reward = 1
                break
        forager._learn_post_reward(reward)
        finds += reward
    h[:] = forager.h_matrix.T
    return steps, finds


@fast
def scalar(
    w: World, h0: np.ndarray, rng: Generator, h: np.ndarray, episodes: int
) -> tuple[int, int]:
    excess, glow = h - h0, np.zeros_like(h)
    excess_scale = visit = 1.0  # G is glow / visit
    growth = 1 / (1 - w.glow_decay)
    steps = finds = 0
    for episode in range(episodes):
        if episode % w.glow_reset == 0:
            glow[:] = 0
            visit = 1.0
        p = begin(w, rng)
        for _ in range(w.episode_steps):
            state = state_of(w, p)
            stay = h0[state, 0] + excess_scale * excess[state, 0]
            change = h0[state, 1] + excess_scale * excess[state, 1]
            visit *= growth
            excess_scale *= 1 - w.damping
            # As a branch, the rare switch is predicted, and the move need not wait for the lookup.
            if rng.random() * (stay + change) < change:
                glow[state, 1] += visit
                p = move(w, p, 1, rng)
            else:
                glow[state, 0] += visit
                p = move(w, p, 0, rng)
            steps += 1
            if p.r <= 0.5 and p.phase == 0:
                for s, action in np.ndindex(h.shape):
                    excess[s, action] = excess_scale * excess[s, action] + glow[s, action] / visit
                excess_scale = 1.0
                finds += 1
                break
    h[:] = h0 + excess_scale * excess
    return steps, finds


@njit
def seed_forager(seed: int) -> None:
    np.random.seed(seed)  # noqa: NPY002 (Forager chooses with numba's global stream)


def weights_of(agents: Agents) -> np.ndarray:
    """A copy of H, as (agent, state, action)."""
    return np.array(
        [agents.h(n).reshape(-1, agents.excess.shape[-1]) for n in range(len(agents.records))]
    )


def of(settings: Settings, run: Run) -> dict[str, Rival]:
    from rl_opts.rl_framework.numba.agents import Forager  # which only `run` installs

    c = constants_of(settings, run.agent, run.distance)
    c["turn"] = math.tau * c["turn"][1]
    w = World(**{name: c[name] for name in World._fields})
    h0 = np.repeat(settings.learning.initial_h, w.bins * w.senses, axis=0)
    # One feature that holds the whole state is the cheapest for Forager to index.
    sizes, no_policy = np.array([len(h0)]), np.array([[], []])
    forager = Forager(
        2, sizes, w.damping, w.glow_decay, "standard", 3, h0.T.copy(), no_policy,
        w.episode_steps, "s",
    )  # fmt: skip
    seed_forager(settings.seed)
    rng = Generator(SFC64(settings.seed))
    return {"rl-opts": partial(with_forager, w, forager, rng), "numba": partial(scalar, w, h0, rng)}
