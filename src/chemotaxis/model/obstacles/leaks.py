"""Obstacles that do not keep particles out by themselves: which to refuse, and which to mark."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from chemotaxis.classes.calling import Prepared
from chemotaxis.classes.loading.archived_files import DescribedFile
from chemotaxis.io.sources import digest
from chemotaxis.model.built_in import worlds
from chemotaxis.model.interface import Feature
from chemotaxis.model.obstacles.solid import ROUNDING, hops, in_order, is_obstacle, sets_position
from chemotaxis.model.obstacles.survey import Survey, barred_places, longest_drift, pushes
from chemotaxis.settings.named import identity_of, use_of
from chemotaxis.settings.physics import MAX_REACH
from chemotaxis.settings.schema import Settings

_TIME_STEPS = [float(f"{digit}e-{power}") for power in range(1, 10) for digit in (5, 2, 1)]


class Leaks(NamedTuple):
    are_possible: bool = False  # unless obstacles act last and steps are taken back
    slack: float = 0.0  # how far into an obstacle rounding may leave a particle
    refusal: str | None = None


_KNOWN: dict[str, Leaks] = {}


def leaks_of(settings: Settings) -> Leaks:
    """None are known of a class that may not be run."""
    features = settings.world.values()
    if not features:
        return Leaks()
    parts = [*features, *settings.action.values()]
    if any(isinstance(part.definition, DescribedFile) for part in parts):
        return Leaks()
    if len(parts) == 1 and parts[0].definition.cls.allows is Feature.allows:
        return Leaks()
    sections = (settings.particle, settings.search, settings.world, settings.action)
    key = digest([[identity_of(part).values for part in parts], *(s.flat() for s in sections)])
    if key not in _KNOWN:
        with np.errstate(all="ignore"):
            _KNOWN[key] = _leaks(settings)
    return _KNOWN[key]


def _leaks(settings: Settings) -> Leaks:
    features, action = (
        [definition.prepared(inputs) for definition, inputs in map(use_of, section.values())]
        for section in (settings.world, settings.action)
    )
    search, wall, dt = settings.search, settings.world.get("wall"), settings.particle.time_step
    run = settings.particle.peclet * search.duration
    reach = min(2 * search.sensing_range + run, wall.radius if wall else MAX_REACH)
    if refusal := next(_unknown_walls(in_order(features), action, reach, dt), None):
        return Leaks(True, refusal=refusal)
    if not (solid := [each for each in features if is_obstacle(each)]):
        return Leaks()
    surveys = [Survey(each, reach, dt) for each in solid if not each.is_ours]
    diffusion = settings.particle.diffusion
    step = worlds.long_step(settings.particle.peclet, diffusion, dt)
    slack = ROUNDING * any(each.leaves_on_surface(step) for each in surveys)
    if refusal := next(_refusals(settings, surveys), None):
        return Leaks(True, slack, refusal)
    are_several = bool(surveys) and len(solid) > 1
    if are_several or hops(action) or features != in_order(features):
        return Leaks(True, slack)
    drift = sum(longest_drift(each, reach, dt) for each in features if each not in solid)
    speed = settings.particle.peclet + 2 * drift / dt  # a sample misses the very fastest place
    step = worlds.long_step(speed, diffusion, dt)
    return Leaks(
        math.isinf(drift)
        or not worlds.is_tight(settings.world, speed, diffusion, dt)
        or worlds.passes_a_centre(settings.world, speed, diffusion, dt)
        or any(each.lets_in(step) or (drift and each.thin_place(step)) for each in surveys),
        slack,
    )


def _unknown_walls(
    features: list[Prepared], action: list[Prepared], reach: float, dt: float
) -> Iterator[str]:
    """Features that bar places without `allows`, where another part can carry a particle in."""
    is_carried, later_walls = hops(action), list[Prepared]()
    for each in reversed(features):
        barred = [] if is_obstacle(each) else list(barred_places(each, reach, dt))
        if barred and (is_carried or any(pushes(w, z, dt) for w in later_walls for z in barred)):
            yield (
                f"{each.place('move')}: move takes steps back as a wall does, but "
                f"{type(each.instance).__name__} has no method allows, so another feature or the "
                "action can carry particles through it. Add allows(self, x, y), which says where "
                "a particle may be (docs/senses-and-worlds.md)"
            )
        if barred or is_obstacle(each):
            later_walls.append(each)
        else:
            is_carried |= sets_position(each)


def _refusals(settings: Settings, surveys: list[Survey]) -> Iterator[str]:
    peclet, diffusion = settings.particle.peclet, settings.particle.diffusion
    passes_a_centre = partial(worlds.passes_a_centre, settings.world, peclet, diffusion)

    def thin_place(survey: Survey, time_step: float) -> complex | None:
        return survey.thin_place(worlds.long_step(peclet, diffusion, time_step))

    for survey in surveys:
        if survey.only_limits_starts():
            yield _not_solid(survey.obstacle)
    tests: list[Callable[[float], object]] = [passes_a_centre]
    tests += [partial(thin_place, survey) for survey in surveys]
    if passes_a_centre(settings.particle.time_step):
        yield f"world.pillars.radius is so small that {_too_thin(settings, tests)}"
    for survey in surveys:
        if place := thin_place(survey, settings.particle.time_step):
            yield (
                f"{survey.obstacle.place('allows')}: at x = {place.real:.3g} and y = "
                f"{place.imag:.3g} this obstacle is so thin that {_too_thin(settings, tests)}"
            )


def _not_solid(feature: Prepared) -> str:
    return (
        f"{feature.place('allows')}: allows makes an obstacle, but no move of "
        f"{type(feature.instance).__name__} keeps a particle out of it. To limit only the starts, "
        "draw them in a task's start (docs/tasks.md). For an obstacle, end move(self, p, rng) with "
        "`if not self.allows(p.x, p.y): p.x, p.y = p.last_x, p.last_y`"
    )


def _too_thin(settings: Settings, tests: list[Callable[[float], object]]) -> str:
    motion = settings.particle
    shorter = (each for each in _TIME_STEPS if each < motion.time_step)
    enough = next((each for each in shorter if not any(test(each) for test in tests)), None)
    step = worlds.long_step(motion.peclet, motion.diffusion, motion.time_step)
    finer = f", or set particle.time_step to {enough:g} (see at_time_step)" if enough else ""
    return f"steps of up to {step:.2g} σ go through. Make the obstacle thicker{finer}"
