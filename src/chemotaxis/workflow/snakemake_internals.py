"""All that we use of Snakemake beyond its documented interface. Nothing writes into its graph.

A test tries each function on a toy workflow, and checks that no other file reaches into Snakemake.
Besides these, common.smk reads `workflow.current_basedir`, `listener.py` adds a filter to
Snakemake's logger, and `stamp.py` relies on how the times and checksums of inputs are compared.
"""

import os
from pathlib import Path
from typing import Any

from snakemake.common import dict_to_key_value_args
from snakemake.logging import logger as logger

LOGS, LOCKS = Path(".snakemake/log"), Path(".snakemake/locks")


def is_module(workflow: Any) -> bool:
    return not workflow.modifier.is_main_snakefile()


def has_prefix(workflow: Any) -> bool:
    return bool(workflow.modifier.modify_path("results") != "results")


def is_on_node(workflow: Any) -> bool:
    """On a cluster's node, Snakemake reads the rules again to run one job."""
    return not workflow.is_main_process


def overlays(workflow: Any) -> tuple[list[Path], dict[str, Any], list[str]]:
    """The files of `--configfile`, and `--config` both as Snakemake parsed it and as typed."""
    given = workflow.config_settings
    typed = list(given.config_args or ())
    is_made_up = typed == dict_to_key_value_args(given.config, repr_obj=True)  # for a Python call
    return list(given.configfiles), dict(given.config), [] if is_made_up else typed


def asked_for(workflow: Any) -> list[str]:
    return [*map(os.path.relpath, workflow.dag_settings.targets)]


def graph(workflow: Any) -> Any:
    """The graph of jobs, which is another one for the report that follows a run."""
    return workflow.dag


def rule_names(workflow: Any) -> list[str]:
    """Of the rules so far, as the Snakefile or module that is being read knows them."""
    return [*workflow.globals["rules"]._rules]


def inputs_of(rule: Any, wildcards: dict[str, str]) -> dict[str, list[str]]:
    """Of one of `rules`, by their names. Those without a name come under `input`."""
    files = rule.rule.expand_input(wildcards)[0]
    named = {k: [*map(str, [v] if isinstance(v, str) else v)] for k, v in files.items()}
    known = {path for paths in named.values() for path in paths}
    return {"input": [str(path) for path in files if path not in known]} | named


def is_made_by_a_rule(workflow: Any, path: str) -> bool:
    return any(rule.is_producer(path) for rule in workflow.rules)


def jobs_to_run(workflow: Any) -> list[tuple[list[str], list[str]]]:
    """The inputs and the outputs of each. No event has them before the jobs start."""
    jobs = workflow.dag.needrun_jobs()
    return [([*map(str, job.input)], [*map(str, job.output)]) for job in jobs if job.output]


def is_forced(workflow: Any, path: str) -> bool:
    """By the user. Snakemake also forces what it takes to be incomplete, which may be whole."""
    asked = workflow.dag_settings
    named = [*map(os.path.relpath, asked.forcerun), *asked_for(workflow) * asked.forcetargets]
    return path in named or any(rule.is_producer(path) for rule in workflow.dag.forcerules)


def is_dry_run(workflow: Any) -> bool:
    return bool(workflow.dryrun)


def is_touch(workflow: Any) -> bool:
    return bool(workflow.touch)


def local_cores(workflow: Any) -> int | None:
    """None on a cluster."""
    limits = workflow.resource_settings
    # A dry run puts its own executor in a cluster's place, and only `use_threads` still tells.
    pretends = workflow.dryrun and limits.nodes and workflow.execution_settings.use_threads
    on_cluster = is_on_node(workflow) or workflow.non_local_exec or pretends
    return None if on_cluster else limits.cores or 1
