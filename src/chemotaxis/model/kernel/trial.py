"""Takes some thousand steps with a user's classes, both compiled and as plain Python.

It goes only where a particle can go, so that a class is not blamed for a state that it never meets.
"""

import math
import time

import numpy as np

from chemotaxis.model.kernel.comparing import Call, Comparison, in_python
from chemotaxis.model.kernel.compiling import normals_drawn
from chemotaxis.model.kernel.jitting import Jitted
from chemotaxis.parts.blame import is_ours
from chemotaxis.parts.interface import MEMORY, Feature, Particle
from chemotaxis.settings.physics import TARGET_RADIUS, Physics

_LENGTHS = 2 * [*50 * [15], 250]  # of the episodes
_MOST_PLACES = 2000  # that are offered to the world as starts
_MOST_SECONDS = 5  # for a class that is very slow as plain Python


def try_parts(features: list[Jitted], senses: list[Jitted], settings: Physics) -> None:
    """Raises a ChemotaxisError with the line at fault."""
    _Trial(features, senses, settings).run()


class _Trial:
    def __init__(self, features: list[Jitted], senses: list[Jitted], settings: Physics) -> None:
        self.features, self.senses, self.settings = features, senses, settings
        parts = features + senses
        self.normals = dict(zip(parts, map(len, normals_drawn(parts)), strict=True))
        self.own = {each: Comparison(each) for each in parts if not is_ours(each.prepared.where)}
        self.rng, self.memory = np.random.default_rng(0), dict[Jitted, np.ndarray]()

    def run(self) -> None:
        places, end = _MOST_PLACES, math.inf
        for length in _LENGTHS if self.own else ():
            while (places := places - 1) >= 0 and not self._is_allowed(p := self._start()):
                pass
            if places < 0 or time.thread_time() > end:
                return
            self._episode(p, min(length, self.settings.episode_steps))
            end = min(end, time.thread_time() + _MOST_SECONDS)  # the first episode compiles

    def _start(self) -> Particle:
        r = self.rng.uniform(TARGET_RADIUS, self.settings.search.sensing_range)
        angle, heading = self.rng.uniform(-math.pi, math.pi, 2).tolist()
        x, y = r * math.cos(angle), r * math.sin(angle)
        return Particle(x, y, heading, x, y, r, self.settings.particle.time_step)

    def _is_allowed(self, p: Particle) -> bool:
        asked = (f for f in self.features if type(f.prepared.instance).allows is not Feature.allows)
        return all(self._call(feature, "allows", p) for feature in asked)

    def _episode(self, p: Particle, length: int) -> None:
        self.memory = {sense: np.zeros(MEMORY) for sense in self.senses}
        while True:
            for sense in self.senses:
                self._call(sense, "sense", p)
            if p.step == length or (p.step and p.r <= TARGET_RADIUS and not p.active):
                return
            self._swim(p, switches=self.rng.random() < max(3 / length, 0.5 * (not p.active)))
            for feature in self.features:
                self._call(feature, "move", p)

    def _swim(self, p: Particle, switches: bool) -> None:
        motion = self.settings.particle
        dt, (xi_x, xi_y, eta) = motion.time_step, self.rng.standard_normal(3).tolist()
        run, kick = motion.peclet * dt * p.active, math.sqrt(dt / 2)
        p.last_x, p.last_y, p.step = p.x, p.y, p.step + 1
        p.x += run * math.cos(p.heading) + kick * xi_x
        p.y += run * math.sin(p.heading) + kick * xi_y
        turn = math.sqrt(2 * motion.rotational_diffusion[p.active] * dt) * eta
        turn = math.tau * self.rng.random() if switches and motion.reorient else turn
        p.heading, p.active = math.remainder(p.heading + turn, math.tau), p.active != switches

    def _call(self, part: Jitted, name: str, p: Particle) -> float:
        words = self.rng.bit_generator.random_raw(4)
        normals = self.rng.standard_normal(self.normals[part], np.float32)
        p.r = math.sqrt(p.x * p.x + p.y * p.y)
        call = Call(name, p, self.memory.get(part, np.zeros(MEMORY)), words, normals)
        found = self.own[part].check(call) if part in self.own else in_python(part.prepared, call)
        answer, p.x, p.y, p.heading = found[:4].tolist()
        p.r = math.sqrt(p.x * p.x + p.y * p.y)
        return float(answer)
