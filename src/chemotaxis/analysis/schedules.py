"""The hand-over study: four ways to spend the same episodes, each with several seeds."""

from chemotaxis.analysis.needs import Changes
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.agent_types import PAPER_TYPES, A, B
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings

SEEDS = 4
OUTWARD, PLAIN = "hand-overs, outward", "one run from free starts"
SCHEDULES = {
    PLAIN: "free",
    "carried weights": "curriculum",
    "hand-overs at free starts": "handover",
    OUTWARD: "handover",
}
_QUICKER = {A: 1, B: 5}  # type B learns so much sooner that its stages are shorter
_FEWER_SEARCHES = 10  # their error is still far below the spread between seeds

Case = tuple[Run, Changes]


def ladder(settings: Settings, agent: AgentType, schedule: str, repeat: int) -> list[Case]:
    """Ever longer runs of one seed. The last ends with one stage of free starts."""
    start, distances = SCHEDULES[schedule], settings.handover.distances
    episodes, stages = max(1, settings.handover.episodes // _QUICKER[agent]), len(distances) + 1
    changes: Changes = (
        ("seed", (settings.seed + repeat) % 2**128),
        ("sampling.searches", max(1, settings.sampling.searches // _FEWER_SEARCHES)),
    )
    if start == "curriculum":
        distances = tuple(r for r in distances if r != "free")
    elif schedule != OUTWARD:
        distances = ("free",) * len(distances)
    if start != "free":
        changes += ((f"{start}.episodes", episodes), (f"{start}.distances", distances))
    rungs = sorted({max(1, stages * tenths // 10) for tenths in (1, 3, 6, 10)})
    return [(Run(agent, start, rung * episodes), changes) for rung in rungs]


def finals(settings: Settings, agent: AgentType, schedule: str) -> list[Case]:
    return [ladder(settings, agent, schedule, repeat)[-1] for repeat in range(SEEDS)]


def all_ladders(settings: Settings) -> list[Case]:
    return [
        case
        for agent in PAPER_TYPES
        for schedule in SCHEDULES
        for repeat in range(SEEDS)
        for case in ladder(settings, agent, schedule, repeat)
    ]


def taught(settings: Settings) -> list[Case]:
    return finals(settings, A, OUTWARD)
