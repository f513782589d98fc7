# Reproduces "Run-and-Tumble Particles Learning Chemotaxis" (arXiv:2507.23519). See README.md.


include: "workflow/rules/common.smk"


if not engine.is_module:

    report: "workflow/report/workflow.rst"


rule all:
    """The paper's three figures, the verdict on its claims, and any sweeps in the settings."""
    input:
        "figures/fig1.pdf",
        "figures/fig2.pdf",
        "figures/fig3.pdf",
        "results/claims.md",
        engine.catalogue.sweep_paths(),
    localrule: True


include: "workflow/rules/training.smk"
include: "workflow/rules/policy.smk"
include: "workflow/rules/searches.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/archive.smk"
