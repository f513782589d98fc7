"""A run: agents of one type, trained from one kind of start for a number of episodes."""

from dataclasses import dataclass

from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.physics import MAX_EPISODES, Physics

NAMED_STARTS = {"free": 0.0, "curriculum": -1.0}
"""Each with the number that seeds its random streams, as a fixed start's distance does."""


@dataclass(frozen=True)
class Run:
    agent: AgentType
    start: float | str
    episodes: int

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
        distances = physics.curriculum.distances if self.start == "curriculum" else ()
        stages = [(n * physics.curriculum.episodes, r) for n, r in enumerate(distances, 1)]
        return [*stages, (MAX_EPISODES, self.distance)]

    def __str__(self) -> str:
        return f"{self.line}-{self.episodes}"
