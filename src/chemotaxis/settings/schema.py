"""Every setting, with its default and its limits. docs/settings.md explains them."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from chemotaxis.settings import derived
from chemotaxis.settings.values import count, distance_list, number, optional_number, truth

TARGET_RADIUS = derived.TARGET_RADIUS
MAX_EPISODES = 10**9
MAX_BINS = 20_000
MAX_EPISODE_STEPS = 10**9
MAX_REACH = 10_000

Episodes = Annotated[int, count(1, MAX_EPISODES)]
Probability = Annotated[float, number(1e-9, 1 - 1e-9)]


class Conflict(ValueError):
    """Settings that are each in range but do not fit together. The first key is blamed."""

    def __init__(self, keys: list[str], message: str) -> None:
        super().__init__(message)
        self.keys = keys


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Particle(Section):
    peclet: Annotated[float, number(0, 1e6)] = 100.0
    persistence: Annotated[float, number(1e-6, 1e12)] = 100.0
    time_step: Annotated[float, number(1e-9, 1)] = 1e-4
    reorient: Annotated[bool, BeforeValidator(truth)] = True
    passive_rotational_diffusion: Annotated[float | None, optional_number(0, 1e9)] = None

    @property
    def rotational_diffusion(self) -> tuple[float, float]:
        passive = self.passive_rotational_diffusion
        return derived.rotational_diffusion(self.peclet, self.persistence, passive)


class Search(Section):
    sensing_range: Annotated[float, number(0.51, 1000)] = 10.0
    bin_width: Annotated[float, number(1e-4, 1000)] = 0.01
    duration: Annotated[float, number(1e-9, 1e6)] = 1.0

    @property
    def bins(self) -> int:
        return derived.bins(self.sensing_range, self.bin_width)


class InitialSwitching(Section):
    passive: Probability = 1e-2
    active: Probability = 1e-3


class Learning(Section):
    damping: Annotated[float, number(0, 1)] = 1e-6
    glow_decay: Annotated[float, number(0, 1)] = 1e-4
    glow_reset_episodes: Episodes = 20
    initial_switching: InitialSwitching = InitialSwitching()
    initial_weight: Annotated[float, number(1e-6, 1e9)] = 3.0

    @property
    def initial_h(self) -> list[list[float]]:
        switching = self.initial_switching
        return derived.initial_h(self.initial_weight, switching.passive, switching.active)


class Ensemble(Section):
    agents: Annotated[int, count(1, 100_000)] = 16


class FreeEpisodes(Section):
    A: Episodes = 1_000_000
    B: Episodes = 500_000


class FreeStart(Section):
    episodes: FreeEpisodes = FreeEpisodes()


class FixedStart(Section):
    episodes: Episodes = 100_000
    distances: Annotated[tuple[float, ...], distance_list(200)] = tuple(n / 2 for n in range(2, 20))
    shown: Annotated[tuple[float, ...], distance_list(8)] = (2.0, 5.0, 8.0)


class Curriculum(Section):
    episodes: Episodes = 1000
    distances: Annotated[tuple[float, ...], distance_list(200, keep_order=True)] = tuple(
        float(n) for n in range(1, 10)
    )


class Sampling(Section):
    searches: Annotated[int, count(1, 10**10)] = 100_000


class Figures(Section):
    pooled_bins: Annotated[int, count(1, MAX_BINS)] = 50


class Settings(Section):
    """All settings. Each of `variants` is whole, with the base's values filled in."""

    seed: Annotated[int, count(0, 2**128 - 1)] = 1
    particle: Particle = Particle()
    search: Search = Search()
    learning: Learning = Learning()
    ensemble: Ensemble = Ensemble()
    free_start: FreeStart = FreeStart()
    fixed_start: FixedStart = FixedStart()
    curriculum: Curriculum = Curriculum()
    sampling: Sampling = Sampling()
    figures: Figures = Figures()
    variants: dict[str, "Settings"] = {}

    @property
    def episode_steps(self) -> int:
        return derived.episode_steps(self.search.duration, self.particle.time_step)

    @property
    def reach(self) -> float:
        duration = self.episode_steps * self.particle.time_step
        return derived.reach(self.search.sensing_range, self.particle.peclet, duration)

    def flat(self) -> dict[str, Any]:
        """Every setting but the variants, under keys such as `learning.damping`."""
        return flatten(self.model_dump(mode="json", exclude={"variants"}))

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        search = self.search
        bins = (search.sensing_range - TARGET_RADIUS) / search.bin_width
        if not (1 <= round(bins) <= MAX_BINS and abs(bins - round(bins)) < 1e-7):
            raise Conflict(
                ["search.bin_width", "search.sensing_range"],
                f"must divide the range from {TARGET_RADIUS} to search.sensing_range = "
                f"{search.sensing_range:g} into a whole number of bins, at most {MAX_BINS:,}, "
                f"but gives {bins:.10g}",
            )
        if not 1 <= self.episode_steps <= MAX_EPISODE_STEPS:
            raise Conflict(
                ["search.duration", "particle.time_step"],
                f"must last from 1 to {MAX_EPISODE_STEPS:,} steps of particle.time_step, "
                f"not {search.duration / self.particle.time_step:g}",
            )
        if self.reach > MAX_REACH:
            raise Conflict(
                ["particle.peclet", "search.duration"],
                f"times search.duration must keep a particle within {MAX_REACH:,} σ of the "
                f"target, not {self.reach:.0f}",
            )
        return self

    @model_validator(mode="after")
    def _check_starts(self) -> Self:
        fixed, limit = self.fixed_start, self.search.sensing_range
        if outside := [r for r in fixed.distances if not TARGET_RADIUS < r <= limit]:
            raise Conflict(
                ["fixed_start.distances", "search.sensing_range"],
                f"must be above {TARGET_RADIUS} and at most search.sensing_range = {limit:g}, "
                f"but has {outside[0]:g}",
            )
        if untrained := [r for r in fixed.shown if r not in fixed.distances]:
            raise Conflict(
                ["fixed_start.shown", "fixed_start.distances"],
                f"must be among fixed_start.distances, but has {untrained[0]:g}",
            )
        return self


def flatten(tree: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        flat |= (
            flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat
