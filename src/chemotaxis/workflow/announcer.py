"""Adds our own lines to Snakemake's log: the cost, why files are stale, and plain errors.

Snakemake calls no hook in a dry run or in a module, so this listens to the log. It changes none of
Snakemake's own lines. If an input function has refused, it stops the run before the first job.
"""

import difflib
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from chemotaxis.errors import ChemotaxisError, ChemotaxisWarning, warn
from chemotaxis.store.stage_index import OF_A_RUN
from chemotaxis.targets.catalogue import Targets
from chemotaxis.targets.paths import FORMATS
from chemotaxis.workflow import snakemake_internals as internals
from chemotaxis.workflow.budget import Budget
from chemotaxis.workflow.progress import MOST_REASONS


class Announcer:
    _current: ClassVar["Announcer | None"] = None

    def __init__(self, workflow: Any) -> None:
        self.workflow = workflow
        self.budgets: list[Callable[[], Budget]] = []  # of each module that has our rules
        self.refusal: Exception | None = None
        self._last_words: list[str] | None = None
        self._stop = internals.listen(self._before, self._after)
        warnings.showwarning = _show_warning

    @classmethod
    def of(cls, workflow: Any) -> "Announcer":
        if cls._current and cls._current.workflow is not workflow:
            cls._current._stop()
            cls._current = None
        cls._current = cls._current or cls(workflow)
        return cls._current

    def say(self, text: str) -> None:
        internals.logger.warning(text)

    def _before(self, event: internals.Event) -> None:
        if event in ("planned", "nothing to do") and self.refusal:
            raise self.refusal
        if event == "planned" and self._last_words is None:
            self._last_words = []
            self._announce()
        elif event in ("error", "unknown target") and (text := self._cause(event)):
            internals.logger.error(f"Error: {text}", extra={"explains_next": True})

    def _after(self, event: internals.Event) -> None:
        for line in self._last_words or () if event == "end of dry run" else ():
            self.say(line)

    def _cause(self, event: internals.Event) -> str | None:
        error = sys.exception()
        while error and not isinstance(error, ChemotaxisError):
            error = error.__cause__ or error.__context__
        if error := error or self.refusal:
            return str(error)
        if event == "unknown target" and self.budgets:
            return _suggestion(self.budgets[0]().plan.targets, internals.targets(self.workflow))
        return None

    def _announce(self) -> None:
        jobs = internals.jobs_to_run(self.workflow)
        read = {file for inputs, _ in jobs for file in inputs}
        for budget in (each() for each in self.budgets):
            plan = budget.plan
            ours = [outputs[0] for _, outputs in jobs if outputs[0] in plan.stale]
            if ours and internals.is_touch(self.workflow):
                warn("--touch makes no file, and renews none, as provenance decides what is stale")
            elif ours:
                idle = [made for _, made in jobs if made[0] in ours and not plan.computes(made[0])]
                ours = [path for path in ours if plan.computes(path)]
                extra = {
                    "seconds": {path: budget.seconds(path) for path in ours},
                    "products": [f for _, made in jobs if read.isdisjoint(made) for f in made],
                    "idle": [file for made in idle for file in made],
                }
                reasons = [f"Out of date: {reason}." for reason in plan.reasons[:MOST_REASONS]]
                self._last_words = [*reasons, budget.summary(ours)]
                internals.logger.warning(self._last_words[-1], extra=extra)


def _suggestion(targets: Targets, requested: list[str]) -> str | None:
    """For a target that no rule makes."""
    figures = ["variants", *(f"{at}fig{n}" for at in ("", "reference/") for n in (1, 2, 3))]
    known = [f"figures/{name}.{ending}" for name in figures for ending in FORMATS]
    known += ["archive", "all", "results/reference/claims.md"]
    known += [*targets.default_paths(), *targets.study_paths()]
    known += [f"archive/{name}.zip" for name in targets.studies_to_archive]
    for target in requested:
        stem = Path(target).stem
        like = known + [f"results/{stage}/{stem}.nc" for stage in OF_A_RUN if "-" in stem]
        near = [p for p in (f"studies/{stem}/numbers.csv", f"figures/{stem}.pdf") if p in like]
        if target not in like and (near := near or difflib.get_close_matches(target, like, 1)):
            return f"the workflow makes no {target}. Did you mean {near[0]}?"
    return None


def _show_warning(message: Any, category: type[Warning], *place: Any, **_: Any) -> None:
    is_ours = category is ChemotaxisWarning
    internals.logger.warning(
        f"Warning: {message}" if is_ours else warnings.formatwarning(message, category, *place[:2])
    )
