# Joins Snakemake to the package: the settings, what is stale, and what it will cost.

import os
import sys
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.needs import FIGURES
from chemotaxis.planning import progress
from chemotaxis.planning.budget import Budget
from chemotaxis.planning.plan import Plan
from chemotaxis.settings.command_line import requested_settings
from chemotaxis.settings.loading import load_json
from chemotaxis.targets import FORMATS, paper_paths


def refuse(error):
    """Ends the run with the message alone, where Snakemake would add a traceback."""
    print(f"Error: {error}", file=sys.stderr, flush=True)
    os._exit(1)


# The package reads the settings files, not `configfile:`, which misreads numbers and lets
# duplicate keys pass. Jobs on a cluster inherit the settings as they were at the start.
try:
    if not workflow.is_main_process and "CHEMOTAXIS_FROZEN_SETTINGS" in os.environ:
        plan = Plan(
            load_json(Path(os.environ["CHEMOTAXIS_FROZEN_SETTINGS"])), say=lambda text: None
        )
    else:
        overlays = workflow.config_settings
        plan = Plan(
            requested_settings(
                Path(workflow.main_snakefile).with_name("config.yaml"),
                overlays.configfiles,
                overlays.config,
                sys.argv[1:],
            ),
            say=logger.warning,
        )
    FROZEN = os.environ["CHEMOTAXIS_FROZEN_SETTINGS"] = plan.freeze()
except (ChemotaxisError, OSError) as error:
    refuse(error)

budget = Budget(plan)
asked = workflow.dag_settings
plan.forcing = bool(asked and (asked.forcerun or asked.forceall or asked.forcetargets))
if any(word.partition("=")[0] == "--report" for word in sys.argv):
    config.clear()
    config.update(plan.for_report())

PYTHON = sys.executable
JOB = "{PYTHON:q} -P -m chemotaxis.jobs {FROZEN:q} {threads} {output[0]:q} 2>&1 | tee {log:q}"
ONE_MACHINE = workflow.is_main_process and workflow.local_exec


wildcard_constraints:
    results=r"results(/variants/[^/]+)?",
    figures=r"figures(/variants/[^/]+)?",
    run=r"[^/]+",
    ending="|".join(FORMATS),


def about(pattern, question):
    """Turns a question about a path into a function of the wildcards."""

    def answer(wildcards):
        try:
            return question(pattern.format(**wildcards))
        except (ChemotaxisError, OSError) as error:
            refuse(error)

    return answer


def inputs_of(pattern):
    """A job on a cluster node has been planned already, and finds its inputs by itself."""
    return about(pattern, plan.inputs) if workflow.is_main_process else []


def cores_here():
    return (workflow.resource_settings.cores or 1) if ONE_MACHINE else 1


def announce_cost():
    outputs = [str(job.output[0]) for job in workflow.dag.needrun_jobs() if job.output]
    if outputs:
        plan.say(budget.summary(outputs, workflow.resource_settings.cores if ONE_MACHINE else None))
    return outputs


def begin():
    plan.settle_notes()
    progress.watch(budget.shares(announce_cost()), plan.say)


def announce_cost_of_a_dry_run(record):
    """A dry run calls no hook, so this watches the log for the table of jobs."""
    if workflow.dryrun and hasattr(record, "stats"):
        announce_cost()
    return True


logger.addFilter(announce_cost_of_a_dry_run)
