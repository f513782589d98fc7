"""Settings that are valid, but may not be what the user meant."""

import math
from collections.abc import Iterator

from chemotaxis.parts.worlds import centres_beside_wall, has_corners
from chemotaxis.settings.named import CLASS, Named
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings


def warnings_about(settings: Settings) -> list[str]:
    base = [*about_motion(settings), *about_learning(settings)]
    return base + [
        f"in the variant {name!r}, {warning}"
        for name, variant in settings.variants.items()
        for warning in warnings_about(variant)
        if warning not in base
    ]


def about_motion(settings: Settings) -> Iterator[str]:
    """It reads only what every search reads, as a study's stage may have no other settings."""
    particle, search = settings.particle, settings.search
    dt = particle.time_step
    noise = math.sqrt(dt / 2)
    if (step := particle.peclet * dt + noise) > TARGET_RADIUS:
        yield f"particle.time_step gives steps of {step:.2g} σ, which can jump over the target"
    if (pillars := settings.world.get("pillars")) and 0 < pillars.radius < step:
        yield f"particle.time_step gives steps of {step:.2g} σ, which can pass a pillar's centre"
    for sides, gap in _gaps(settings.world):
        if gap < (long_step := step + 2 * noise):
            yield (
                f"particle.time_step gives steps of up to about {long_step:.2g} σ, which are wider "
                f"than the gap of {gap:.2g} σ between {sides}"
            )
    if noise < 1e-5 * search.sensing_range:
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
    lattice = settings.task.get("lattice")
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
    if settings.ensemble.agents == 1:
        yield "ensemble.agents is 1, so training has no standard errors"


def _gaps(world: Named) -> Iterator[tuple[str, float]]:
    """Those across which one surface can mirror a particle into another."""
    if (pillars := world.get("pillars")) and pillars.radius:
        yield "two pillars", pillars.spacing - 2 * pillars.radius
        inside = [depth for depth in centres_beside_wall(world) if depth > 0]
        if inside and not has_corners(world):
            yield "the wall and a pillar", min(inside) - pillars.radius
