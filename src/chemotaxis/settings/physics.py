"""The settings that decide an agent's history, and what the model derives from them.

Each setting is declared with its type, what is allowed, its meaning and its default.
tools/write_settings.py writes config.yaml and the table in docs/settings.md from that.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field, PlainSerializer, PlainValidator

from chemotaxis.settings import classes
from chemotaxis.settings.named import Named, declared_of, difference
from chemotaxis.settings.section import Section
from chemotaxis.settings.values import START, TRUTH, count, list_of, number, optional

TARGET_RADIUS = 0.5
MAX_BINS = 20_000
MAX_REACH = 10_000  # it bounds the table of distances
MAX_EPISODES = 10**9
EPISODES = count(1, MAX_EPISODES)
PROBABILITY = number(1e-9, 1 - 1e-9)


def _named(read: Callable[..., Named], default: dict[str, Any], meaning: str, allowed: str) -> Any:
    """The declaration of a section whose keys the user chooses."""
    field = Field(default, validate_default=True, description=meaning, title=allowed)
    plain = PlainSerializer(lambda named: difference({}, named, whole=True))
    field.metadata += [PlainValidator(read), plain]
    return field


class Particle(Section):
    peclet: Annotated[float, number(0, 1e6), "Pe = vτ/σ, the speed of a run"] = 100.0
    persistence: Annotated[
        float, number(1e-6, 1e12), "ℓ* = v/(D_ϑ σ). It is inferred, as the paper prints 1"
    ] = 100.0
    diffusion: Annotated[
        float, number(0, 1e6), "D, the position's diffusion coefficient. It is ¼ if τ = σ²/4D"
    ] = 0.25
    time_step: Annotated[float, number(1e-9, 1), "Δt, the length of a step"] = 1e-4
    reorient: Annotated[bool, TRUTH, "Whether a switch draws a new heading"] = True
    passive_rotational_diffusion: Annotated[
        float | None,
        optional(number(0, 1e9)),
        "D_ϑ in a tumble, if a switch keeps the heading. With null it is that of a run, Pe/ℓ*",
    ] = None

    def spread(self, time: float) -> float:
        """How far diffusion takes a particle along one axis in this time."""
        return math.sqrt(2 * self.diffusion * time)

    @property
    def rotational_diffusion(self) -> tuple[float, float]:
        """D_ϑ in the passive and the active phase."""
        passive, active = self.passive_rotational_diffusion, self.peclet / self.persistence
        return active if passive is None else passive, active


class Search(Section):
    sensing_range: Annotated[float, number(0.51, 1000), "R̃, how far a distance is sensed"] = 10.0
    bin_width: Annotated[float, number(1e-4, 1000), "The width of a bin of that distance"] = 0.01
    duration: Annotated[float, number(1e-9, 1e6), "The longest time that an episode lasts"] = 1.0
    found_while_running: Annotated[
        bool, TRUTH, "Whether a running particle can find the target"
    ] = False

    def is_find(self, distance: float, active: bool) -> bool:
        return distance <= TARGET_RADIUS and (self.found_while_running or not active)

    @property
    def bins(self) -> int:
        """With the inside and the outside bin."""
        return round((self.sensing_range - TARGET_RADIUS) / self.bin_width) + 2

    @property
    def fault_of_bins(self) -> str | None:
        """Why these bins cannot serve a type that senses the distance."""
        bins = (self.sensing_range - TARGET_RADIUS) / self.bin_width
        if 1 <= round(bins) <= MAX_BINS and abs(bins - round(bins)) < 1e-7:
            return None
        return (
            f"must divide the range from {TARGET_RADIUS} to search.sensing_range = "
            f"{self.sensing_range:g} into a whole number of bins, at most {MAX_BINS:,}, "
            f"but gives {bins:.10g}"
        )


class InitialSwitching(Section):
    passive: Annotated[float, PROBABILITY, "p₀ of starting a run in a step, before learning"] = 1e-2
    active: Annotated[float, PROBABILITY, "p₀ of stopping a run in a step, before learning"] = 1e-3


class Learning(Section):
    damping: Annotated[float, number(0, 1), "γ, the share of H − H₀ that a step forgets"] = 1e-6
    glow_decay: Annotated[float, number(0, 1), "η, the share of the glow that a step loses"] = 1e-4
    glow_reset_episodes: Annotated[int, EPISODES, "The glow is zeroed after so many episodes"] = 20
    initial_switching: InitialSwitching = InitialSwitching()
    initial_weight: Annotated[
        float, number(1e-6, 1e9), "h₀(stay) + h₀(switch). It is fitted, as the paper gives none"
    ] = 3.0
    initial_policy: Named = _named(
        classes.initial_policy,
        {"A": None, "B": None},
        "A type with a NAME here begins with policies/NAME.nc, not p₀",
        "for any type a name, or null",
    )

    @property
    def initial_h(self) -> list[list[float]]:
        """H₀ by phase and action."""
        weight, switching = self.initial_weight, self.initial_switching
        return [[weight * (1 - p), weight * p] for p in (switching.passive, switching.active)]


class Schedule(Section):
    episodes: Annotated[int, EPISODES, "The episodes at each start of this schedule"] = 1000
    distances: Annotated[
        tuple[float | str, ...], list_of(START, 200), "Its starts, in order. Free starts follow"
    ] = tuple(float(n) for n in range(1, 10))


class Physics(Section):
    seed: Annotated[int, count(0, 2**128 - 1), "The seed of all random numbers"] = 1
    particle: Particle = Particle()
    search: Search = Search()
    agent_types: Named = _named(
        classes.agent_types,
        {"A": {"distance": {}}, "B": {"closer": {}, "distance": {}}, "C": {"closer": {}}},
        "The senses of each type. A and B are the paper's, and C is ours",
        "see [senses and worlds](senses-and-worlds.md)",
    )
    world: Named = _named(
        classes.world,
        {},
        "The open plane, or such as {wall: {radius: 10}, pillars: {spacing: 4, radius: 1.2}}",
        "see [senses and worlds](senses-and-worlds.md)",
    )
    action: Named = _named(
        classes.action,
        {},
        "The paper's switch, or one such as {turn: {angle: 68, spread: 36}} or {reset: {}}",
        "see [actions and tasks](tasks.md)",
    )
    task: Named = _named(
        classes.task,
        {},
        "One target at the origin, or one task such as {lattice: {spacing: 10}}",
        "see [actions and tasks](tasks.md)",
    )
    learning: Learning = Learning()
    curriculum: Schedule = Schedule()
    handover: Schedule = Schedule(episodes=10_000)

    @property
    def episode_steps(self) -> int:
        return round(self.search.duration / self.particle.time_step)

    @property
    def has_target(self) -> bool:
        return all(declared_of(task).has_target for task in self.task.values())

    @property
    def has_score(self) -> bool:
        """Whether every episode gets a score, where otherwise a find gets a reward."""
        return any(declared_of(task).has_score for task in self.task.values())

    @property
    def reach(self) -> float:
        """How far a particle can get: a straight run from the rim, and ten spreads of noise.

        What confines it counts only beyond MAX_REACH, so that most worlds share their axis `r`.
        """
        duration, rim = self.episode_steps * self.particle.time_step, self.search.sensing_range
        noise = 10 * self.particle.spread(duration)
        if (free := rim + self.particle.peclet * duration + noise) <= MAX_REACH:
            return free
        limits = [free]
        if wall := self.world.get("wall"):
            limits.append(rim + wall.radius)
        if lattice := _built_in(self.task, "lattice"):
            limits.append(rim + lattice.spacing / math.sqrt(2))
        elif self.task:  # only it knows its distances, so the axis grows as far as they go
            limits.append(rim)
        elif _built_in(self.action, "reset") is not None:  # the particle never runs
            limits.append(rim + noise)
        return min(limits)


def _built_in(parts: Named, name: str) -> Any:
    return parts[name] if name in parts and parts[name].definition.is_built_in else None
