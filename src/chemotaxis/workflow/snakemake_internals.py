"""All that we use of Snakemake beyond its documented interface.

tests/pipeline/test_snakemake_internals.py has a test for each function. Run those before
pyproject.toml allows another minor version of Snakemake.
"""

import logging
import os
from pathlib import Path
from typing import Any

from snakemake.io import flag
from snakemake.logging import DefaultFilter


def is_module(workflow: Any) -> bool:
    return not workflow.modifier.is_main_snakefile()


def has_prefix(workflow: Any) -> bool:
    return bool(workflow.modifier.modify_path("results") != "results")


def is_planner(workflow: Any) -> bool:
    """False on a cluster's node, where Snakemake reads the rules again to run one job."""
    return bool(workflow.is_main_process)


def overlays(workflow: Any) -> tuple[list[Path], dict[str, Any], list[str]]:
    """The files of `--configfile`, and `--config` both as Snakemake parsed it and as typed."""
    given = workflow.config_settings
    return list(given.configfiles), dict(given.config), list(given.config_args or ())


def targets(workflow: Any) -> list[str]:
    return sorted(map(str, workflow.dag_settings.targets)) if workflow.dag_settings else []


def graph(workflow: Any) -> Any:
    """The graph of jobs, which is another one for the report that follows a run."""
    return workflow.dag


def jobs_to_run(workflow: Any) -> list[tuple[list[str], list[str]]]:
    """The inputs and the outputs of each."""
    jobs = workflow.dag.needrun_jobs()
    return [([*map(str, job.input)], [*map(str, job.output)]) for job in jobs if job.output]


def is_forced(workflow: Any, path: str) -> bool:
    dag = workflow.dag
    return path in dag.forcefiles or any(rule.is_producer(path) for rule in dag.forcerules)


def force(workflow: Any, path: str) -> None:
    workflow.dag.forcefiles.add(path)


def input_that_ignores_times() -> str:
    """Snakemake holds its own triggers back for a job with an input of this kind.

    Unlike `ancient()`, that still reruns the job when one before it runs.
    """
    return flag(os.devnull, "checkpoint_target")  # type: ignore[no-any-return]


def describe(rules: Any, name: str, text: str) -> None:
    """For `--list-rules`. A rule that is made in a loop can have no docstring of its own."""
    getattr(rules, name).rule.docstring = text


def mode(workflow: Any) -> str:
    """`dry run`, `touch`, `run`, or `look` until the folder is locked and jobs may start."""
    if not workflow.scheduler:
        return "look"
    return "dry run" if workflow.dryrun else "touch" if workflow.touch else "run"


def local_cores(workflow: Any) -> int | None:
    """None on a cluster."""
    limits = workflow.resource_settings
    # A dry run puts its own executor in a cluster's place, and only `use_threads` still tells.
    pretends = workflow.dryrun and limits.nodes and workflow.execution_settings.use_threads
    on_cluster = workflow.non_local_exec or pretends or not is_planner(workflow)
    return None if on_cluster else limits.cores or 1


def passes_quiet(options: Any, record: logging.LogRecord) -> bool:
    """Whether Snakemake's own console would show it, under `--quiet` and the like."""
    flags = options.debug_dag, options.verbose, options.dryrun, options.printshellcmds
    return bool(DefaultFilter(options.quiet, *flags).filter(record))
