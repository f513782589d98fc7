"""A run: agents of one type, trained from one kind of start for a number of episodes."""

from dataclasses import dataclass, replace
from typing import Any

from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.physics import MAX_EPISODES, Physics
from chemotaxis.settings.policies import Policy

NAMED_STARTS = {"free": 0.0, "curriculum": -1.0, "handover": -2.0}
"""Each with the number that seeds its random streams, as a fixed start's distance does."""


@dataclass(frozen=True)
class Run:
    agent: AgentType
    start: float | str
    episodes: int
    given: Policy | None = None  # in place of any training

    @property
    def distance(self) -> float | None:
        """The fixed start, or None for a run that is judged from free starts."""
        return None if isinstance(self.start, str) else self.start

    @property
    def line(self) -> str:
        """What this run shares with those that only last longer or shorter."""
        start = self.start if self.distance is None else f"r{self.distance!r}".removesuffix(".0")
        return f"{self.agent}-{start}"

    def schedule(self, physics: Physics) -> list[tuple[int, float | None]]:
        """The last episode of each stage, and its start: a distance, or None for free."""
        sections: dict[str, Any] = {"curriculum": physics.curriculum, "handover": physics.handover}
        stages: list[tuple[int, float | None]] = []
        if section := sections.get(str(self.start)):
            starts = [None if r == "free" else r for r in section.distances]
            stages = [(n * section.episodes, r) for n, r in enumerate(starts, 1)]
        return [*stages, (MAX_EPISODES, self.distance)]

    def handovers(self, physics: Physics) -> list["Run"]:
        """The shorter runs whose policies have become this one's initial policy, in turn."""
        ends = [last for last, _ in self.schedule(physics)] if self.start == "handover" else []
        return [replace(self, episodes=last) for last in ends if last < self.episodes]

    def __str__(self) -> str:
        return f"given-{self.given.name}" if self.given else f"{self.line}-{self.episodes}"
