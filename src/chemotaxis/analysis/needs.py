"""The runs that figures and claims rest on. Planning reads this, so it imports little."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.agent_types import PAPER_TYPES, A
from chemotaxis.model.runs import Run
from chemotaxis.settings.hints import as_option
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.settings.schema import Settings

PAPER_STARTS = (2.0, 5.0, 8.0)
UNTRAINED = Run(A, "free", 0)

Changes = tuple[tuple[str, Any], ...]
"""New values, under keys such as `learning.damping`."""


class Cell(NamedTuple):
    """A variant that a sweep or a study makes for itself."""

    changes: Changes
    parent: str | None = None

    @property
    def name(self) -> str:
        words = ",".join(f"{key.rpartition('.')[2]}={value}" for key, value in self.changes)
        return f"{re.sub(r'[^A-Za-z0-9.,=+-]', '', words)[:60]}-{digest(self)[:10]}"


Variant = str | Cell | None
Runs = Callable[[Settings], Sequence[Run | tuple[Run, Changes]]]


class Need(NamedTuple):
    """One result."""

    stage: str
    run: Run
    variant: Variant = None

    @property
    def path(self) -> str:
        return f"{folder('results', self.variant)}/{self.stage}/{self.run}.nc"


def folder(top: str, variant: Variant) -> str:
    if isinstance(variant, Cell):
        return f"{top}/cells/{variant.name}"
    return top if variant is None else f"{top}/variants/{variant}"


def settings_of(base: Settings, variant: Variant) -> Settings:
    if isinstance(variant, Cell):
        return settings_of(base, variant.parent).edited(variant.changes)
    if variant is not None and variant not in base.variants:
        known = ", ".join(map(repr, base.variants)) or "none"
        raise ChemotaxisError(f"Among the settings there is no variant {variant!r}: {known}.")
    return base if variant is None else base.variants[variant]


def final_run(settings: Settings, agent: AgentType) -> Run:
    return Run(agent, "free", getattr(settings.free_start.episodes, agent.name))


def compared_run(settings: Settings, agent: AgentType, distance: float | None) -> Run:
    """A run of figure 3, where the free start stops at the same episode as the fixed ones."""
    return Run(agent, distance or "free", settings.fixed_start.episodes)


def plateau_run(settings: Settings) -> Run:
    return Run(A, "free", min(10 * final_run(settings, A).episodes, MAX_EPISODES))


def ladder(settings: Settings, agent: AgentType, start: str) -> list[Run]:
    """Ever longer runs, at which the curriculum study stops to judge its agents."""
    most = settings.fixed_start.episodes
    rungs = sorted({max(1, most // part) for part in (100, 50, 20, 10, 5, 2, 1)})
    return [Run(agent, start, episodes) for episodes in rungs]


def untrained(settings: Settings) -> list[Run]:
    return [UNTRAINED]


def final_runs(settings: Settings) -> list[Run]:
    return [final_run(settings, agent) for agent in PAPER_TYPES]


def all_starts(settings: Settings) -> list[Run]:
    return _compared_runs(settings, settings.fixed_start.distances)


def shown_starts(settings: Settings) -> list[Run]:
    return _compared_runs(settings, settings.fixed_start.shown)


def paper_starts(settings: Settings) -> list[Run]:
    distances = settings.fixed_start.distances
    return _compared_runs(settings, tuple(r for r in PAPER_STARTS if r in distances))


def plateau_runs(settings: Settings) -> list[Run]:
    return [plateau_run(settings)]


def ladders(settings: Settings) -> list[Run]:
    starts = ("free", "curriculum")
    return [run for a in PAPER_TYPES for start in starts for run in ladder(settings, a, start)]


def _compared_runs(settings: Settings, distances: tuple[float, ...]) -> list[Run]:
    fixed, limit = settings.fixed_start, settings.search.sensing_range
    if outside := [r for r in distances if r > limit]:
        within = {
            f"fixed_start.{key}": [r for r in getattr(fixed, key) if r <= limit]
            for key in ("distances", "shown")
        }
        raise ChemotaxisError(
            f"Figure 3 and the claims need fixed_start.distances of at most search.sensing_range "
            f"= {limit:g}, but one is {outside[0]:g}. Shorten that list, as with: "
            + as_option(within)
        )
    return [compared_run(settings, a, r) for a in PAPER_TYPES for r in (None, *distances)]
