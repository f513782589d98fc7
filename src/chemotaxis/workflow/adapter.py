"""Where the package meets Snakemake. The Snakefile makes each of its rules with an `Adapter`."""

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

from chemotaxis.errors import ChemotaxisError, ChemotaxisWarning, warn
from chemotaxis.model.kernel.build import check_build
from chemotaxis.model.kernel.running import code_path
from chemotaxis.settings.command_line import check_flags, is_snakemake, requested_layers
from chemotaxis.settings.warnings import warnings_about
from chemotaxis.settings.yaml_text import Layer
from chemotaxis.store.rule import FORMATS, Rule
from chemotaxis.store.rules import FIGURES, OF_REFERENCE, RESULTS, RULES, TRAIN_BLOCK
from chemotaxis.targets import project
from chemotaxis.targets.catalogue import Targets
from chemotaxis.workflow import snakemake_internals as internals
from chemotaxis.workflow import snapshot
from chemotaxis.workflow.budget import Budget, is_brief
from chemotaxis.workflow.plan import Plan
from chemotaxis.workflow.report import ReportPage

_SNAPSHOT = "CHEMOTAXIS_SNAPSHOT"
_MOST_REASONS = 8


class Adapter(logging.Filter):
    """It also filters Snakemake's log, as no hook is called in a dry run or in a module."""

    def __init__(self, workflow: Any, config: dict[str, Any], home: Path) -> None:
        self.workflow, self.is_module = workflow, internals.is_module(workflow)
        logger.filters = [*(f for f in logger.filters if not isinstance(f, Adapter)), self]
        self._plans: dict[Any, Plan] = {}
        self._refusal: Exception | None = None
        self._last_words: list[str] = []
        warnings.showwarning = _show_warning
        check_build()
        code_path()
        if not internals.is_planner(workflow) and _SNAPSHOT in os.environ:
            self.targets = snapshot.load(Path(os.environ[_SNAPSHOT]))
        else:
            self.targets = Targets(self._layers(config, home / "config.yaml"), home)
            for text in (*warnings_about(self.targets.settings), *project.warnings_about_source()):
                warn(text)
        self.rules = [*RULES.values(), *self.targets.study_rules]
        if not self.is_module:
            config["report"] = ReportPage(lambda: self.plan)

    def _layers(self, config: dict[str, Any], config_file: Path) -> list[Layer]:
        """Not with `configfile:`, which misreads numbers and lets duplicate keys pass."""
        if self.is_module:
            if internals.has_prefix(self.workflow):
                raise ChemotaxisError(
                    "The module cannot take a prefix. Use variants for several sets of settings."
                )
            return [Layer("the module's config", dict(config))]
        files, parsed, typed = internals.overlays(self.workflow)
        if not is_snakemake(sys.argv):  # from Python, Snakemake makes the typed words up
            return requested_layers(config_file, files, parsed)
        check_flags(sys.argv)
        return requested_layers(config_file, files, parsed, typed)

    @property
    def plan(self) -> Plan:
        """One for each graph of jobs: a report after a run has another, and sees the new files."""
        if (graph := internals.graph(self.workflow)) not in self._plans:
            is_forced = partial(internals.is_forced, self.workflow)
            requested = internals.targets(self.workflow)
            self._plans[graph] = Plan(self.targets, requested, is_forced, logger.warning)
        return self._plans[graph]

    @property
    def budget(self) -> Budget:
        return Budget(self.plan, internals.local_cores(self.workflow))

    def is_local(self, rule: Rule) -> bool:
        return rule is not TRAIN_BLOCK and is_brief(rule, self.targets.settings)

    def inputs(self, rule: Rule) -> Callable[[Any], dict[str, list[str]]]:
        """The input `provenance` lets that decide on a rerun, in place of times and metadata."""

        def named(wildcards: Any) -> dict[str, list[str]]:
            if not internals.is_planner(self.workflow):  # such a job finds its inputs by itself
                return {}
            path = rule.output.format(**wildcards)
            try:
                inputs = self.plan.inputs(path)
                if not self.plan.is_stale(path):
                    return inputs | {"provenance": [internals.input_that_ignores_times()]}
            except (ChemotaxisError, OSError) as error:
                self._refusal = error  # Snakemake may pass on only its text
                raise
            internals.force(self.workflow, path)
            return inputs

        return named

    def estimate(self, rule: Rule, what: Callable[[Budget, str], int]) -> Callable[[Any], int]:
        return lambda wildcards: what(self.budget, rule.output.format(**wildcards))

    def command(self, wildcards: Any, input: Any, output: Any, threads: int) -> list[str]:
        is_running = internals.mode(self.workflow) == "run"
        for path in input if is_running else ():
            # Snakemake would discard an output that is older than its input.
            if Path(path).exists() and Path(path).stat().st_mtime > time.time():
                os.utime(path)
        settings = self._snapshot if is_running else "SETTINGS"
        return [sys.executable, "-Pm", "chemotaxis.workflow", settings, str(threads), output[0]]

    @cached_property
    def _snapshot(self) -> str:
        """Jobs on a cluster read the Snakefile again, and inherit this variable."""
        if internals.is_planner(self.workflow):
            os.environ[_SNAPSHOT] = str(snapshot.save(self.targets))
        return os.environ[_SNAPSHOT]

    def filter(self, record: logging.LogRecord) -> bool:
        text = str(record.msg)
        is_planned = hasattr(record, "stats") or text.startswith("Nothing to be done")
        if is_planned and self._refusal:  # Snakemake ignores it if an old output exists
            raise self._refusal
        if hasattr(record, "stats") and not self._last_words:
            self._announce()
        elif hasattr(record, "exception") and record.levelno >= logging.ERROR:
            error = sys.exception()
            while error and not isinstance(error, ChemotaxisError):
                error = error.__cause__ or error.__context__
            if error := error or self._refusal:  # without Snakemake's traceback
                record.msg = f"Error: {error}"
            elif "No rule to produce" in text or "Target rules" in text:
                record.msg = self._suggestion() or text
        elif text.startswith("This was a dry-run"):
            record.msg = "\n".join([text, "", *self._last_words])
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
            warn("--touch makes no file, and renews none, as the times of files play no part here")
        elif ours:
            reasons = [f"Out of date: {reason}." for reason in self.plan.reasons[:_MOST_REASONS]]
            self._last_words = [*reasons, budget.summary(ours)]
            logger.warning(self._last_words[-1], extra=extra)

    def _suggestion(self) -> str | None:
        """For a target that no rule makes."""
        outputs = [rule.output for rule in (*FIGURES, *OF_REFERENCE)]
        known = [path.format(figures="figures", ending=end) for path in outputs for end in FORMATS]
        known += ["archive", "all", *self.targets.default_paths(), *self.targets.study_paths()]
        for target in internals.targets(self.workflow):
            stem = Path(target).stem
            like = known + [f"results/{stage}/{stem}.nc" for stage in RESULTS if "-" in stem]
            near = [p for p in (f"studies/{stem}/numbers.csv", f"figures/{stem}.pdf") if p in like]
            if target not in like and (near := near or difflib.get_close_matches(target, like, 1)):
                return f"Error: the workflow makes no {target}. Did you mean {near[0]}?"
        return None


def _show_warning(message: Any, category: type[Warning], *place: Any, **_: Any) -> None:
    is_ours = category is ChemotaxisWarning
    logger.warning(
        f"Warning: {message}" if is_ours else warnings.formatwarning(message, category, *place[:2])
    )
