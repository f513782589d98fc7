"""The reference implementation: the model in plain NumPy, which the kernel is tested against.

It follows the seven rules of docs/model.md to the letter, with whole matrices, and is
thousands of times slower than the kernel. It calls the model's parts as plain Python.
No stage of the workflow uses it.
"""

import math
from typing import NamedTuple

import numpy as np

from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.interface import Particle
from chemotaxis.model.parts import prepared, shared_methods
from chemotaxis.model.stepping import Episode, drawn_start, with_generator
from chemotaxis.settings.schema import Settings

State = tuple[int, ...]
"""The phase, and the value of each sense."""


class Noise(NamedTuple):
    """The random numbers of one step."""

    choice: float  # uniform in [0, 1]
    xi_x: float  # standard normal, like the next two
    xi_y: float
    eta: float
    zeta: float  # uniform over an interval of length 1

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "Noise":
        xi_x, xi_y, eta = rng.standard_normal(3)
        return cls(rng.random(), xi_x, xi_y, eta, rng.random())


class ReferenceAgent:
    """One agent. H and G are indexed by the state and the choice."""

    def __init__(self, settings: Settings, agent: AgentType, rng: np.random.Generator) -> None:
        self.settings, self.agent, self.rng = settings, agent, rng
        methods = shared_methods(settings, prepared(agent.senses, settings))
        self.parts = Episode(methods, with_generator(rng), settings)
        self.h0 = agent.from_kernel_order(
            settings.learning.initial_weight * agent.untrained(settings)
        )
        self.h, self.g = self.h0.copy(), np.zeros_like(self.h0)
        self.episodes = 0
        self.learning = True
        if policy := agent.initial_policy(settings):
            self.begin_with(agent.probability_of(policy, policy.name))

    def begin_with(self, probability: np.ndarray) -> None:
        """Takes a policy in the kernel's order as its initial one, and forgets all else."""
        self.h0 = self.settings.learning.initial_weight * self.agent.from_kernel_order(probability)
        self.h, self.g = self.h0.copy(), np.zeros_like(self.g)

    def sense(self, particle: Particle) -> State:
        """Rule 1. The senses are read once at the start, and once after each step."""
        return int(particle.active), *self.parts.senses(particle)

    def choose(self, state: State, noise: Noise) -> int:
        """Rule 2. The choices share the interval from 0 to 1 by their h, the last one first."""
        shares = np.cumsum(self.h[state][::-1]) / self.h[state].sum()
        return int((noise.choice < shares[:-1]).sum())

    def glow(self, state: State, choice: int) -> None:
        """Rule 3."""
        self.g = (1 - self.settings.learning.glow_decay) * self.g
        self.g[state][choice] += 1

    def move(self, particle: Particle, noise: Noise) -> None:
        """Rule 4."""
        motion, dt = self.settings.particle, self.settings.particle.time_step
        run, kick = motion.peclet * particle.active * dt, math.sqrt(2 * motion.diffusion * dt)
        particle.last_x, particle.last_y, particle.step = particle.x, particle.y, particle.step + 1
        particle.x += run * math.cos(particle.heading) + kick * noise.xi_x
        particle.y += run * math.sin(particle.heading) + kick * noise.xi_y

    def turn(self, particle: Particle, noise: Noise) -> None:
        """Rule 5. An action's `switch` or `act` follows it."""
        motion, switches = self.settings.particle, particle.switched and self.agent.switches
        if switches and self.settings.action:
            return
        if switches and motion.reorient:
            particle.heading = 2 * math.pi * noise.zeta
        else:
            rate = motion.rotational_diffusion[particle.active]
            particle.heading += math.sqrt(2 * rate * motion.time_step) * noise.eta
        if switches:
            particle.active = not particle.active

    def has_found(self, particle: Particle) -> bool:
        """Rule 6."""
        return self.parts.is_find(particle)

    def learn(self, reward: float) -> None:
        """Rule 7. It cannot take a negative score."""
        gamma = self.settings.learning.damping
        self.h = (1 - gamma) * self.h + gamma * self.h0 + max(0, reward) * self.g

    def step(self, particle: Particle, state: State, noise: Noise) -> float:
        """Gives the reward, or the score."""
        self.parts.take_choice(particle, self.choose(state, noise))
        if self.learning:
            self.glow(state, particle.choice)
        self.move(particle, noise)
        self.turn(particle, noise)
        self.parts.finish_step(particle)
        has_ended = self.has_found(particle) or particle.step == self.settings.episode_steps
        reward = self.parts.reward(particle) if has_ended else 0.0
        if self.learning:
            self.learn(reward)
        return reward

    def end_episode(self) -> None:
        self.episodes += 1
        if self.episodes % self.settings.learning.glow_reset_episodes == 0:
            self.g = np.zeros_like(self.g)

    def place(self, start: float | None) -> Particle:
        """At the fixed distance or uniformly by area within the range, until the parts agree."""
        while not self.parts.begin(particle := drawn_start(self.settings, start, self.rng)):
            pass
        return particle

    def episode(self, start: float | None) -> tuple[bool, list[float]]:
        """Whether the target was found, and the distance at which each step began."""
        particle, distances, found = self.place(start), list[float](), False
        while not found and len(distances) < self.settings.episode_steps:
            distances.append(particle.r)
            self.step(particle, self.sense(particle), Noise.draw(self.rng))
            found = self.has_found(particle)
        self.end_episode()
        return found, distances
