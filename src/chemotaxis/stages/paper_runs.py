"""The runs that the paper's figures and claims rest on. Planning needs it, so it imports little."""

from collections.abc import Callable
from itertools import product
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.agent_type import PAPER_TYPES, A, AgentType
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings.command_line import as_option
from chemotaxis.settings.named import declared_of
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.sweep_grids import point_in_words

PAPER_STARTS = (2.0, 5.0, 8.0)
UNTRAINED = Run(A, "free", 0)

EditedRun = tuple[Run | str, tuple[tuple[str, Any], ...]]
"""A run, and new values for it under keys such as `learning.damping`."""


def final_run(settings: Settings, agent: AgentType) -> Run:
    return Run(agent, "free", getattr(settings.free_start.episodes, agent.name))


def compared_run(settings: Settings, agent: AgentType, distance: float | None) -> Run:
    """A run of figure 3, where the free start stops at the same episode as the fixed ones."""
    return Run(agent, distance or "free", settings.fixed_start.episodes)


def beyond_the_paper(settings: Settings) -> list[str]:
    """Why the paper's figures and claims cannot show this model, if they cannot."""
    causes = [
        f"the action {name} has choices of its own"
        for name, action in vars(settings).get("action", {}).items()
        if declared_of(action).labels
    ]
    for name, task in vars(settings).get("task", {}).items():
        causes += [f"the task {name} has no target"] * (not declared_of(task).has_target)
        causes += [f"the task {name} has a score"] * declared_of(task).has_score
    return causes


def check_is_a_search(settings: Settings) -> None:
    if causes := beyond_the_paper(settings):
        raise ChemotaxisError(
            "The paper's figures and claims show how often a swimmer that stays or switches finds "
            f"a target, but here {' and '.join(causes)}. Ask for a result such as "
            "results/searches/B-free-1000.nc and draw it with chemotaxis.plot, or for a sweep."
        )


def untrained(settings: Settings) -> list[Run]:
    return [UNTRAINED]


def final_runs(settings: Settings) -> list[Run]:
    check_is_a_search(settings)
    return [final_run(settings, agent) for agent in PAPER_TYPES]


def untrained_and_final_runs(settings: Settings) -> list[Run]:
    return [UNTRAINED, *final_runs(settings)]


def all_starts(settings: Settings) -> list[Run]:
    return _compared_runs(settings, settings.fixed_start.distances)


def shown_starts(settings: Settings) -> list[Run]:
    return _compared_runs(settings, settings.fixed_start.shown)


def paper_starts(settings: Settings) -> list[Run]:
    distances = settings.fixed_start.distances
    return _compared_runs(settings, tuple(r for r in PAPER_STARTS if r in distances))


def every_training(settings: Settings) -> list[Run]:
    return final_runs(settings) + all_starts(settings)


def judged_policies(settings: Settings) -> list[Run]:
    return final_runs(settings) + paper_starts(settings)


def _compared_runs(settings: Settings, distances: tuple[float, ...]) -> list[Run]:
    check_is_a_search(settings)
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


def with_papers_senses(runs: Callable[[Settings], list[Run]]) -> Callable[[Settings], list[Run]]:
    """Policies are shown over the senses that the paper's types have, so those must be there."""

    def checked(settings: Settings) -> list[Run]:
        for agent in PAPER_TYPES:
            for sense in agent.senses.keys() - AgentType.named(agent.name, settings).senses.keys():
                raise ChemotaxisError(
                    f"In the paper's figures and claims, {agent.label} needs the sense {sense}, "
                    f"which agent_types.{agent} lacks. Give the changed type a name of its own."
                )
        return runs(settings)

    return checked


def in_each_variant(
    runs: Callable[[Settings], list[Run]],
) -> Callable[[Settings], list[tuple[Run, str | None]]]:
    """Each run with the name of its variant, which is None for the base settings."""
    return lambda base: [
        (run, name)
        for name, settings in [(None, base), *base.variants.items()]
        for run in runs(settings)
    ]


def sweep_points(settings: Settings) -> list[EditedRun]:
    """Each run at each point of each sweep. The run changes fastest, and then the last key."""
    cases = []
    for name, sweep in settings.sweeps.items():
        for values in product(*sweep.over.values()):
            changes = tuple(sorted(zip(sweep.over, values, strict=True)))
            edited = settings.edited(changes)
            try:
                cases += [(_judged_run(run, edited), changes) for run in sweep.runs]
            except ChemotaxisError as error:
                raise ChemotaxisError(
                    f"In the sweep {name!r}, at the point {point_in_words(changes)}: {error}"
                ) from error
    return cases


def trained_points(settings: Settings) -> dict[int, EditedRun]:
    """By their places among all points."""
    points = enumerate(sweep_points(settings))
    return {n: point for n, point in points if isinstance(point[0], Run) and point[0].is_trained}


def searched_points(settings: Settings) -> dict[int, EditedRun]:
    """The others, whose policy is optimised or given."""
    points = enumerate(sweep_points(settings))
    return {n: point for n, point in points if isinstance(point[0], str) or point[0].optimised}


def _judged_run(name: str, settings: Settings) -> Run | str:
    """A given policy stays a name, since a rule of the user's may have yet to write its file."""
    if name.startswith("given-"):
        return name
    if not (run := parse_run(name, settings)).episodes:
        raise ChemotaxisError(f"{name} has no episodes to judge.")
    run.agent.initial_policy(settings)
    return run
