"""A run is the training of an ensemble: agents of one type, a kind of start, and a length."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.settings.policies import Policy
from chemotaxis.settings.schema import Settings


class NamedStart(NamedTuple):
    stream: float  # seeds the random numbers, as the distance of a fixed start does
    hands_over: bool = False


NAMED_STARTS = {
    "free": NamedStart(0.0),
    "curriculum": NamedStart(-1.0),
    "handover": NamedStart(-2.0, hands_over=True),
}
SCHEDULE_SECTIONS = ("curriculum", "handover")  # of the settings, each named after its start


class ScheduleEntry(NamedTuple):
    """Training from one start. After it the agents keep their weights, or hand their policy over.

    At a hand-over, the policy of the ensemble becomes the initial policy of every agent.
    """

    start: float | None  # a distance, or None for free starts
    last_episode: int
    hands_over: bool = False


def handovers_in(schedule: list[ScheduleEntry], episodes: int) -> tuple[int, ...]:
    """The episodes after which a run of this length has handed over."""
    ends = (entry.last_episode for entry in schedule if entry.hands_over)
    return tuple(end for end in ends if end < episodes)


@dataclass(frozen=True)
class Run:
    agent: AgentType
    start: float | str
    episodes: int
    given: Policy | None = None  # a policy of the user's own, in place of any training
    optimised: bool = False  # the optimiser takes the agents' place, and `episodes` are searches

    @property
    def is_trained(self) -> bool:
        return not (self.given or self.optimised)

    def check_is_trained(self) -> None:
        if not self.is_trained:
            kind = "a given" if self.given else "an optimised"
            raise ChemotaxisError(f"{self} is {kind} policy, and has no training.")

    @property
    def distance(self) -> float | None:
        """The fixed start, or None for a run that is judged from free starts."""
        return None if isinstance(self.start, str) else self.start

    @property
    def stream(self) -> float:
        return NAMED_STARTS[self.start].stream if isinstance(self.start, str) else self.start

    @property
    def without_length(self) -> str:
        """Its name less the episodes, such as `B-r2`. Longer runs of that name go on from it."""
        start = self.start if self.distance is None else f"r{self.distance!r}".removesuffix(".0")
        if self.optimised:
            start = f"optimised-{start}".removesuffix("-free")
        return f"{self.agent}-{start}"

    def schedule(self, settings: Settings) -> list[ScheduleEntry]:
        """The last entry has no end, so that a longer run can go on from a shorter one."""
        entries = []
        if self.start in SCHEDULE_SECTIONS:
            section, kind = getattr(settings, self.start), NAMED_STARTS[self.start]
            entries = [
                ScheduleEntry(
                    None if start == "free" else start, n * section.episodes, kind.hands_over
                )
                for n, start in enumerate(section.distances, 1)
            ]
        return [*entries, ScheduleEntry(self.distance, MAX_EPISODES)]

    def before_each_handover(self, settings: Settings) -> list["Run"]:
        """The shorter runs whose policies have become this one's initial policy, in turn."""
        ends = handovers_in(self.schedule(settings), self.episodes)
        return [replace(self, episodes=end) for end in ends]

    def schedule_settings(self, settings: Settings) -> dict[str, Any]:
        """The settings of its schedule that have decided its agents, for their provenance."""
        if self.start not in SCHEDULE_SECTIONS:
            return {}
        used: dict[str, Any] = settings.only([self.start]).flat()
        if NAMED_STARTS[self.start].hands_over:
            # Only the entries so far count, so later ones can be edited without retraining.
            done, key = len(self.before_each_handover(settings)), f"{self.start}.distances"
            used[key] = [*used[key], "free"][: done + 1]
            used |= {"ensemble.agents": settings.ensemble.agents} if done else {}
        return used

    def __str__(self) -> str:
        return (
            f"given-{self.given.name}" if self.given else f"{self.without_length}-{self.episodes}"
        )


# Success is counted over windows of episodes, 20 to a decade.
_WINDOW_ENDS = sorted({round(10 ** (k / 20)) for k in range(20 * len(str(MAX_EPISODES)))})


def whole_window_ends(episodes: int) -> list[int]:
    """The ends that every longer run shares."""
    return [end for end in _WINDOW_ENDS if end <= episodes]


def window_ends(episodes: int) -> list[int]:
    return [*whole_window_ends(episodes - 1), episodes] if episodes else []


def before_last_fifth(episodes: int) -> int:
    """The last episode before the last fifth of a run, over which its final success is taken."""
    return episodes * 4 // 5


def early_windows(episodes: int) -> int:
    """How many windows come before the last ones, which reach into the run's last fifth."""
    return len(whole_window_ends(before_last_fifth(episodes)))
