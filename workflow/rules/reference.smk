# The paper's figures and claims from the reference run, which ships with the package. The folder
# results/reference stands for its results and its settings.


rule reference_fig1:
    """Does what fig1 does, for the reference run."""
    input:
        training=each_run("{results}/training/{run}.nc", final_runs),
        searches=each_run("{results}/searches/{run}.nc", untrained_and_final_runs),
        stamp=stamp("reference_fig1"),
    output:
        report(update("{figures}/fig1.{ending}"), "../report/fig1.rst", "Reference run"),
    log:
        "logs/{figures}/fig1.{ending}.log",
    wildcard_constraints:
        figures="figures/reference",
    localrule: True
    params:
        job=job("figures.fig1:draw"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule reference_fig2:
    """Does what fig2 does, for the reference run."""
    input:
        policy=each_run("{results}/policy/{run}.nc", with_papers_senses(final_runs)),
        searches=each_run("{results}/searches/{run}.nc", untrained_and_final_runs),
        stamp=stamp("reference_fig2"),
    output:
        report(update("{figures}/fig2.{ending}"), "../report/fig2.rst", "Reference run"),
    log:
        "logs/{figures}/fig2.{ending}.log",
    wildcard_constraints:
        figures="figures/reference",
    localrule: True
    params:
        job=job("figures.fig2:draw"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule reference_fig3:
    """Does what fig3 does, for the reference run."""
    input:
        training=each_run("{results}/training/{run}.nc", all_starts),
        policy=each_run("{results}/policy/{run}.nc", with_papers_senses(shown_starts)),
        stamp=stamp("reference_fig3"),
    output:
        report(update("{figures}/fig3.{ending}"), "../report/fig3.rst", "Reference run"),
    log:
        "logs/{figures}/fig3.{ending}.log",
    wildcard_constraints:
        figures="figures/reference",
    localrule: True
    params:
        job=job("figures.fig3:draw"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule reference_claims:
    """Does what claims does, for the reference run."""
    input:
        training=each_run("{results}/training/{run}.nc", every_training),
        policy=each_run("{results}/policy/{run}.nc", with_papers_senses(judged_policies)),
        searches=each_run("{results}/searches/{run}.nc", judged_searches),
        half_searches=each_run("{results}/half_searches/{run}.nc", judged_runs),
        stamp=stamp("reference_claims"),
    output:
        page=report(update("{results}/claims.md"), "../report/claims.rst", "Reference run"),
        table=update("{results}/claims.csv"),
    log:
        "logs/{results}/claims.md.log",
    wildcard_constraints:
        results="results/reference",
    localrule: True
    params:
        job=job("claims.table:claims"),
    shell:
        "{params.job:q} >{log:q} 2>&1"
