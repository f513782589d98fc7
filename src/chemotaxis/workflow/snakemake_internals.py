"""All that we use of Snakemake beyond its documented interface.

Nothing writes into its graph. We add one observer to its logger, in `listen`. A test tries each
function on a toy workflow, and checks that no other file reaches into Snakemake. Besides these:

- common.smk reads `workflow.current_basedir`, and puts an object into `config` for the report.
- stamp.py relies on how Snakemake compares the times and checksums of inputs.
"""

import logging
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from snakemake.common import dict_to_key_value_args
from snakemake.logging import DefaultFilter
from snakemake.logging import logger as logger

Event = Literal["planned", "nothing to do", "end of dry run", "error", "unknown target", None]

# The console knows these lines of Snakemake by their words. If those change, it shows too much.
NEWS = re.compile(
    r"Nothing to be done|Unlock|Report created|Terminating|Will exit|Trying to restart"
)
INTERRUPTED = re.compile(r"Terminating")
CHATTER = re.compile(
    r"Building DAG|Using shell|Assuming|Job stats|Complete log|Elapsed|SLURM run ID"
    r"|Select jobs|Execute \d"
)
ECHOES = re.compile(
    r"RuleException:\nCalledProcess|Exiting because a job|.*\nAt least one job did"
    r"|Cannot restore|Restored previous"
)
LOGS, LOCKS = Path(".snakemake/log"), Path(".snakemake/locks")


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
    typed = list(given.config_args or ())
    is_made_up = typed == dict_to_key_value_args(given.config, repr_obj=True)  # for a Python call
    return list(given.configfiles), dict(given.config), [] if is_made_up else typed


def targets(workflow: Any) -> list[str]:
    return _paths(workflow.dag_settings.targets) if workflow.dag_settings else []


def _paths(typed: Any) -> list[str]:
    return sorted(os.path.relpath(path) for path in typed)


def graph(workflow: Any) -> Any:
    """The graph of jobs, which is another one for the report that follows a run."""
    return workflow.dag


def jobs_to_run(workflow: Any) -> list[tuple[list[str], list[str]]]:
    """The inputs and the outputs of each."""
    jobs = workflow.dag.needrun_jobs()
    return [([*map(str, job.input)], [*map(str, job.output)]) for job in jobs if job.output]


def is_forced(workflow: Any, path: str) -> bool:
    """By the user. Snakemake also forces what it takes to be incomplete, which may be whole."""
    asked = workflow.dag_settings
    named = _paths(asked.forcerun) + targets(workflow) * asked.forcetargets
    return path in named or any(rule.is_producer(path) for rule in workflow.dag.forcerules)


def is_touch(workflow: Any) -> bool:
    return bool(workflow.touch)


def local_cores(workflow: Any) -> int | None:
    """None on a cluster."""
    limits = workflow.resource_settings
    # A dry run puts its own executor in a cluster's place, and only `use_threads` still tells.
    pretends = workflow.dryrun and limits.nodes and workflow.execution_settings.use_threads
    on_cluster = not is_planner(workflow) or workflow.non_local_exec or pretends
    return None if on_cluster else limits.cores or 1


def event_of(record: logging.LogRecord) -> Event:
    text = str(record.msg)
    if hasattr(record, "exception") and record.levelno >= logging.ERROR:
        return "unknown target" if re.search("No rule to produce|Target rules", text) else "error"
    if text.startswith("Nothing to be done"):
        return "nothing to do"
    if text.startswith("This was a dry-run"):
        return "end of dry run"
    return "planned" if hasattr(record, "stats") else None


def outputs_in(record: Any) -> list[str]:
    """Of the job that a line of the log is about, without the flag that stands behind each."""
    return [path.removesuffix(" (update)") for path in record.output]


def listen(before: Callable[[Event], None], after: Callable[[Event], None]) -> Callable[[], None]:
    """Calls these before and after Snakemake shows each line. Gives a function to stop that."""

    def ahead(record: logging.LogRecord) -> bool:
        before(event_of(record))
        return True

    class Behind(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            after(event_of(record))

    def stop() -> None:
        logger.removeFilter(ahead)
        logger.removeHandler(behind)

    logger.addFilter(ahead)
    logger.addHandler(behind := Behind())
    return stop


def passes_quiet(options: Any, record: logging.LogRecord) -> bool:
    """Whether Snakemake's own console would show it, under `--quiet` and the like."""
    flags = options.debug_dag, options.verbose, options.dryrun, options.printshellcmds
    return bool(DefaultFilter(options.quiet, *flags).filter(record))
