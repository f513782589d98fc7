"""Settings that are valid, but may not be what the user meant."""

import math
import re
from collections.abc import Iterator
from itertools import product

from chemotaxis.settings.named import CLASS, declared_of
from chemotaxis.settings.physics import TARGET_RADIUS, InitialSwitching
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.sweep_grids import point_in_words


def warnings_about(settings: Settings) -> list[str]:
    base = _about_both(settings)
    of_variants = [
        f"in the variant {name!r}, {warning}"
        for name, variant in settings.variants.items()
        for warning in warnings_about(variant)
        if warning not in base
    ]
    of_sweeps = (text for name in settings.sweeps for text in _about_sweep(settings, name, base))
    return [*base, *of_variants, *of_sweeps]


def without_numbers(warning: str) -> str:
    return re.sub(r"\d[\d.e+-]*", "", warning)


def _about_both(settings: Settings) -> list[str]:
    return [*about_motion(settings), *about_learning(settings)]


def _about_sweep(settings: Settings, name: str, said: list[str]) -> Iterator[str]:
    """Warnings that differ only in their numbers are given once, for the first such point."""
    over, kinds = settings.sweeps[name].over, dict[str, list[tuple[str, str]]]()
    for values in product(*over.values()):
        changes = list(zip(over, values, strict=True))
        for warning in _about_both(settings.edited(changes)):
            if warning not in said:
                kind = without_numbers(warning)
                kinds.setdefault(kind, []).append((point_in_words(changes), warning))
    for (point, warning), *others in kinds.values():
        more = f" (and at {len(others):,} more of its points)" * bool(others)
        yield f"in the sweep {name!r} at {point}{more}, {warning}"


def about_motion(settings: Settings) -> Iterator[str]:
    """It reads only what every search reads, as a study's stage may have no other settings."""
    particle, search = settings.particle, settings.search
    dt = particle.time_step
    noise = particle.spread(dt)
    if (step := particle.peclet * dt + noise) > TARGET_RADIUS and settings.has_target:
        yield f"particle.time_step gives steps of {step:.2g} σ, which can jump over the target"
    if 0 < (noise or step) < 1e-5 * search.sensing_range:
        yield "particle.time_step is so short that rounding the position distorts a step"
    if 2 * particle.rotational_diffusion[1] * dt > 1:
        yield "particle.persistence is so small that a run turns by over a radian in one step"
    if abs(settings.episode_steps * dt / search.duration - 1) > 1e-6:
        yield f"search.duration is rounded to {settings.episode_steps} steps of particle.time_step"
    may_read_heading = any(key.endswith(f".{CLASS}") for key in settings.flat())
    if (
        particle.reorient
        and particle.passive_rotational_diffusion is not None
        and not may_read_heading
    ):
        yield "particle.passive_rotational_diffusion has no effect while particle.reorient is true"
    pillars, lattice = settings.world.get("pillars"), settings.task.get("lattice")
    if pillars and pillars.radius and lattice and lattice.definition.is_built_in:
        periods = lattice.spacing / pillars.spacing
        if not math.isclose(periods, round(periods)):
            yield (
                "task.lattice.spacing is no multiple of world.pillars.spacing, so the cells of the "
                "lattice differ, and targets may lie in pillars"
            )
    if settings.action and not particle.reorient:
        yield "particle.reorient has no effect, as the action decides the heading after a switch"


def about_learning(settings: Settings) -> Iterator[str]:
    if settings.learning.damping * settings.episode_steps > 1:
        yield "learning.damping is so strong that a reward is forgotten within one episode"
    has_choices = any(declared_of(action).labels for action in settings.action.values())
    if has_choices and settings.learning.initial_switching != InitialSwitching():
        yield "learning.initial_switching has no effect on choices. Set the action's `initial`"
    if not (settings.has_target or settings.has_score):
        yield "the task has neither a target nor a score, so nothing can be learned"
    if settings.ensemble.agents == 1:
        yield "ensemble.agents is 1, so training has no standard errors"
