"""The swimmer of studies/steering, and the same written by hand as a plain Numba script."""

import math
import runpy
from pathlib import Path

import numpy as np
import rivals
from numpy.random import SFC64, Generator
from rivals import World, fast

from chemotaxis import Settings
from chemotaxis.kernel.agents import constants_of
from chemotaxis.model.runs import Run

_ROOT, DT, CHOICES = Path(__file__).parent.parent, 0.01, 4


def _instance(path: str) -> object:
    return runpy.run_path(str(_ROOT / path))[Path(path).stem.capitalize()]()


CHANGES = {
    "particle": {"peclet": 0.3, "persistence": 3000, "diffusion": 0.001, "time_step": DT},
    "search.duration": 100,
    "learning": {"damping": 3e-5, "glow_decay": 2e-5, "glow_reset_episodes": 1},
    "action.steer": _instance("actions/steer.py"),
    "task.climb": _instance("tasks/climb.py"),
    "world.vortices": _instance("worlds/vortices.py"),
    "agent_types.S.flow": _instance("senses/flow.py"),
}


@fast(inline="always")
def turned(cos: float, sin: float, angle: float) -> tuple[float, float]:
    """For the small angles of a step, these series are off by less than 1e-9."""
    square = angle * angle
    c, s = 1 - square / 2 * (1 - square / 12), angle * (1 - square / 6)
    return c * cos - s * sin, s * cos + c * sin


@fast
def scalar(w: World, h0: float, rng: Generator, h: np.ndarray, episodes: int) -> tuple[int, float]:
    """It keeps x, y and the heading as cosines and sines, so that a step calls neither."""
    excess, glow, total = h - h0, np.zeros_like(h), 0.0
    growth = 1 / (1 - w.glow_decay)
    for _ in range(episodes):
        glow[:] = 0
        x, y, heading = math.tau * rng.random(), math.tau * rng.random(), math.tau * rng.random()
        cx, sx, cy, sy = math.cos(x), math.sin(x), math.cos(y), math.sin(y)
        c, s, height, scale, visit = math.cos(heading), math.sin(heading), 0.0, 1.0, 1.0
        for _ in range(w.episode_steps):
            vorticity = cx * cy
            way = (0 if c > 0 else 2) if abs(c) > abs(s) else (1 if s > 0 else 3)
            state = w.senses + 4 * (int(vorticity >= -1 / 3) + int(vorticity > 1 / 3)) + way
            first = h0 + scale * excess[state, 0]
            second = first + h0 + scale * excess[state, 1]
            third = second + h0 + scale * excess[state, 2]
            lot = rng.random() * (third + h0 + scale * excess[state, 3])
            choice = int(lot > first) + int(lot > second) + int(lot > third)
            visit *= growth
            scale *= 1 - w.damping
            glow[state, choice] += visit
            dx = w.run * c + w.kick * rng.standard_normal() - DT / 2 * cx * sy
            dy = w.run * s + w.kick * rng.standard_normal() + DT / 2 * sx * cy
            c, s = turned(c, s, w.turn * rng.standard_normal())
            c, s = turned(c, s, DT / 2 * ((-s, c, s, -c)[choice] + vorticity))
            (cx, sx), (cy, sy), height = turned(cx, sx, dx), turned(cy, sy, dy), height + dy
        excess[:] = scale * excess + max(height, 0) / visit * glow
        total += height
    h[:] = h0 + excess
    return episodes * w.episode_steps, total


def rival_of(settings: Settings, run: Run) -> rivals.Rival:
    c = constants_of(settings, run.agent, run.distance)
    c["turn"] = math.tau * c["turn"][1]
    w, rng = World(**{name: c[name] for name in World._fields}), Generator(SFC64(settings.seed))
    h0 = settings.learning.initial_weight / CHOICES
    return lambda h, episodes: scalar(w, h0, rng, h, episodes)
