"""Takes some thousand steps with a user's classes, both compiled and as plain Python.

It goes only where a particle can go, so that a class is not refused for a state it never meets.
"""

import math
import time
from contextlib import suppress

import numpy as np

from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.compiler.jitting import Jitted
from chemotaxis.classes.trial.comparing import Call, Comparison, in_python
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import Particle
from chemotaxis.model.stepping import Episode, Method
from chemotaxis.settings.named import declared_of
from chemotaxis.settings.physics import TARGET_RADIUS, Physics

_LENGTHS = 2 * [*50 * [15], 250]  # of the episodes
_MOST_PLACES = 2000  # that are offered to the world as starts
_MOST_SECONDS = 5  # for a class that is very slow as plain Python


def try_parts(methods: list[Method], jitted: dict[Prepared, Jitted], settings: Physics) -> None:
    """Raises a ChemotaxisError with the line at fault."""
    _Trial(methods, jitted, settings).run()


class _Trial:
    def __init__(
        self, methods: list[Method], jitted: dict[Prepared, Jitted], settings: Physics
    ) -> None:
        self.settings, self.episode = settings, Episode(methods, self._call, settings)
        self.own = {k: Comparison(each) for k, each in jitted.items() if not k.is_ours}
        self.rng = np.random.default_rng(0)
        self.choices = max(
            (len(declared_of(a).labels) for a in settings.action.values()), default=0
        )
        for part, name, *_ in methods:  # one that the trial does not reach must still compile
            if part in self.own:
                jitted[part].method(name)

    def run(self) -> None:
        places, end = _MOST_PLACES, math.inf
        for length in _LENGTHS if self.own else ():
            while (places := places - 1) >= 0 and not self.episode.begin(p := self._start()):
                pass
            if places < 0 or time.thread_time() > end:
                return
            self._episode(p, min(length, self.settings.episode_steps))
            end = min(end, time.thread_time() + _MOST_SECONDS)  # the first episode compiles

    def _start(self) -> Particle:
        r = self.rng.uniform(TARGET_RADIUS, self.settings.search.sensing_range)
        angle, heading = self.rng.uniform(-math.pi, math.pi, 2).tolist()
        x, y, dt = r * math.cos(angle), r * math.sin(angle), self.settings.particle.time_step
        return Particle(x, y, heading, r=r, time_step=dt, free_start=self.rng.random() < 0.5)

    def _episode(self, p: Particle, length: int) -> None:
        while True:
            self.episode.senses(p)
            if (is_found := self.episode.is_find(p)) or p.step == length:
                break
            switches = self.rng.random() < max(3 / length, 0.5 * (not p.active))
            choice = self.rng.integers(self.choices) if self.choices else switches
            self.episode.take_choice(p, int(choice))
            self._swim(p)
            self.episode.finish_step(p)
        # Few episodes come to their end here. So these are also compared elsewhere, but may fail.
        has_ended = {"reward": is_found, "score": is_found or p.step == self.settings.episode_steps}
        for name, is_due in has_ended.items():
            p.found = is_found or name == "reward"
            if is_due or self._has_an_answer(name, p):
                self.episode.answers(name, p)

    def _has_an_answer(self, name: str, p: Particle) -> bool:
        with suppress(ChemotaxisError):
            for method in self.episode.methods[name]:
                memory = self.episode.memory[method.rows]
                in_python(method.part, self._with_random_numbers(method, p, memory).copied())
            return True
        return False

    def _swim(self, p: Particle) -> None:
        motion, switches = self.settings.particle, p.switched and not self.choices
        dt, (xi_x, xi_y, eta) = motion.time_step, self.rng.standard_normal(3).tolist()
        run, kick = motion.peclet * dt * p.active, motion.spread(dt)
        p.last_x, p.last_y, p.step = p.x, p.y, p.step + 1
        p.x += run * math.cos(p.heading) + kick * xi_x
        p.y += run * math.sin(p.heading) + kick * xi_y
        if not (switches and self.episode.methods["switch"]):
            turn = math.sqrt(2 * motion.rotational_diffusion[p.active] * dt) * eta
            p.heading += math.tau * self.rng.random() if switches and motion.reorient else turn
            p.active = p.active != switches
        p.heading = math.remainder(p.heading, math.tau)

    def _with_random_numbers(self, method: Method, p: Particle, memory: np.ndarray) -> Call:
        words = self.rng.bit_generator.random_raw(4)
        normals = self.rng.standard_normal(len(method.drawn), np.float32)
        return Call(method.name, p, memory, words, normals)

    def _call(self, method: Method, p: Particle, memory: np.ndarray) -> float:
        call, part = self._with_random_numbers(method, p, memory), method.part
        return float((self.own[part].check(call) if part in self.own else in_python(part, call))[0])
