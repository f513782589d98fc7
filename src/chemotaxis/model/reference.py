"""The reference implementation: the model in plain NumPy, which the kernel is tested against.

It follows the seven rules of docs/model.md to the letter, with whole matrices, and is
thousands of times slower than the kernel. No stage of the workflow uses it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings

D = 0.25  # since τ = σ²/4D
PASSIVE, ACTIVE = 0, 1
STAY, SWITCH = 0, 1

State = tuple[int, int, int]
"""(phase, distance bin, ω). Type A always has ω = 0."""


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


@dataclass
class Particle:
    x: float
    y: float
    heading: float
    phase: int = PASSIVE
    closer: bool = False

    @property
    def r(self) -> float:
        return math.hypot(self.x, self.y)


class ReferenceAgent:
    """One agent. H and G are indexed by (phase, distance bin, ω, action)."""

    def __init__(self, settings: Settings, agent: AgentType) -> None:
        self.settings = settings
        self.senses_closer = agent.senses_closer
        shape = (2, settings.search.bins, 1 + self.senses_closer, 2)
        self.h0 = np.broadcast_to(np.array(settings.learning.initial_h)[:, None, None, :], shape)
        self.h = self.h0.copy()
        self.g = np.zeros(shape)
        self.episodes = 0
        self.learning = True
        if policy := agent.initial_policy(settings):
            self.begin_with(policy.switching)

    def begin_with(self, switching: np.ndarray) -> None:
        """Takes a policy as its initial one, as at a hand-over, and forgets all else."""
        self.h0 = self.settings.learning.initial_weight * np.stack([1 - switching, switching], -1)
        self.h, self.g = self.h0.copy(), np.zeros_like(self.g)

    def state(self, particle: Particle) -> State:
        """Rule 1. A bin holds its upper edge, even if rounding has put r just beyond it."""
        search = self.settings.search
        number = math.ceil((particle.r - TARGET_RADIUS) / search.bin_width - 1e-9)
        distance_bin = min(max(number, 0), search.bins - 1)
        return particle.phase, distance_bin, int(self.senses_closer and particle.closer)

    def choose(self, state: State, noise: Noise) -> int:
        """Rule 2."""
        h_stay, h_switch = self.h[state]
        return SWITCH if noise.choice < h_switch / (h_stay + h_switch) else STAY

    def glow(self, state: State, action: int) -> None:
        """Rule 3."""
        self.g = (1 - self.settings.learning.glow_decay) * self.g
        self.g[state][action] += 1

    def move(self, particle: Particle, noise: Noise) -> None:
        """Rule 4."""
        v, dt = self.settings.particle.peclet, self.settings.particle.time_step
        r_before, run, kick = particle.r, v * particle.phase * dt, math.sqrt(2 * D * dt)
        particle.x += run * math.cos(particle.heading) + kick * noise.xi_x
        particle.y += run * math.sin(particle.heading) + kick * noise.xi_y
        particle.closer = particle.r < r_before

    def turn(self, particle: Particle, action: int, noise: Noise) -> None:
        """Rule 5."""
        motion = self.settings.particle
        if action == SWITCH and motion.reorient:
            particle.heading = 2 * math.pi * noise.zeta
        else:
            rate = motion.rotational_diffusion[particle.phase]
            particle.heading += math.sqrt(2 * rate * motion.time_step) * noise.eta
        if action == SWITCH:
            particle.phase = 1 - particle.phase

    def reward(self, particle: Particle) -> int:
        """Rule 6."""
        return int(particle.r <= TARGET_RADIUS and particle.phase == PASSIVE)

    def learn(self, reward: int) -> None:
        """Rule 7."""
        gamma = self.settings.learning.damping
        self.h = (1 - gamma) * self.h + gamma * self.h0 + reward * self.g

    def step(self, particle: Particle, noise: Noise) -> int:
        state = self.state(particle)
        action = self.choose(state, noise)
        if self.learning:
            self.glow(state, action)
        self.move(particle, noise)
        self.turn(particle, action, noise)
        reward = self.reward(particle)
        if self.learning:
            self.learn(reward)
        return reward

    def end_episode(self) -> None:
        self.episodes += 1
        if self.episodes % self.settings.learning.glow_reset_episodes == 0:
            self.g = np.zeros_like(self.g)

    def place(self, start: float | None, rng: np.random.Generator) -> Particle:
        """At the fixed distance, or uniformly by area within the sensing range."""
        r = start or math.sqrt(rng.uniform(TARGET_RADIUS**2, self.settings.search.sensing_range**2))
        angle, heading = rng.uniform(0, 2 * math.pi, 2)
        return Particle(r * math.cos(angle), r * math.sin(angle), heading)

    def episode(self, start: float | None, rng: np.random.Generator) -> tuple[bool, list[float]]:
        """Whether the target was found, and the distance at which each step began."""
        particle, distances, found = self.place(start, rng), list[float](), False
        while not found and len(distances) < self.settings.episode_steps:
            distances.append(particle.r)
            found = bool(self.step(particle, Noise.draw(rng)))
        self.end_episode()
        return found, distances
