"""All settings: those of physics.py, and those that say what to compute and draw with them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from chemotaxis.classes.loading.class_files import ClassFiles
from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings import policies
from chemotaxis.settings.classes import check_parts
from chemotaxis.settings.named import merged
from chemotaxis.settings.physics import (
    EPISODES,
    MAX_BINS,
    MAX_REACH,
    TARGET_RADIUS,
    Physics,
    Search,
)
from chemotaxis.settings.section import Conflict, Section, nested
from chemotaxis.settings.values import DISTANCE, as_tuples, count, list_of, number, optional

MAX_AGENTS = 100_000
MAX_EPISODE_STEPS = 10**9


class Ensemble(Section):
    agents: Annotated[int, count(1, MAX_AGENTS), "How many learn. The paper has 10,000"] = 16


class FreeEpisodes(Section):
    A: Annotated[int, EPISODES, "The episodes of type A in figures 1 and 2"] = 1_000_000
    B: Annotated[int, EPISODES, "The same for type B"] = 500_000


class FreeStart(Section):
    episodes: FreeEpisodes = FreeEpisodes()


class FixedStart(Section):
    episodes: Annotated[int, EPISODES, "The episodes of every training in figure 3"] = 100_000
    distances: Annotated[
        tuple[float, ...], list_of(DISTANCE, 200, is_set=True), "The starts that are trained"
    ] = tuple(n / 2 for n in range(2, 20))
    shown: Annotated[
        tuple[float, ...], list_of(DISTANCE, 8, is_set=True), "Those whose curves are drawn"
    ] = (2.0, 5.0, 8.0)
    agents_not_shown: Annotated[
        int | None,
        optional(count(1, MAX_AGENTS)),
        "The agents for every other fixed start. With null it is ensemble.agents",
    ] = None


class Sampling(Section):
    searches: Annotated[int, count(1, 10**10), "The searches with each frozen policy"] = 100_000


class Optimising(Section):
    time_weight: Annotated[
        float, number(0, 1), "A search scores reward × (1 − time_weight × time/duration)"
    ] = 0.5


class Figures(Section):
    pooled_bins: Annotated[int, count(1, MAX_BINS), "So many bins are drawn as one point"] = 50


class Sweep(Section):
    runs: tuple[str, ...]
    over: dict[str, Annotated[tuple[Any, ...], BeforeValidator(as_tuples)]]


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
    optimising: Optimising = Optimising()
    figures: Figures = Figures()
    variants: dict[str, "Settings"] = Field(default_factory=dict)
    sweeps: dict[str, Sweep] = Field(default_factory=dict)
    _policies: policies.PolicyFiles | None = PrivateAttr(None)  # None: a file is read at each use
    _classes: ClassFiles = PrivateAttr(default_factory=ClassFiles)
    _only: tuple[str, ...] | None = PrivateAttr(None)  # the keys of the part that a stage is handed

    def policy(self, name: str) -> policies.Policy:
        policy = policies.read(name) if self._policies is None else self._policies[name]
        policy.check(self, str(policies.path_of(name)))
        return policy

    def with_policies(self, files: policies.PolicyFiles | None) -> "Settings":
        variants = {name: variant.with_policies(files) for name, variant in self.variants.items()}
        copy = self.model_copy(update={"variants": variants})
        copy._policies = files
        return copy

    def reading_files_anew(self) -> "Settings":
        """A copy that opens each policy and class when it is named, so that a job can note that."""
        copy = self.model_copy()
        copy._policies, copy._classes = None, ClassFiles()
        if "variants" in vars(self):
            vars(copy)["variants"] = {k: v.reading_files_anew() for k, v in self.variants.items()}
        return copy

    def only(self, keys: Collection[str], prefix: str = "") -> Self:
        """With `variants` come the same keys of each, and with `sweeps` the keys that they vary."""
        swept = (
            [key for sweep in self.sweeps.values() for key in sweep.over]
            if "sweeps" in keys
            else []
        )
        part = super().only([*keys, *swept], prefix)
        part._only = (*keys, *swept)
        if "variants" in keys:
            vars(part)["variants"] = {name: each.only(keys) for name, each in self.variants.items()}
        return part

    def edited(self, changes: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> "Settings":
        """With new values under keys such as `learning.damping`, and no variants or sweeps."""
        changes = dict(changes)
        try:
            tree = merged(self.tree(), nested(changes))
            edited = Settings.model_validate(tree, context=self._classes)
        except ValidationError as errors:
            blamed, cause = next(faults(errors))
            raise ChemotaxisError(f"{blamed[0]} {cause}") from None
        edited = edited.with_policies(self._policies)
        return edited if self._only is None else edited.only([*self._only, *changes])

    def with_agents_for(self, distance: float | None) -> "Settings":
        """With the size of the ensemble that is trained from this start."""
        fixed = self.fixed_start
        if fixed.agents_not_shown is None or distance in (None, *fixed.shown):
            return self
        return self.model_copy(update={"ensemble": Ensemble(agents=fixed.agents_not_shown)})

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        search = self.search
        # With the default width only a run of such a type is refused, since A and B always exist.
        has_bins = any("distance" in senses for senses in self.agent_types.values())
        if has_bins and search.bin_width != Search().bin_width and (fault := search.fault_of_bins):
            raise Conflict(["search.bin_width", "search.sensing_range"], fault)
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
                f"target, not {self.reach:.0f}. Lower one of them, or confine it with world.wall "
                "or task.lattice",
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

    @model_validator(mode="after")
    def _check_parts(self, info: ValidationInfo) -> Self:
        self._classes = info.context or self._classes
        check_parts(self)
        return self


DEFAULTS = Settings().flat()


def faults(errors: ValidationError) -> Iterator[tuple[list[str], object]]:
    """The keys to blame for each, and its cause."""
    for error in errors.errors():
        cause = error.get("ctx", {}).get("error", "is not a setting")
        keys = cause.keys if isinstance(cause, Conflict) else [".".join(map(str, error["loc"]))]
        yield keys, cause
