# {ending} is pdf, png or svg, or csv for the numbers that a figure plots. Types A and B are the
# paper's two kinds of agent, and their final runs have the episodes of free_start.episodes.

from chemotaxis.claims.requirements import judged_runs, judged_searches
from chemotaxis.stages.paper_runs import (
    all_starts,
    every_training,
    final_runs,
    in_each_variant,
    judged_policies,
    searched_points,
    shown_starts,
    trained_points,
    untrained,
    untrained_and_final_runs,
    with_papers_senses,
)
from chemotaxis.workflow.folders import folder_of


rule fig1:
    """Draws success during the final runs, and that of their searches by the start's distance."""
    input:
        training=each_run("{results}/training/{run}.nc", final_runs),
        searches=each_run("{results}/searches/{run}.nc", untrained_and_final_runs),
        stamp=stamp("fig1"),
    output:
        report(update("{figures}/fig1.{ending}"), "../report/fig1.rst", "Figures"),
    log:
        "logs/{figures}/fig1.{ending}.log",
    localrule: True
    params:
        job=job("figures.fig1:draw"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule fig2:
    """Draws the policies of the final runs, and where their searches spend their time."""
    input:
        policy=each_run("{results}/policy/{run}.nc", with_papers_senses(final_runs)),
        searches=each_run("{results}/searches/{run}.nc", untrained_and_final_runs),
        stamp=stamp("fig2"),
    output:
        report(update("{figures}/fig2.{ending}"), "../report/fig2.rst", "Figures"),
    log:
        "logs/{figures}/fig2.{ending}.log",
    localrule: True
    params:
        job=job("figures.fig2:draw"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule fig3:
    """Draws learning from fixed starts, beside the free start."""
    input:
        training=each_run("{results}/training/{run}.nc", all_starts),
        policy=each_run("{results}/policy/{run}.nc", with_papers_senses(shown_starts)),
        stamp=stamp("fig3"),
    output:
        report(update("{figures}/fig3.{ending}"), "../report/fig3.rst", "Figures"),
    log:
        "logs/{figures}/fig3.{ending}.log",
    localrule: True
    params:
        job=job("figures.fig3:draw"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule claims:
    """Judges each of the paper's claims. `differs` is a result, not a failure."""
    input:
        training=each_run("{results}/training/{run}.nc", every_training),
        policy=each_run("{results}/policy/{run}.nc", with_papers_senses(judged_policies)),
        searches=each_run("{results}/searches/{run}.nc", judged_searches),
        half_searches=each_run("{results}/half_searches/{run}.nc", judged_runs),
        stamp=stamp("claims"),
    output:
        page=report(update("{results}/claims.md"), "../report/claims.rst", "Claims"),
        table=update("{results}/claims.csv"),
    log:
        "logs/{results}/claims.md.log",
    localrule: True
    params:
        job=job("claims.table:claims"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule variants:
    """Draws the final runs of the base settings and of each variant, side by side."""
    input:
        training=each_run("{results}/training/{run}.nc", in_each_variant(final_runs)),
        policy=each_run(
            "{results}/policy/{run}.nc", in_each_variant(with_papers_senses(final_runs))
        ),
        searches=each_run("{results}/searches/{run}.nc", in_each_variant(untrained)),
        stamp=stamp("variants"),
    output:
        report(update("{figures}/variants.{ending}"), "../report/variants.rst", "Figures"),
    log:
        "logs/{figures}/variants.{ending}.log",
    localrule: True
    params:
        job=job("figures.variants:draw"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule sweeps:
    """Collects one dataset from each point of a sweep. Searches judge a run without training."""
    input:
        training=each_run("{results}/training/{run}.nc", trained_points),
        searches=each_run("{results}/searches/{run}.nc", searched_points),
        stamp=stamp("sweeps"),
    output:
        update("{results}/sweeps/{sweep}.nc"),
    log:
        "logs/{results}/sweeps/{sweep}.log",
    localrule: True
    params:
        job=job("stages.sweeps:sweep"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule sweep_figure:
    """Draws lines over one key, a heat map over two, and small multiples over more."""
    input:
        sweep="results/sweeps/{sweep}.nc",
        stamp=stamp("sweep_figure"),
    output:
        report(update("figures/sweeps/{sweep}.{ending}"), "../report/sweep_figure.rst", "Sweeps"),
    log:
        "logs/figures/sweeps/{sweep}.{ending}.log",
    localrule: True
    params:
        job=job("figures.sweep_figure:draw"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule animation:
    """Shows a few searches as they move."""
    input:
        policy=lambda wildcards: f"{folder_of(wildcards)}/policy/{wildcards.run}.nc",
        stamp=stamp("animation"),
    output:
        update("{figures}/searches/{run}.gif"),
    log:
        "logs/{figures}/searches/{run}.gif.log",
    localrule: True
    params:
        job=job("figures.animation:of_a_run"),
    shell:
        "{params.job:q} >{log:q} 2>&1"
