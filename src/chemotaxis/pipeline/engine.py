"""Where the package meets Snakemake. The rules in workflow/rules/ are written with an `Engine`."""

import logging
import os
import re
import sys
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import flag
from snakemake.logging import logger

from chemotaxis.analysis.needs import Runs
from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.kernel.build import check_build
from chemotaxis.model.kernel.running import code_path
from chemotaxis.pipeline import project
from chemotaxis.pipeline.frozen import freeze, thaw
from chemotaxis.pipeline.planning.budget import Budget
from chemotaxis.pipeline.planning.plan import Plan
from chemotaxis.pipeline.report import ReportPage
from chemotaxis.pipeline.table import STAGES
from chemotaxis.pipeline.targets import Catalogue
from chemotaxis.settings.command_line import check_flags, requested_settings
from chemotaxis.settings.doubts import doubts
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer

_FROZEN = "CHEMOTAXIS_FROZEN_SETTINGS"
_USERS_TO_MEND = (ChemotaxisError, OSError)


class Engine(logging.Filter):
    """It also filters Snakemake's log, as no hook is called in a dry run or in a module."""

    def __init__(self, workflow: Any, config: dict[str, Any], home: Path) -> None:
        self.workflow, self.is_module = workflow, not workflow.modifier.is_main_snakefile()
        logger.filters = [*(f for f in logger.filters if not isinstance(f, Engine)), self]
        self._plans: dict[Any, Plan] = {}
        self._refusal: Exception | None = None
        check_build()
        code_path()
        if not workflow.is_main_process and _FROZEN in os.environ:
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
            if self.workflow.modifier.modify_path("results") != "results":
                raise ChemotaxisError(
                    "The module cannot take a prefix. Use variants for several sets of settings."
                )
            return settings_from([Layer("the module's config", config)])
        given = self.workflow.config_settings
        # From Python, Snakemake makes these words up from `config`, which is the better source.
        typed = given.config_args if self._is_command_line() else ()
        return requested_settings(config_file, given.configfiles, given.config, typed)

    def _is_command_line(self) -> bool:
        command = self.workflow.info_header["cmd"]
        if typed := bool(re.match(r".*?snakemake(/__main__\.py)? ", command)):
            check_flags(command)
        return typed

    @property
    def plan(self) -> Plan:
        """One for each graph of jobs: a report after a run has another, and sees the new files."""
        dag = self.workflow.dag

        def is_forced(path: str) -> bool:
            return path in dag.forcefiles or any(rule.is_producer(path) for rule in dag.forcerules)

        if dag not in self._plans:
            self._plans[dag] = Plan(self.catalogue, is_forced, logger.warning)
        return self._plans[dag]

    @property
    def budget(self) -> Budget:
        workflow, limits = self.workflow, self.workflow.resource_settings
        # A dry run puts its own executor in a cluster's place, and only `use_threads` still tells.
        pretends = workflow.dryrun and limits.nodes and workflow.execution_settings.use_threads
        on_cluster = workflow.non_local_exec or pretends or not workflow.is_main_process
        return Budget(self.plan, None if on_cluster else limits.cores or 1)

    def results(self, stage: str, *runs: Runs, all_variants: bool = False) -> Callable[..., Any]:
        return lambda wildcards: self.catalogue.results(
            stage, runs, self.catalogue.variant_in(dict(wildcards)), all_variants
        )

    def rerun_if_stale(self, output: str) -> Callable[..., Any]:
        """An input that lets the output's recipe decide, in place of times and metadata."""

        def verdict(path: str) -> list[str]:
            if self.plan.is_stale(path):
                self.workflow.dag.forcefiles.add(path)
                return []
            # Snakemake holds its own triggers back for a job with an input of this kind. Unlike
            # ancient(), that still reruns the job when one before it runs.
            return [flag(os.devnull, "checkpoint_target")]

        return self._planned(output, verdict)

    def inputs(self, output: str) -> Callable[..., Any]:
        return self._planned(output, lambda path: list(self.catalogue.target(path).inputs))

    def states(self, output: str) -> Callable[..., Any]:
        return self._planned(output, lambda path: self.plan.states(path))

    def _planned(self, output: str, inputs: Callable[[str], list[str]]) -> Callable[..., Any]:
        """A job on a cluster's node has been planned already, and finds its inputs by itself."""

        def planned(wildcards: Any) -> list[str]:
            try:
                return inputs(output.format(**wildcards)) if self.workflow.is_main_process else []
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
            # A scheduler exists only once the folder is locked. Until then nothing is written.
            is_running = self.workflow.scheduler and not self.workflow.dryrun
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
        if self.workflow.is_main_process:
            os.environ[_FROZEN] = str(freeze(self.catalogue))
        return os.environ[_FROZEN]

    def filter(self, record: logging.LogRecord) -> bool:
        if hasattr(record, "stats"):
            self._announce()
        elif hasattr(record, "exception") and record.levelno >= logging.ERROR:
            error = sys.exception()
            while error and not isinstance(error, ChemotaxisError):
                error = error.__cause__ or error.__context__
            if error := error or self._refusal:  # without Snakemake's traceback
                record.msg = f"Error: {error}"
        return True

    def _announce(self) -> None:
        dag, budget = self.workflow.dag, self.budget
        jobs = [job for job in dag.needrun_jobs() if job.output]
        ours = [str(job.output[0]) for job in jobs if job.output[0] in self.plan.stale]
        read = {file for job in jobs for file in job.input}
        extra = {
            "seconds": {path: budget.seconds(path) for path in ours},
            "products": [str(f) for job in jobs if read.isdisjoint(job.output) for f in job.output],
        }
        if ours:
            logger.warning(budget.summary(ours), extra=extra)
