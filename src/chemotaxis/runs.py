"""Run names, such as A-free-1000000 and B-r2.5-100000."""

import re
from dataclasses import dataclass
from typing import Literal

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.derived import curriculum_stages
from chemotaxis.settings.schema import MAX_EPISODES, TARGET_RADIUS, Settings

AGENT_TYPES = ("A", "B")
_NAME = re.compile(r"([AB])-(free|curriculum|r\d{1,20}(?:\.\d{1,20})?)-(\d{1,20})", re.ASCII)


@dataclass(frozen=True)
class Run:
    agent: str
    start: float | Literal["free", "curriculum"]
    episodes: int

    @classmethod
    def parse(cls, name: str, settings: Settings) -> "Run":
        """The run of this name, if the settings allow it."""
        match = _NAME.fullmatch(name)
        if not match:
            raise ChemotaxisError(
                f"{name!r} is not a run name. A run name looks like A-free-1000000 or "
                "B-r2.5-100000: the type (A or B), the start (free, curriculum, or r and a "
                "distance) and the number of episodes in digits."
            )
        agent, start, episodes = match.groups()
        run = cls(agent, float(start[1:]) if start[0] == "r" else start, int(episodes))  # type: ignore[arg-type]
        if run.episodes > MAX_EPISODES:
            raise ChemotaxisError(f"Run {name}: at most {MAX_EPISODES:,} episodes are allowed.")
        limit = settings.search.sensing_range
        for _, distance in run.schedule(settings):
            if distance is not None and not TARGET_RADIUS < distance <= limit:
                source = " in curriculum.distances" if start == "curriculum" else ""
                raise ChemotaxisError(
                    f"Run {name}: the start {distance:g}{source} must be above {TARGET_RADIUS} "
                    f"and at most search.sensing_range, which is {limit:g}."
                )
        return run

    @property
    def distance(self) -> float | None:
        """The fixed start, or None for a run that is judged from free starts."""
        return None if isinstance(self.start, str) else self.start

    @property
    def line(self) -> str:
        """What this run shares with those that only last longer or shorter."""
        start = self.start if self.distance is None else f"r{self.distance!r}".removesuffix(".0")
        return f"{self.agent}-{start}"

    def schedule(self, settings: Settings) -> list[tuple[int, float | None]]:
        """The last episode of each stage, and its start: a distance, or None for free."""
        distances = settings.curriculum.distances if self.start == "curriculum" else ()
        stages = curriculum_stages(distances, settings.curriculum.episodes)
        return [*stages, (MAX_EPISODES, self.distance)]

    def __str__(self) -> str:
        return f"{self.line}-{self.episodes}"


UNTRAINED = Run("A", "free", 0)


def final_run(settings: Settings, agent: str) -> Run:
    return Run(agent, "free", getattr(settings.free_start.episodes, agent))


def compared_run(settings: Settings, agent: str, distance: float | None) -> Run:
    """A run of figure 3, where the free start stops at the same episode as the fixed ones."""
    start: float | Literal["free"] = "free" if distance is None else distance
    return Run(agent, start, settings.fixed_start.episodes)
