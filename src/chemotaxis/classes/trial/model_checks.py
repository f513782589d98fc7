"""What a model's parts refuse, and what they do that the user may not have meant."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, takewhile

import numpy as np

from chemotaxis.classes.calling import allowed
from chemotaxis.classes.inspecting import attributes_named, functions_behind
from chemotaxis.classes.trial.buried_targets import check_targets
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.kernel.swimmers import Swimmers
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.interface import Task, has_own, methods_of
from chemotaxis.model.obstacles.leaks import leaks_of
from chemotaxis.model.obstacles.solid import hops
from chemotaxis.model.parts import parts_of, prepared, shared_methods
from chemotaxis.model.stepping import Episode, sample_starts, with_generator
from chemotaxis.settings.named import SECTIONS, identity_of, use_of
from chemotaxis.settings.schema import Settings

_SAMPLES, _SWITCHES, _POINTS = 50, 20, 500
_EPISODES, _LONGEST_TRIED = 16, 10**6  # steps
_KNOWN: dict[str, list[str]] = {}


def warnings_about_model(
    settings: Settings, agent: AgentType, starts: Iterable[float | None]
) -> list[str]:
    """It raises a ChemotaxisError if the model cannot be simulated from one of these starts."""
    sections = [getattr(settings, key) for key in SECTIONS]
    if not any(sections):
        return []
    if refusal := leaks_of(settings).refusal:
        raise ChemotaxisError(f"{refusal}.")
    turn = settings.action.get("turn")
    if turn and turn.definition.is_built_in and _needs_a_tumble(settings):
        raise ChemotaxisError(
            "The action turn never ends a run, and only a tumbling particle can find the target. "
            "Set search.found_while_running to true."
        )
    values = [identity_of(part).values for section in sections for part in section.values()]
    model = [values, *(each.flat() for each in (settings.particle, settings.search, *sections))]
    warnings = []
    for start in starts:
        if (key := digest([model, start])) not in _KNOWN:
            _KNOWN[key] = list(_about_starts(settings, agent, start))
        warnings += _KNOWN[key]
    return [*dict.fromkeys(warnings), *(_about_task(settings, agent) if settings.task else ())]


def _needs_a_tumble(settings: Settings) -> bool:
    return settings.has_target and not settings.search.found_while_running


def _about_task(settings: Settings, agent: AgentType) -> Iterator[str]:
    classes = [use_of(part)[0].cls for part in parts_of(settings, agent)]
    (task,) = (use_of(part)[0].cls for part in settings.task.values())
    functions = (f for cls in classes for f in functions_behind(cls, *methods_of(cls)))
    is_read = any("concentration" in attributes_named(each.__code__) for each in functions)
    says_so = any("has_target" in vars(base) for base in task.__mro__ if base is not Task)
    if settings.has_score and settings.has_target and not (says_so or has_own(task, "distance")):
        scoring = (attributes_named(f.__code__) for f in functions_behind(task, "score"))
        if not any(names & {"found", "r"} for names in scoring):
            yield (
                "the task's score takes no notice of the target at the origin, but a find still "
                "ends an episode. Write has_target = False in the task, or True if you mean that"
            )
    if task.concentration is not Task.concentration and not is_read:
        yield (
            f"the task's concentration has no effect on type {agent}, as none of its senses reads "
            "p.concentration. The sense `rising` does"
        )


def _about_starts(settings: Settings, agent: AgentType, start: float | None) -> Iterator[str]:
    episode = Episode(shared_methods(settings), with_generator(np.random.default_rng(0)), settings)
    begun = list(islice(sample_starts(episode, settings, start), _SAMPLES))
    if not begun:  # the kernel tries far more, and raises if it finds none either
        Swimmers(settings, agent, start, 1).begin([np.random.default_rng(0)])
    check_targets(episode, settings, start)
    if settings.has_score:
        _try_whole_episodes(settings, agent, start)
    if start and any(not math.isclose(p.r, start, rel_tol=1e-6) for p in begun):
        yield (
            "with this task a fixed start does not have the distance from the target that it was "
            "given. The task's start can tell a fixed one by `not p.free_start`"
        )
    limit, advice = settings.search.sensing_range, "Widen search.sensing_range, or draw"
    if episode.methods["start"]:  # the farthest of a sample is not quite the farthest of all
        limit, advice = 1.25 * max((math.hypot(p.x, p.y) for p in begun), default=limit), "Draw"
    if not start and (farthest := _end_of_world(episode, limit)):
        yield (
            f"the world allows places up to {farthest:.3g} σ or more from the origin, but free "
            f"starts lie within {limit:.3g} σ, so they do not fill it. {advice} them over the "
            "whole world in a task's start"
        )
    if settings.action:
        yield from _about_action(episode, settings, agent, start)


def _try_whole_episodes(settings: Settings, agent: AgentType, start: float | None) -> None:
    """A score need have no value before its episode ends, which plain Python is too slow for."""
    if settings.episode_steps <= _LONGEST_TRIED:
        rng, swimmers = np.random.default_rng(0), Swimmers(settings, agent, start, _EPISODES)
        swimmers.begin([rng] * _EPISODES)
        for _ in range(_SWITCHES):
            choices = rng.integers(len(agent.choices), size=_EPISODES)
            swimmers.step(choices, -(-settings.episode_steps // _SWITCHES))


def _end_of_world(episode: Episode, limit: float) -> float | None:
    """How far an enclosure reaches beyond the free starts. Open worlds are not meant to be full."""
    features = [method.part for method in episode.methods["allows"]]
    around = np.exp(2j * np.pi * (np.arange(_POINTS) + 0.382) / _POINTS)

    def share_allowed(radius: float) -> float:
        return float(
            allowed(features, ((z.real, z.imag) for z in (radius * around).tolist())).mean()
        )

    try:
        if not features or share_allowed(1000 * limit) > 0.01:
            return None
        radii = 1.01 * limit * 1.2 ** np.arange(38)
        return max(takewhile(share_allowed, radii.tolist()), default=None)
    except ChemotaxisError:  # a class need not answer where no episode starts
        return None


def _about_action(
    episode: Episode, settings: Settings, agent: AgentType, start: float | None
) -> Iterator[str]:
    if agent.switches and not _needs_a_tumble(settings):
        return
    has_run, rng = False, np.random.default_rng(0)
    for p in islice(sample_starts(episode, settings, start), _SAMPLES):
        for _ in range(1, _SWITCHES):
            episode.take_choice(p, int(rng.integers(agent.switches, len(agent.choices))))
            was_active, p.step = p.active, p.step + 1
            episode.finish_step(p)
            if was_active and not (p.active and _needs_a_tumble(settings)):
                return
            has_run |= was_active
        with suppress(ChemotaxisError):  # it may end a run only in the target
            p.x, p.y, p.r, p.concentration, was_active = 0.3, 0.0, 0.3, 1 / 1.3, p.active
            episode.answers("switch" if agent.switches else "act", p)
            if was_active and not p.active:
                return
    if has_run:
        yield (
            f"the action {agent.action} never ended a run when it was tried, and only a tumbling "
            "particle can find the target. Unless you mean that, set search.found_while_running "
            "to true"
        )
    elif not (agent.switches or hops(prepared(settings.action, settings))):
        yield (
            f"the swimmer never ran when the action {agent.action} was tried, as an episode begins "
            "in a tumble. Set p.active = True in act, or in a task's start"
        )
