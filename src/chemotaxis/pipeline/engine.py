"""Where the package meets Snakemake. The rules in workflow/rules/ are written with an `Engine`."""

import difflib
import logging
import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from chemotaxis.analysis.needs import Runs
from chemotaxis.errors import ChemotaxisError, ChemotaxisWarning
from chemotaxis.model.kernel.build import check_build
from chemotaxis.model.kernel.running import code_path
from chemotaxis.pipeline import project
from chemotaxis.pipeline import snakemake_internals as internals
from chemotaxis.pipeline.frozen import freeze, thaw
from chemotaxis.pipeline.planning.budget import Budget
from chemotaxis.pipeline.planning.plan import Plan
from chemotaxis.pipeline.report import ReportPage
from chemotaxis.pipeline.table import FIGURES, FORMATS, RESULTS, STAGES
from chemotaxis.pipeline.targets import Catalogue
from chemotaxis.settings.command_line import check_flags, is_snakemake, requested_settings
from chemotaxis.settings.doubts import doubts
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer

_FROZEN = "CHEMOTAXIS_FROZEN_SETTINGS"
_MOST_REASONS = 8
_USERS_TO_MEND = (ChemotaxisError, OSError)


class Engine(logging.Filter):
    """It also filters Snakemake's log, as no hook is called in a dry run or in a module."""

    def __init__(self, workflow: Any, config: dict[str, Any], home: Path) -> None:
        self.workflow, self.is_module = workflow, internals.is_module(workflow)
        logger.filters = [*(f for f in logger.filters if not isinstance(f, Engine)), self]
        self._plans: dict[Any, Plan] = {}
        self._refusal: Exception | None = None
        self._last_words: list[str] = []
        warnings.showwarning = _show_warning
        check_build()
        code_path()
        if not internals.is_planner(workflow) and _FROZEN in os.environ:
            self.catalogue = thaw(Path(os.environ[_FROZEN]))
            return
        os.environ.pop(_FROZEN, None)
        self.catalogue = Catalogue(self._requested(config, home / "config.yaml"), home)
        for doubt in (*doubts(self.catalogue.settings), *project.doubts()):
            logger.warning(f"Warning: {doubt}.")
        if not self.is_module:
            config["report"] = ReportPage(lambda: self.plan)

    def _requested(self, config: dict[str, Any], config_file: Path) -> Settings:
        """Not with `configfile:`, which misreads numbers and lets duplicate keys pass."""
        if self.is_module:
            if internals.has_prefix(self.workflow):
                raise ChemotaxisError(
                    "The module cannot take a prefix. Use variants for several sets of settings."
                )
            return settings_from([Layer("the module's config", config)])
        files, parsed, typed = internals.overlays(self.workflow)
        if not is_snakemake(sys.argv):  # from Python, Snakemake makes the typed words up
            return requested_settings(config_file, files, parsed)
        check_flags(sys.argv)
        return requested_settings(config_file, files, parsed, typed)

    @property
    def plan(self) -> Plan:
        """One for each graph of jobs: a report after a run has another, and sees the new files."""
        if (graph := internals.graph(self.workflow)) not in self._plans:
            is_forced = partial(internals.is_forced, self.workflow)
            self._plans[graph] = Plan(self.catalogue, is_forced, logger.warning)
        return self._plans[graph]

    @property
    def budget(self) -> Budget:
        return Budget(self.plan, internals.local_cores(self.workflow))

    def results(self, stage: str, *runs: Runs, all_variants: bool = False) -> Callable[..., Any]:
        def paths(wildcards: Any) -> list[str]:
            try:
                variant = self.catalogue.variant_in(dict(wildcards))
                return self.catalogue.results(stage, runs, variant, all_variants)
            except _USERS_TO_MEND as error:
                self._refusal = error
                raise

        return paths

    def rerun_if_stale(self, output: str) -> Callable[..., Any]:
        """An input that lets the output's recipe decide, in place of times and metadata."""

        def verdict(path: str) -> list[str]:
            if self.plan.is_stale(path):
                internals.force(self.workflow, path)
                return []
            return [internals.input_that_ignores_times()]

        return self._planned(output, verdict)

    def inputs(self, output: str) -> Callable[..., Any]:
        return self._planned(output, lambda path: list(self.catalogue.target(path).inputs))

    def states(self, output: str) -> Callable[..., Any]:
        return self._planned(output, lambda path: self.plan.states(path))

    def _planned(self, output: str, inputs: Callable[[str], list[str]]) -> Callable[..., Any]:
        """A job on a cluster's node has been planned already, and finds its inputs by itself."""

        def planned(wildcards: Any) -> list[str]:
            try:
                is_planner = internals.is_planner(self.workflow)
                return inputs(output.format(**wildcards)) if is_planner else []
            except _USERS_TO_MEND as error:
                self._refusal = error  # Snakemake may pass on only its text
                raise

        return planned

    def estimate(self, output: str, what: Callable[[Budget, str], int]) -> Callable[..., Any]:
        return lambda wildcards: what(self.budget, output.format(**wildcards))

    def job(self, function: str, settings: list[str] | None = None) -> Callable[..., Any]:
        """The command of a rule. The rule must say what the table of stages says."""
        if function not in STAGES or list(STAGES[function].settings) != (settings or []):
            raise ChemotaxisError(
                f"No stage in pipeline/table.py runs {function} with the settings {settings or []}."
                " After an upgrade, `chemotaxis init --update .` renews a working copy's rules."
            )

        def command(wildcards: Any, input: Any, output: Any, threads: int) -> list[str]:
            is_running = internals.mode(self.workflow) == "run"
            for path in input if is_running else ():
                # Snakemake would discard an output that is older than its input.
                if Path(path).exists() and Path(path).stat().st_mtime > time.time():
                    os.utime(path)
            frozen = self.frozen if is_running else "SETTINGS"
            return [sys.executable, "-Pm", "chemotaxis.pipeline", frozen, str(threads), output[0]]

        return command

    @cached_property
    def frozen(self) -> str:
        """Jobs on a cluster read the Snakefile again, and inherit this variable."""
        if internals.is_planner(self.workflow):
            os.environ[_FROZEN] = str(freeze(self.catalogue))
        return os.environ[_FROZEN]

    def filter(self, record: logging.LogRecord) -> bool:
        if hasattr(record, "stats") and not self._last_words:
            self._announce()
        elif hasattr(record, "exception") and record.levelno >= logging.ERROR:
            error = sys.exception()
            while error and not isinstance(error, ChemotaxisError):
                error = error.__cause__ or error.__context__
            if error := error or self._refusal:  # without Snakemake's traceback
                record.msg = f"Error: {error}"
            elif str(record.msg).count("No rule to produce") or "Target rules" in str(record.msg):
                record.msg = self._suggestion() or record.msg
        elif str(record.msg).startswith("This was a dry-run"):
            record.msg = "\n".join([record.msg, "", *self._last_words])
        return True

    def _announce(self) -> None:
        jobs, budget = internals.jobs_to_run(self.workflow), self.budget
        ours = [outputs[0] for _, outputs in jobs if outputs[0] in self.plan.stale]
        read = {file for inputs, _ in jobs for file in inputs}
        extra = {
            "seconds": {path: budget.seconds(path) for path in ours},
            "products": [file for _, made in jobs if read.isdisjoint(made) for file in made],
        }
        if ours and internals.mode(self.workflow) == "touch":
            logger.warning(
                "Warning: --touch makes no file, and brings none up to date, since the times of "
                "files play no part in this workflow."
            )
        elif ours:
            reasons = [f"Out of date: {reason}." for reason in self.plan.reasons[:_MOST_REASONS]]
            self._last_words = [*reasons, budget.summary(ours)]
            logger.warning(self._last_words[-1], extra=extra)

    def _suggestion(self) -> str | None:
        """For a target that no rule makes."""
        known = [f"figures/{name}.{ending}" for name in FIGURES for ending in FORMATS]
        known += ["results/claims.md", "archive", "all", *self.catalogue.sweep_paths()]
        for target in internals.targets(self.workflow):
            stem, ending = os.path.splitext(os.path.basename(target))  # noqa: PTH119, PTH122
            runs = [f"results/{stage}/{stem}.nc" for stage in RESULTS] * ("-" in stem)
            full = f"figures/{stem}{ending if ending[1:] in FORMATS else '.pdf'}"
            if target not in known + runs and not Path(target).exists():
                near = (
                    [full] if full in known else difflib.get_close_matches(target, known + runs, 1)
                )
                if near:
                    return f"Error: the workflow makes no {target}. Did you mean {near[0]}?"
        return None


def _show_warning(message: Any, category: type[Warning], *place: Any, **_: Any) -> None:
    is_ours = category is ChemotaxisWarning
    logger.warning(
        f"Warning: {message}" if is_ours else warnings.formatwarning(message, category, *place[:2])
    )
