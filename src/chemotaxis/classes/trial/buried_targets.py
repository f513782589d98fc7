"""Refuses a model whose targets often lie wholly within obstacles."""

from contextlib import suppress
from copy import copy

from chemotaxis.classes.calling import allowed
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import Particle
from chemotaxis.model.obstacles.survey import around
from chemotaxis.model.stepping import Episode, sample_starts
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings

_OFTEN = 0.05
_TRIES, _ENOUGH = 10_000, 400  # so many buried targets give their share to a twentieth of itself
_DESCENTS, _NUDGE, _STEPS = 8, 1e-6, 100
_OVER_A_TARGET = [0, *(r * TARGET_RADIUS * way for r in (0.99, 0.5) for way in around(24))]


def check_targets(episode: Episode, settings: Settings, start: float | None) -> None:
    if not (episode.methods["allows"] and episode.has_target):
        return
    buried = count = 0
    for count, p in enumerate(sample_starts(episode, settings, start, _TRIES), 1):
        buried += _is_buried(episode, p, settings.search.sensing_range)
        is_clearly_rare = buried < _OFTEN * count - 4 * (_OFTEN * count) ** 0.5
        if is_clearly_rare or buried == _ENOUGH or not episode.methods["distance"]:
            break
    if buried and (share := buried / count) >= _OFTEN:
        remedy = "Leave the target at the origin clear of obstacles"
        if episode.methods["distance"]:
            place = episode.methods["distance"][0].part.place("distance")
            remedy = (
                f"Let the task ({place}) draw a target again if it lies in an obstacle. A task "
                "cannot ask the world, so give both the same layout, from one data file or one "
                "fixed seed (docs/tasks.md)"
            )
        raise ChemotaxisError(
            f"In about {share:.0%} of the episodes no target is in reach, as it lies where the "
            f"world ({', '.join(settings.world)}) allows no particle. {remedy}."
        )


def _is_buried(episode: Episode, p: Particle, reach: float) -> bool:
    """Whether the targets that can be found from around the start all are, and stay."""
    features, here = [method.part for method in episode.methods["allows"]], complex(p.x, p.y)
    origins = [here, 0j, *(here + r * reach * way for r in (0.3, 1, 3) for way in around(8))]
    with suppress(ChemotaxisError):  # a class need not answer where no particle goes
        centres: list[complex] = []
        for origin in origins:
            centre = _nearest_target(episode, p, origin)
            if centre is not None and all(abs(centre - each) > 0.02 for each in centres):
                centres.append(centre)
                for place in (centre + offset for offset in _OVER_A_TARGET):
                    is_free = allowed(features, [(place.real, place.imag)])[0]
                    if is_free and _distance(episode, p, place) <= TARGET_RADIUS:
                        return False
        return bool(centres) and not _moves(episode, copy(p))
    return False


def _nearest_target(episode: Episode, p: Particle, place: complex) -> complex | None:
    """Its centre, found by going down the task's distance."""
    for _ in range(_DESCENTS):
        if (r := _distance(episode, p, place)) < 0.01:
            return place
        along_x, along_y = (_distance(episode, p, place + _NUDGE * way) - r for way in (1, 1j))
        if not (slope := complex(along_x, along_y) / _NUDGE):
            break
        place -= r / slope.conjugate()
    return None


def _moves(episode: Episode, p: Particle) -> bool:
    before = _distance(episode, p, place := complex(p.x, p.y))
    for p.step in range(1, _STEPS):
        episode.answers("advance", p)
    return _distance(episode, p, place) != before


def _distance(episode: Episode, p: Particle, place: complex) -> float:
    p = copy(p)
    p.x, p.y = place.real, place.imag
    (r,) = episode.answers("distance", p) or [abs(place)]
    return r
