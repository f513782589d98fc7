"""Tries a run's senses and world before any job, so that a mistake in them costs no training."""

import numpy as np

from chemotaxis.io.sources import digest
from chemotaxis.model.kernel._core import TRIED_STARTS
from chemotaxis.model.kernel.compiled_model import Parts, needs_numba, no_start, require_numba
from chemotaxis.model.runs import Run
from chemotaxis.parts.calling import allowed
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.settings.schema import Settings

_AT_ONCE = 200


class ModelChecks:
    """Does each check once. A class is tried with its first parameters, and a job tries its own."""

    def __init__(self) -> None:
        self._passed: set[str] = set()

    def check(self, settings: Settings, run: Run, trains: bool) -> None:
        if not needs_numba(settings, run.agent):
            return
        require_numba(run.agent)
        parts = Parts(settings, run.agent)
        named = (*settings.world.values(), *run.agent.senses.values())
        if (
            own := {p.definition.where for p in named if not p.definition.is_built_in}
            - self._passed
        ):
            parts.tried()
            self._passed |= own
        starts = {stage.start for stage in run.schedule(settings)} if trains else {run.distance}
        for start in starts if settings.world else ():
            key = digest([settings.world.flat(), settings.search.sensing_range, start])
            if key not in self._passed and not _allows_a_start(parts, start):
                raise no_start(settings, start)
            self._passed.add(key)


def _allows_a_start(parts: Parts, start: float | None) -> bool:
    rng, farthest = np.random.default_rng(0), parts.settings.search.sensing_range
    for _ in range(TRIED_STARTS // _AT_ONCE):
        r = start or np.sqrt(rng.uniform(TARGET_RADIUS**2, farthest**2, _AT_ONCE))
        places = (r * np.exp(2j * np.pi * rng.random(_AT_ONCE))).tolist()
        if allowed(parts.features, ((place.real, place.imag) for place in places)).any():
            return True
    return False
