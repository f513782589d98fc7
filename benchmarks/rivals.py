"""The same learning step in numba: with `Forager` of rl-opts, and with plain scalar code.

Both take H as (state, action), with states in the kernel's order (phase, bin, omega), and
run whole episodes until `budget` steps have passed. They return (steps, episodes, finds).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from rl_opts.rl_framework.numba.agents import Forager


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


@njit(inline="always")
def begin(w: World) -> tuple[float, float, float, float, int, int]:
    r = w.start if w.start else math.sqrt(0.25 + np.random.random() * (w.sensing_range**2 - 0.25))
    return r, 0.0, r, 2 * math.pi * np.random.random(), 0, 0


@njit(inline="always")
def bin_of(w: World, r: float) -> int:
    return min(max(math.ceil((r - 0.5) / w.bin_width), 0), w.bins - 1)


@njit(inline="always")
def move(
    w: World, x: float, y: float, r: float, heading: float, phase: int, switch: int
) -> tuple[float, float, float, float, int, int]:
    x += w.kick * np.random.standard_normal()
    y += w.kick * np.random.standard_normal()
    if phase:
        x += w.run * math.cos(heading)
        y += w.run * math.sin(heading)
    if switch:
        phase, heading = 1 - phase, 2 * math.pi * np.random.random()
    elif phase:
        heading += w.turn * np.random.standard_normal()
    new_r = math.sqrt(x * x + y * y)
    return x, y, new_r, heading, phase, int(w.senses == 2 and new_r < r)


def new_forager(w: World, h: np.ndarray, h0: np.ndarray) -> Any:
    sizes, no_policy = np.array([w.senses, w.bins, 2]), np.array([[], []])
    forager = Forager(
        2, sizes, w.damping, w.glow_decay, "standard", 3, h0.T.copy(), no_policy,
        w.episode_steps, "s",
    )  # fmt: skip
    forager.h_matrix = h.T.copy()
    return forager


@njit
def with_forager(w: World, forager: Any, budget: int) -> tuple[int, int, int]:
    steps = episodes = finds = 0
    while steps < budget:
        if episodes % w.glow_reset == 0:
            forager.g_matrix[:] = 0
        x, y, r, heading, phase, closer = begin(w)
        reward = 0
        for _ in range(w.episode_steps):
            switch = forager.deliberate(np.array([closer, bin_of(w, r), phase]))
            forager.N_upd_H += 1
            forager.N_upd_G += 1
            x, y, r, heading, phase, closer = move(w, x, y, r, heading, phase, switch)
            steps += 1
            if r <= 0.5 and phase == 0:
                reward = 1
                break
        forager._learn_post_reward(reward)
        episodes += 1
        finds += reward
    return steps, episodes, finds


@njit
def scalar(w: World, h: np.ndarray, h0: np.ndarray, budget: int) -> tuple[int, int, int]:
    excess, glow = h - h0, np.zeros_like(h)
    excess_scale = glow_scale = 1.0
    steps = episodes = finds = 0
    while steps < budget:
        if episodes % w.glow_reset == 0:
            glow[:] = 0
            glow_scale = 1.0
        x, y, r, heading, phase, closer = begin(w)
        for _ in range(w.episode_steps):
            state = (phase * w.bins + bin_of(w, r)) * w.senses + closer
            stay = h0[state, 0] + excess_scale * excess[state, 0]
            change = h0[state, 1] + excess_scale * excess[state, 1]
            switch = int(np.random.random() * (stay + change) < change)
            glow_scale *= 1 - w.glow_decay
            glow[state, switch] += 1 / glow_scale
            excess_scale *= 1 - w.damping
            x, y, r, heading, phase, closer = move(w, x, y, r, heading, phase, switch)
            steps += 1
            if r <= 0.5 and phase == 0:
                excess = excess_scale * excess + glow_scale * glow
                excess_scale = 1.0
                finds += 1
                break
        episodes += 1
    return steps, episodes, finds
