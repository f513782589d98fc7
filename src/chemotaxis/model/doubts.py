"""What a model's parts refuse, and what they do that the user may not have meant."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice, takewhile

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.kernel.compiled_model import shared_methods
from chemotaxis.model.kernel.swimmers import Swimmers
from chemotaxis.model.starts import sample_starts
from chemotaxis.parts.calling import allowed
from chemotaxis.parts.stepping import Episode, with_generator
from chemotaxis.settings.named import SECTIONS, identity_of
from chemotaxis.settings.schema import Settings

_SAMPLES, _SWITCHES, _POINTS = 50, 20, 500
_KNOWN: dict[str, list[str]] = {}


def doubts_about(settings: Settings, agent: AgentType, starts: Iterable[float | None]) -> list[str]:
    """It raises a ChemotaxisError if an episode cannot begin at one of these starts."""
    sections = [getattr(settings, key) for key in SECTIONS]
    if not any(sections):
        return []
    values = [identity_of(part).values for section in sections for part in section.values()]
    model = [values, *(each.flat() for each in (settings.particle, settings.search, *sections))]
    doubts = []
    for start in starts:
        if (key := digest([model, start])) not in _KNOWN:
            _KNOWN[key] = list(_doubts(settings, agent, start))
        doubts += _KNOWN[key]
    return list(dict.fromkeys(doubts))


def _doubts(settings: Settings, agent: AgentType, start: float | None) -> Iterator[str]:
    episode = Episode(shared_methods(settings), with_generator(np.random.default_rng(0)))
    begun = list(islice(sample_starts(episode, settings, start), _SAMPLES))
    if not begun:  # the kernel tries far more, and raises if it finds none either
        Swimmers(settings, agent, start, 1).begin([np.random.default_rng(0)])
    if start and any(not math.isclose(p.r, start, rel_tol=1e-6) for p in begun):
        yield (
            "with this task a fixed start does not have the distance from the target that it was "
            "given. The task's start can tell a fixed one by `not p.free_start`"
        )
    limit = settings.search.sensing_range
    stay_in_range = all(math.hypot(p.x, p.y) <= limit for p in begun)
    if not start and stay_in_range and (farthest := _end_of_world(episode, settings)):
        yield (
            f"the world allows places up to {farthest:.3g} σ or more from the origin, but free "
            f"starts lie within search.sensing_range = {limit:g}, so they do not fill it. Widen "
            "that range, or let a task's start draw them"
        )
    if settings.action and not settings.search.found_while_running:
        yield from _about_action(episode, settings, start)


def _end_of_world(episode: Episode, settings: Settings) -> float | None:
    """How far an enclosure reaches beyond the free starts. Open worlds are not meant to be full."""
    features = [method.part for method in episode.methods["allows"]]
    around = np.exp(2j * np.pi * (np.arange(_POINTS) + 0.382) / _POINTS)

    def share_allowed(radius: float) -> float:
        return float(
            allowed(features, ((z.real, z.imag) for z in (radius * around).tolist())).mean()
        )

    limit = settings.search.sensing_range
    try:
        if not features or share_allowed(1000 * limit) > 0.01:
            return None
        radii = 1.01 * limit * 1.2 ** np.arange(38)
        return max(takewhile(share_allowed, radii.tolist()), default=None)
    except ChemotaxisError:  # a class need not answer where no episode starts
        return None


def _about_action(episode: Episode, settings: Settings, start: float | None) -> Iterator[str]:
    has_run = False
    for p in islice(sample_starts(episode, settings, start), _SAMPLES):
        for p.step in range(1, _SWITCHES):
            was_active, p.switched = p.active, True
            episode.finish_step(p)
            if was_active and not p.active:
                return
            has_run |= was_active
    if has_run:
        yield (
            f"the action {next(iter(settings.action))} never ended a run when it was tried, and "
            "only a tumbling particle can find the target. Did you mean "
            "search.found_while_running: true?"
        )
