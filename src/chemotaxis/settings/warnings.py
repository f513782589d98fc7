"""Settings that are valid, but may not be what the user meant."""

import math
from collections.abc import Iterator

from chemotaxis.settings.named import CLASS
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings


def warnings_about(settings: Settings) -> list[str]:
    base = list(_warnings(settings))
    return base + [
        f"in the variant {name!r}, {warning}"
        for name, variant in settings.variants.items()
        for warning in _warnings(variant)
        if warning not in base
    ]


def _warnings(settings: Settings) -> Iterator[str]:
    particle, search = settings.particle, settings.search
    dt = particle.time_step
    noise = math.sqrt(dt / 2)
    if (step := particle.peclet * dt + noise) > TARGET_RADIUS:
        yield f"particle.time_step gives steps of {step:.2g} σ, which can jump over the target"
    if (pillars := settings.world.get("pillars")) and 0 < pillars.radius < step:
        yield f"particle.time_step gives steps of {step:.2g} σ, which can pass a pillar's centre"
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
    if settings.learning.damping * settings.episode_steps > 1:
        yield "learning.damping is so strong that a reward is forgotten within one episode"
    if settings.ensemble.agents == 1:
        yield "ensemble.agents is 1, so training has no standard errors"
