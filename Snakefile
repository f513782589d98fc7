# Reproduces "Run-and-Tumble Particles Learning Chemotaxis" (arXiv:2507.23519). See README.md.
#
# Each rule is declared once, with its inputs, its settings and its function:
#   src/chemotaxis/store/rules.py   the paper: training, policy, searches, figures, claims
#   studies/NAME/Snakefile             one question beyond the paper
# The loop below adds what all rules share.

from pathlib import Path

from chemotaxis.workflow.adapter import Adapter
from chemotaxis.workflow.budget import Budget
from chemotaxis.workflow.snakemake_internals import describe
from chemotaxis.targets.catalogue import WILDCARDS

adapter = Adapter(workflow, config, home=Path(str(workflow.current_basedir)))

if not adapter.is_module:

    report: "workflow/report/workflow.rst"


wildcard_constraints:
    **WILDCARDS,


rule all:
    """The paper's three figures, the verdict on its claims, and any sweeps in the settings."""
    input:
        adapter.targets.default_paths(),
    localrule: True


def outputs(declared):
    """Figures and claims go into the report, each with its caption."""
    output, caption = declared.output, "workflow/report/{}.rst".format
    if output.endswith((".nc", ".gif", ".zip")):
        return [output]
    if declared.study:
        return [report(output, caption("study"), "Studies", declared.stage)]
    is_claims = declared.stage == "claims"
    category = "Claims" if is_claims else "Sweeps" if declared.source else "Figures"
    if declared.of_reference:  # which must not pass for the user's own
        category = "Reference run"
    beside = [output.replace(".md", ".csv")] if is_claims else []
    return [report(output, caption(declared.stage), category), *beside]


ruleorder: given_policy > policy


for declared in adapter.rules:

    rule:
        name:
            declared.name
        input:
            unpack(adapter.inputs(declared)),
        output:
            *outputs(declared),
        log:
            f"logs/{declared.output.removesuffix('.nc')}.log",
        priority: adapter.estimate(declared, Budget.priority)
        localrule: adapter.is_local(declared)
        threads: adapter.estimate(declared, Budget.threads)
        resources:
            mem_mb=1000,
            runtime=adapter.estimate(declared, Budget.minutes),
        params:
            job=adapter.command,
            purpose=lambda wildcards, text=declared.purpose: text,
        message:
            declared.message
        shell:
            "{params.job:q} >{log:q} 2>&1"

    describe(rules, declared.name, declared.purpose)
