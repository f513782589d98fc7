# What the rules share. The rules are the only graph: a job reads the inputs that its rule names,
# calls the function that its `params.job` names, and writes the rule's outputs.
#
# A *run* is the training of an ensemble of agents. Its name, such as B-r2-1000, gives their type,
# their start and their episodes.
#
# Each output is an update(...), so Snakemake does not delete it before its job. A job that was
# started for an output that is up to date then ends at once.

import re
from functools import partial
from pathlib import Path

from chemotaxis.archive.contents import made_for_archive, studies_to_archive
from chemotaxis.settings.policies import path_of
from chemotaxis.workflow import budget
from chemotaxis.workflow.before_jobs import check_and_announce
from chemotaxis.workflow.job import stage_of
from chemotaxis.workflow.report import ReportPage
from chemotaxis.workflow.request import Call, request_of
from chemotaxis.workflow.snakemake_internals import asked_for
from chemotaxis.workflow.stamp import STAMP

# The request reads config.yaml itself, since `configfile:` takes 1e-6 for text.
request = request_of(workflow, config, home=Path(str(workflow.current_basedir)).parent.parent)
request.listener.before_jobs = partial(check_and_announce, request)
settings = request.settings

if not request.is_module:
    config["report"] = ReportPage(request)

    report: "../report/workflow.rst"


# {results} is the folder results/, or that of other settings below it, such as
# results/variants/NAME/. {figures} is figures/ or figures/variants/NAME/. Either one chooses the
# settings of a job.
wildcard_constraints:
    results=r"results(/studies/[^/]+)?(/(variants|cells)/[^/]+)?",
    figures=r"figures(/variants/[^/]+)?",
    ending="pdf|png|svg|csv",
    run="[^/]+",
    sweep="[^/]+",


def job(function, **wildcards):
    """The command that calls a function: "stages.policy:policy" is in chemotaxis/stages/policy.py.

    The function gets each input under its name, and its `@stage` lists the settings that it reads.
    Any `wildcards` stand in for those that the output lacks, as in run="B-free-1000".
    """
    return Call(request, function, wildcards)


def stamp(rule_name):
    """An input that reruns the job of this rule unless the record of its output is today's.

    It is always the same file: newer than an output that is stale, and else ancient(...).
    With it come the outputs of other rules that the job's scripts open by name.
    """

    def files(wildcards):
        if not (job := job_of(rule_name, wildcards)):
            return []
        return [ancient(STAMP) if request.holds(job) else STAMP, *request.also_read(job)]

    return files


def each_run(pattern, runs, **fixed):
    """The pattern, filled in for each run that `runs(settings)` gives."""
    return lambda wildcards: request.each(pattern, runs, dict(wildcards.items()) | fixed)


def spare_cores(rule_name):
    """One thread, or more if other jobs leave cores idle."""
    return lambda wildcards: request.share(job_of(rule_name, wildcards)).threads


def minutes(rule_name):
    """A time limit for a cluster, from the `cost` in the function's `@stage`."""
    return lambda wildcards: request.share(job_of(rule_name, wildcards)).minutes


def is_brief(function):
    """Whether by that cost its jobs are too brief to be worth a cluster's queue."""
    cost, every = stage_of(function, request.folders).cost, [settings, *settings.variants.values()]
    return not cost or all(budget.is_brief(cost(each, None)) for each in every)


def job_of(rule_name, wildcards):
    return request.job(getattr(rules, rule_name), dict(wildcards.items()))


def one_of(names):
    """A constraint for a wildcard, which leaves all other names to a user's own rules."""
    return "|".join(map(re.escape, names)) or "(?!)"


def earlier_states(rule_name):
    """The outputs of train_block that a job goes on from, given those that are stored."""
    return lambda wildcards: request.states(job_of(rule_name, wildcards))


def initial_policy(wildcards):
    """The file in policies/ that the run's type begins with, if the settings name one."""
    with request.refusing():
        names = request.folders.settings(wildcards.results).learning.initial_policy
    name = names.get(wildcards.run.partition("-")[0])
    return [path_of(name)] if name else []


def longest_first(wildcards):
    """A priority, so that no core is left alone with a long run at the end."""
    job = job_of("train_block", wildcards)
    return request.asked.training.priority(job.folder, job.planned_run)


def drawn_studies():
    return [name for name, study in request.studies().items() if study.figure_rules()]


def made_in_archive(wildcards):
    with request.refusing():
        return made_for_archive(asked_for(workflow), request.folders)


def studies_in_archive(wildcards):
    """The archive starts no study that was not asked for, since one may take hours."""
    with request.refusing():
        return studies_to_archive(drawn_studies(), asked_for(workflow), request.folders)
