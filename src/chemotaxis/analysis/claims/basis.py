"""Whether results can stand for the paper's, and the dear ones that are made only if they can."""

from chemotaxis.analysis import paper, schedules
from chemotaxis.analysis.needs import final_runs
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.agent_types import PAPER_TYPES
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings

FEWEST_AGENTS = 8
COMPARED = (schedules.OUTWARD, schedules.PLAIN)


def lack(settings: Settings, run: Run, is_final: bool) -> str | None:
    """What it would take for this run to be long and large enough."""
    key = f"free_start.episodes.{run.agent}" if is_final else "fixed_start.episodes"
    episodes = paper.EPISODES[run.agent] if is_final else paper.FIXED_EPISODES
    if run.episodes < episodes:
        return f"`{key}` of {episodes:,}"
    own = settings.for_start(run.distance)
    key = "ensemble.agents" if own is settings else "fixed_start.agents_not_shown"
    return f"`{key}` of {FEWEST_AGENTS} or more" if own.ensemble.agents < FEWEST_AGENTS else None


def judged_runs(settings: Settings) -> list[Run]:
    return [run for run in final_runs(settings) if not lack(settings, run, is_final=True)]


def handover_lack(settings: Settings) -> str | None:
    if any(
        r != "free" and float(r) > settings.search.sensing_range
        for r in settings.handover.distances
    ):
        return "`handover.distances` within the sensing range"
    return lack(settings, Run(PAPER_TYPES[0], "free", settings.fixed_start.episodes), False)


def schedule_runs(settings: Settings, agent: AgentType, schedule: str) -> list[schedules.Case]:
    """One for each seed. An ensemble is one sample here, so a larger one is not worth its cost."""
    fewer = (("ensemble.agents", 16),) * (settings.ensemble.agents > 16)
    return [(run, changes + fewer) for run, changes in schedules.finals(settings, agent, schedule)]


def compared_schedules(settings: Settings) -> list[schedules.Case]:
    agents = () if handover_lack(settings) else PAPER_TYPES
    return [case for a in agents for name in COMPARED for case in schedule_runs(settings, a, name)]
