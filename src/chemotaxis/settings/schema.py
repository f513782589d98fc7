"""All settings, with their defaults and limits. docs/settings.md explains them."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from chemotaxis.settings.physics import TARGET_RADIUS, Episodes, Physics, Section
from chemotaxis.settings.policies import Shelf
from chemotaxis.settings.values import as_tuples, count, distance_list, optional, to_count

MAX_AGENTS = 100_000
MAX_BINS = 20_000
MAX_EPISODE_STEPS = 10**9
MAX_REACH = 10_000
COLLECTIONS = ("variants", "sweeps")  # their keys are names that the user chooses


class Conflict(ValueError):
    """Settings that are each in range but do not fit together. The first key is blamed."""

    def __init__(self, keys: list[str], message: str) -> None:
        super().__init__(message)
        self.keys = keys


class Ensemble(Section):
    agents: Annotated[int, count(1, MAX_AGENTS)] = 16


class FreeEpisodes(Section):
    A: Episodes = 1_000_000
    B: Episodes = 500_000


class FreeStart(Section):
    episodes: FreeEpisodes = FreeEpisodes()


class FixedStart(Section):
    episodes: Episodes = 100_000
    distances: Annotated[tuple[float, ...], distance_list(200)] = tuple(n / 2 for n in range(2, 20))
    shown: Annotated[tuple[float, ...], distance_list(8)] = (2.0, 5.0, 8.0)
    agents_not_shown: Annotated[int | None, optional(to_count(1, MAX_AGENTS))] = None


class Sampling(Section):
    searches: Annotated[int, count(1, 10**10)] = 100_000


class Figures(Section):
    pooled_bins: Annotated[int, count(1, MAX_BINS)] = 50


class Sweep(Section):
    runs: tuple[str, ...]
    over: dict[
        str, Annotated[tuple[Any, ...], BeforeValidator(as_tuples)]
    ]  # by keys such as `learning.damping`


class Settings(Physics):
    """All settings, read-only, with the keys of config.yaml as attributes.

    `load_settings` makes them. Each of `variants` is whole, with the base's values filled in.

    Examples:
        >>> Settings().learning.damping
        1e-06
    """

    ensemble: Ensemble = Ensemble()
    free_start: FreeStart = FreeStart()
    fixed_start: FixedStart = FixedStart()
    sampling: Sampling = Sampling()
    figures: Figures = Figures()
    variants: dict[str, "Settings"] = Field(default_factory=dict)
    sweeps: dict[str, Sweep] = Field(default_factory=dict)

    def flat(self) -> dict[str, Any]:
        """Every setting but the variants and sweeps, under keys such as `learning.damping`."""
        return flatten(self.model_dump(mode="json", exclude=set(COLLECTIONS)))

    def with_shelf(self, shelf: Shelf | None) -> "Settings":
        variants = {name: variant.with_shelf(shelf) for name, variant in self.variants.items()}
        copy = self.model_copy(update={"variants": variants})
        copy._shelf = shelf
        return copy

    def edited(self, changes: Iterable[tuple[str, Any]]) -> "Settings":
        """With new values under keys such as `learning.damping`, and no variants or sweeps."""
        return Settings.model_validate(nested(self.flat() | dict(changes))).with_shelf(self._shelf)

    def for_start(self, distance: float | None) -> "Settings":
        """With the size of the ensemble that is trained from this start."""
        fixed = self.fixed_start
        if fixed.agents_not_shown is None or distance in (None, *fixed.shown):
            return self
        return self.model_copy(update={"ensemble": Ensemble(agents=fixed.agents_not_shown)})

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
        """The sensing range limits a start only where a run begins there."""
        fixed = self.fixed_start
        if inside := [r for r in fixed.distances if r <= TARGET_RADIUS]:
            raise Conflict(
                ["fixed_start.distances"], f"must be above {TARGET_RADIUS}, but has {inside[0]:g}"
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


def nested(flat: dict[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in flat.items():
        *sections, last = key.split(".")
        section = tree
        for name in sections:
            section = section.setdefault(name, {})
        section[last] = value
    return tree
