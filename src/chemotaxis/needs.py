"""Which results each figure and the claims rest on. Planning reads this, so it imports little."""

from collections.abc import Callable
from typing import NamedTuple

from chemotaxis.runs import AGENT_TYPES, UNTRAINED, Run, compared_run, final_run
from chemotaxis.settings.schema import MAX_EPISODES, Settings

PAPER_STARTS = (2.0, 5.0, 8.0)


class Need(NamedTuple):
    stage: str
    run: Run
    variant: str | None = None


def final_runs(settings: Settings) -> list[Run]:
    return [final_run(settings, agent) for agent in AGENT_TYPES]


def compared_runs(settings: Settings, distances: tuple[float, ...]) -> list[Run]:
    return [compared_run(settings, a, r) for a in AGENT_TYPES for r in (None, *distances)]


def plateau_run(settings: Settings) -> Run:
    return Run("A", "free", min(10 * settings.free_start.episodes.A, MAX_EPISODES))


def ladder(settings: Settings, agent: str, curriculum: bool) -> list[Run]:
    """Ever longer runs, at which the curriculum study stops to judge its agents."""
    most = settings.fixed_start.episodes
    rungs = sorted({max(1, most // part) for part in (100, 50, 20, 10, 5, 2, 1)})
    return [Run(agent, "curriculum" if curriculum else "free", episodes) for episodes in rungs]


def _of(stages: str, runs: list[Run], variant: str | None = None) -> list[Need]:
    return [Need(stage, run, variant) for stage in stages.split() for run in runs]


def _fig1(settings: Settings) -> list[Need]:
    return _of("training searches", final_runs(settings)) + _of("searches", [UNTRAINED])


def _fig2(settings: Settings) -> list[Need]:
    return _of("policy searches", final_runs(settings)) + _of("searches", [UNTRAINED])


def _fig3(settings: Settings) -> list[Need]:
    trainings = _of("training", compared_runs(settings, settings.fixed_start.distances))
    return trainings + _of("policy", compared_runs(settings, settings.fixed_start.shown))


def _side_by_side(settings: Settings) -> list[tuple[str | None, Settings]]:
    return [(None, settings), *settings.variants.items()]


def _variants(settings: Settings) -> list[Need]:
    return [
        need
        for name, variant in _side_by_side(settings)
        for need in _of("training policy", final_runs(variant), name)
        + _of("searches", [UNTRAINED], name)
    ]


def _tumbles(settings: Settings) -> list[Need]:
    return [
        need
        for name, variant in _side_by_side(settings)
        for need in _of("group_searches", [UNTRAINED, *final_runs(variant)], name)
    ]


def _curriculum(settings: Settings) -> list[Need]:
    runs = [run for a in AGENT_TYPES for c in (False, True) for run in ladder(settings, a, c)]
    return _of("training searches group_searches", runs)


def of_claims(settings: Settings) -> list[Need]:
    distances = settings.fixed_start.distances
    return [
        *_fig1(settings),
        *_of("policy", final_runs(settings)),
        *_of("training", compared_runs(settings, distances)),
        *_of("policy", compared_runs(settings, tuple(r for r in PAPER_STARTS if r in distances))),
    ]


class FigureNeeds(NamedTuple):
    results: Callable[[Settings], list[Need]]
    settings: tuple[str, ...] = ()  # beyond those that decided its results


FIGURES = {
    "fig1": FigureNeeds(_fig1),
    "fig2": FigureNeeds(_fig2, ("figures.",)),
    "fig3": FigureNeeds(_fig3, ("figures.", "fixed_start.")),
    "variants": FigureNeeds(_variants, ("figures.",)),
    "plateau": FigureNeeds(lambda s: _of("training", [plateau_run(s)]), ("free_start.episodes.A",)),
    "curriculum": FigureNeeds(_curriculum),
    "tumbles": FigureNeeds(_tumbles),
    "trajectories": FigureNeeds(lambda s: _of("trajectories", [UNTRAINED, *final_runs(s)])),
}
PAPER_FIGURES = ("fig1", "fig2", "fig3")
