"""What a run needs if it is to stand for the paper's: enough episodes and enough agents.

A claim stays undecided without them, so the costly results behind it are then not made.
"""

from chemotaxis.model.agent_type import PAPER_TYPES, A, AgentType, B
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages import paper
from chemotaxis.stages.paper_runs import EditedRun, final_runs, untrained_and_final_runs

SETTINGS = ("seed", "search", "sampling", "fixed_start", "handover")  # that the claims read
FEWEST_AGENTS = 8
SEEDS = 8
_SOONER = {A: 1, B: 5}  # type B learns so much sooner
_FEWER_SEARCHES = 10  # their error is still far below the spread between seeds


def shortfall(settings: Settings, run: Run, is_final: bool) -> str | None:
    """What it would take for this run to be long and large enough, or None if it is."""
    key = f"free_start.episodes.{run.agent}" if is_final else "fixed_start.episodes"
    episodes = paper.EPISODES[run.agent] if is_final else paper.FIXED_EPISODES
    if run.episodes < episodes:
        return f"`{key}` of {episodes:,}"
    own = settings.with_agents_for(run.distance)
    key = "ensemble.agents" if own is settings else "fixed_start.agents_not_shown"
    return f"`{key}` of {FEWEST_AGENTS} or more" if own.ensemble.agents < FEWEST_AGENTS else None


def judged_runs(settings: Settings) -> list[Run]:
    return [run for run in final_runs(settings) if not shortfall(settings, run, is_final=True)]


def handover_shortfall(settings: Settings) -> str | None:
    starts = [float(start) for start in settings.handover.distances if start != "free"]
    if max(starts, default=0) > settings.search.sensing_range:
        return "`handover.distances` within the sensing range"
    return shortfall(settings, Run(A, "free", settings.fixed_start.episodes), is_final=False)


def equally_long_runs(settings: Settings, agent: AgentType, start: str) -> list[EditedRun]:
    """For the claim about hand-overs: a run with them or one without, for each of several seeds.

    Each has one agent. An ensemble would also pool what its agents have learned at each hand-over.
    """
    schedule = settings.handover
    episodes = max(1, schedule.episodes // _SOONER[agent])
    changes: dict[str, object] = {
        "sampling.searches": max(1, settings.sampling.searches // _FEWER_SEARCHES)
    }
    if start != "free":
        changes |= {"handover.episodes": episodes, "handover.distances": schedule.distances}
    changes["ensemble.agents"] = 1
    run = Run(agent, start, (len(schedule.distances) + 1) * episodes)
    seeds = ((settings.seed + repeat) % 2**128 for repeat in range(SEEDS))
    return [(run, (("seed", seed), *changes.items())) for seed in seeds]


def judged_searches(settings: Settings) -> list[Run | EditedRun]:
    cases: list[Run | EditedRun] = [*untrained_and_final_runs(settings)]
    for agent in () if handover_shortfall(settings) else PAPER_TYPES:
        for start in ("handover", "free"):
            cases += equally_long_runs(settings, agent, start)
    return cases
