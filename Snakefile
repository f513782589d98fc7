# Reproduces "Run-and-Tumble Particles Learning Chemotaxis" (arXiv:2507.23519). See README.md.


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


rule all:
    """The paper's three figures, and the verdict on its claims."""
    input:
        paper_paths(),
    localrule: True


include: "workflow/rules/training.smk"
include: "workflow/rules/policy.smk"
include: "workflow/rules/searches.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/archive.smk"


onstart:
    begin()
