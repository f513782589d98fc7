"""Tries a run's parts before any job, so that a mistake in them costs no training."""

from chemotaxis.errors import warn
from chemotaxis.model.doubts import doubts_about
from chemotaxis.model.kernel.compiled_model import Parts, needs_numba, parts_of, require_numba
from chemotaxis.model.runs import Run
from chemotaxis.settings.named import use_of
from chemotaxis.settings.schema import Settings


class ModelChecks:
    """Does each check once. A class is tried with its first parameters, and a job tries its own."""

    def __init__(self) -> None:
        self._tried: set[str] = set()
        self._warned: set[str] = set()

    def check(self, settings: Settings, run: Run, trains: bool) -> None:
        if not needs_numba(settings, run.agent):
            return
        require_numba(run.agent)
        classes = (use_of(part)[0] for part in parts_of(settings, run.agent))
        if own := {each.where for each in classes if not each.is_built_in} - self._tried:
            _ = Parts(settings, run.agent).compiled  # which its jobs then find in the cache
            self._tried |= own
        starts = [stage.start for stage in run.schedule(settings)] if trains else [run.distance]
        for doubt in doubts_about(settings, run.agent, starts):
            if doubt not in self._warned:
                warn(doubt)
                self._warned.add(doubt)
