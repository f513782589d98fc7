# What the rules share. A *run* is the training of an ensemble of agents. Its name, such as
# B-r2-1000, gives their type, their start and their episodes.
#
# Each command names the function that does the work: stages.policy:policy is `policy` in
# src/chemotaxis/stages/policy.py. The decorator of that function lists the settings that it reads.
#
# Each output is an update(...), so Snakemake does not delete it before its job. A job that was
# started for the times of files alone finds that its output holds, and ends at once.

import re
import sys
from pathlib import Path

from chemotaxis.store.stage_index import stage_named
from chemotaxis.targets.paths import WILDCARDS, written_with
from chemotaxis.targets.reference_run import REFERENCE
from chemotaxis.workflow.budget import is_brief
from chemotaxis.workflow.planner import planner_for
from chemotaxis.workflow.report import ReportPage
from chemotaxis.workflow.stamp import STAMP

# The planner reads config.yaml itself, since `configfile:` takes 1e-6 for text.
planner = planner_for(workflow, config, home=Path(str(workflow.current_basedir)).parent.parent)
settings = planner.targets.settings

if not planner.is_module:
    config["report"] = ReportPage(lambda: planner.plan)

    report: "../report/workflow.rst"


# {results} is the folder results/, or that of other settings below it, such as
# results/variants/NAME/. {figures} is figures/ or figures/variants/NAME/.
wildcard_constraints:
    **WILDCARDS,


def one_of(names):
    """A constraint for a wildcard, which leaves all other names to a user's own rules."""
    return "|".join(map(re.escape, names)) or "(?!)"


def for_output_of(rule_name, answer):
    """A function of the wildcards, which gives `answer(plan, path)` for the rule's output."""

    def function(wildcards):
        with planner.refusing() as plan:
            return answer(plan, getattr(rules, rule_name).output[0].format(**wildcards))

    return function


def provenance(rule_name):
    """An input that reruns the job if other settings or other code have made its output.

    It is always the same file: newer than an output that is stale, and else ancient(...).
    """
    return for_output_of(
        rule_name, lambda plan, path: STAMP if plan.is_stale(path) else ancient(STAMP)
    )


def each_run(rule_name, pattern):
    """The pattern, filled in for each run that the rule's function shows."""

    def paths(plan, path):
        shown = plan.target(path).named_inputs[Path(pattern).parent.name].values()
        folders_and_runs = {(Path(each).parent.parent, Path(each).stem) for each in shown}
        return sorted(pattern.format(results=a, run=b) for a, b in folders_and_runs)

    return for_output_of(rule_name, paths)


def all_inputs(rule_name):
    """Every result that the rule's function reads. With the claims comes their table."""
    return for_output_of(
        rule_name,
        lambda plan, path: [f for each in plan.target(path).inputs for f in written_with(each)],
    )


def of_reference_run(rule_name):
    """The same, from the run that ships with the package."""
    return lambda wildcards: [REFERENCE / path for path in all_inputs(rule_name)(wildcards)]


def earlier_states(rule_name):
    """The outputs of train_block that the job goes on from, given those that are stored."""
    return for_output_of(rule_name, lambda plan, path: plan.states(path))


def settings_behind(rule_name):
    """The settings that decide the output. No command uses them, but Snakemake records them."""
    return for_output_of(
        rule_name, lambda plan, path: sorted(plan.target(path).provenance["settings"].items())
    )


def python(wildcards, output):
    """Runs a function, with a copy of the settings from when the workflow began."""
    return [sys.executable, "-Pm", "chemotaxis.workflow", *planner.options(output[0])]


def spare_cores(rule_name):
    """One thread, or more if other jobs leave cores idle."""
    return for_output_of(rule_name, lambda plan, path: planner.budget.threads(path))


def minutes(rule_name):
    """A time limit for a cluster, from the number of steps."""
    return for_output_of(rule_name, lambda plan, path: planner.budget.minutes(path))


def longest_first(rule_name):
    """A priority, so that no core is left alone with a long run at the end."""
    return for_output_of(rule_name, lambda plan, path: planner.budget.priority(path))
