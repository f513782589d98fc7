# Reproduces "Run-and-Tumble Particles Learning Chemotaxis" (arXiv:2507.23519). See README.md.
#
# The settings are config.yaml, changed by --configfile and --config. The chain is
# train_block -> training -> policy -> searches -> figures and claims -> archive. The optimiser
# gives a policy without any training.


include: "workflow/rules/common.smk"


rule all:
    """The paper's three figures, the verdict on its claims, and any sweeps in the settings."""
    input:
        "figures/fig1.pdf",
        "figures/fig2.pdf",
        "figures/fig3.pdf",
        "results/claims.md",
        expand("figures/sweeps/{sweep}.pdf", sweep=list(settings.sweeps)),
    localrule: True


include: "workflow/rules/training.smk"
include: "workflow/rules/optimising.smk"
include: "workflow/rules/searches.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/reference.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/archive.smk"
