# {ending} is pdf, png or svg, or csv for the numbers that a figure plots. Types A and B are the
# paper's two kinds of agent, and their final runs have the episodes of free_start.episodes.


rule fig1:
    """Draws success during the final runs, and that of their searches by the start's distance."""
    input:
        training=each_run("fig1", "{results}/training/{run}.nc"),
        searches=each_run("fig1", "{results}/searches/{run}.nc"),
        provenance=provenance("fig1"),
    output:
        report(update("{figures}/fig1.{ending}"), "../report/fig1.rst", "Figures"),
    log:
        "logs/{figures}/fig1.{ending}.log",
    localrule: True
    params:
        settings=settings_behind("fig1"),
        python=python,
    shell:
        "{params.python:q} analysis.figures.fig1:draw {input.training:q} {input.searches:q}"
        " --output {output:q} &>{log:q}"


rule fig2:
    """Draws the policies of the final runs, and where their searches spend their time."""
    input:
        policy=each_run("fig2", "{results}/policy/{run}.nc"),
        searches=each_run("fig2", "{results}/searches/{run}.nc"),
        provenance=provenance("fig2"),
    output:
        report(update("{figures}/fig2.{ending}"), "../report/fig2.rst", "Figures"),
    log:
        "logs/{figures}/fig2.{ending}.log",
    localrule: True
    params:
        settings=settings_behind("fig2"),
        python=python,
    shell:
        "{params.python:q} analysis.figures.fig2:draw {input.policy:q} {input.searches:q}"
        " --output {output:q} &>{log:q}"


rule fig3:
    """Draws learning from fixed starts, beside the free start.

    It shows the training of types A and B from free starts and from each of fixed_start.distances,
    as in B-r2-100000, and their policies for the free start and those in fixed_start.shown.
    """
    input:
        training=each_run("fig3", "{results}/training/{run}.nc"),
        policy=each_run("fig3", "{results}/policy/{run}.nc"),
        provenance=provenance("fig3"),
    output:
        report(update("{figures}/fig3.{ending}"), "../report/fig3.rst", "Figures"),
    log:
        "logs/{figures}/fig3.{ending}.log",
    localrule: True
    params:
        settings=settings_behind("fig3"),
        python=python,
    shell:
        "{params.python:q} analysis.figures.fig3:draw {input.training:q} {input.policy:q}"
        " --output {output:q} &>{log:q}"


rule claims:
    """Judges each of the paper's claims. `differs` is a result, not a failure."""
    input:
        training=each_run("claims", "{results}/training/{run}.nc"),
        policy=each_run("claims", "{results}/policy/{run}.nc"),
        searches=each_run("claims", "{results}/searches/{run}.nc"),
        half_searches=each_run("claims", "{results}/half_searches/{run}.nc"),
        provenance=provenance("claims"),
    output:
        page=report(update("{results}/claims.md"), "../report/claims.rst", "Claims"),
        table=update("{results}/claims.csv"),
    log:
        "logs/{results}/claims.md.log",
    localrule: True
    params:
        settings=settings_behind("claims"),
        python=python,
    shell:
        "{params.python:q} analysis.claims.table:claims {input.training:q} {input.policy:q} {input.searches:q} {input.half_searches:q}"
        " --output {output.page:q} &>{log:q}"


rule variants:
    """Draws the final runs of the base settings and of each variant, side by side."""
    input:
        training=each_run("variants", "{results}/training/{run}.nc"),
        policy=each_run("variants", "{results}/policy/{run}.nc"),
        searches=each_run("variants", "{results}/searches/{run}.nc"),
        provenance=provenance("variants"),
    output:
        report(update("{figures}/variants.{ending}"), "../report/variants.rst", "Figures"),
    log:
        "logs/{figures}/variants.{ending}.log",
    localrule: True
    params:
        settings=settings_behind("variants"),
        python=python,
    shell:
        "{params.python:q} analysis.figures.variants:draw {input.training:q} {input.policy:q} {input.searches:q}"
        " --output {output:q} &>{log:q}"


rule sweeps:
    """Collects one dataset from each point of a sweep. Fresh searches judge an optimised run."""
    input:
        training=each_run("sweeps", "{results}/training/{run}.nc"),
        searches=each_run("sweeps", "{results}/searches/{run}.nc"),
        provenance=provenance("sweeps"),
    output:
        update("{results}/sweeps/{sweep}.nc"),
    log:
        "logs/{results}/sweeps/{sweep}.log",
    localrule: True
    params:
        settings=settings_behind("sweeps"),
        python=python,
    shell:
        "{params.python:q} analysis.sweeps:sweep {input.training:q} {input.searches:q}"
        " --output {output:q} &>{log:q}"


rule sweep_figure:
    """Draws lines over one key, a heat map over two, and small multiples over more."""
    input:
        sweep="results/sweeps/{sweep}.nc",
        provenance=provenance("sweep_figure"),
    output:
        report(update("figures/sweeps/{sweep}.{ending}"), "../report/sweep_figure.rst", "Sweeps"),
    log:
        "logs/figures/sweeps/{sweep}.{ending}.log",
    localrule: True
    params:
        settings=settings_behind("sweep_figure"),
        python=python,
    shell:
        "{params.python:q} analysis.figures.sweep_figure:draw {input.sweep:q}"
        " --output {output:q} &>{log:q}"


rule animation:
    """Shows a few searches as they move."""
    input:
        policy=all_inputs("animation"),
        provenance=provenance("animation"),
    output:
        update("{figures}/searches/{run}.gif"),
    log:
        "logs/{figures}/searches/{run}.gif.log",
    localrule: True
    params:
        settings=settings_behind("animation"),
        python=python,
    shell:
        "{params.python:q} analysis.figures.animation:of_a_run {input.policy:q}"
        " --output {output:q} &>{log:q}"


rule reference_fig1:
    """Does what fig1 does, for the reference run that ships with the package."""
    input:
        results=of_reference_run("reference_fig1"),
        provenance=provenance("reference_fig1"),
    output:
        report(update("figures/reference/fig1.{ending}"), "../report/fig1.rst", "Reference run"),
    log:
        "logs/figures/reference/fig1.{ending}.log",
    localrule: True
    params:
        python=python,
    shell:
        "{params.python:q} analysis.figures.fig1:draw {input.results:q}"
        " --output {output:q} &>{log:q}"


rule reference_fig2:
    """Does what fig2 does, for the reference run that ships with the package."""
    input:
        results=of_reference_run("reference_fig2"),
        provenance=provenance("reference_fig2"),
    output:
        report(update("figures/reference/fig2.{ending}"), "../report/fig2.rst", "Reference run"),
    log:
        "logs/figures/reference/fig2.{ending}.log",
    localrule: True
    params:
        python=python,
    shell:
        "{params.python:q} analysis.figures.fig2:draw {input.results:q}"
        " --output {output:q} &>{log:q}"


rule reference_fig3:
    """Does what fig3 does, for the reference run that ships with the package."""
    input:
        results=of_reference_run("reference_fig3"),
        provenance=provenance("reference_fig3"),
    output:
        report(update("figures/reference/fig3.{ending}"), "../report/fig3.rst", "Reference run"),
    log:
        "logs/figures/reference/fig3.{ending}.log",
    localrule: True
    params:
        python=python,
    shell:
        "{params.python:q} analysis.figures.fig3:draw {input.results:q}"
        " --output {output:q} &>{log:q}"


rule reference_claims:
    """Does what claims does, for the reference run that ships with the package."""
    input:
        results=of_reference_run("reference_claims"),
        provenance=provenance("reference_claims"),
    output:
        page=report(update("results/reference/claims.md"), "../report/claims.rst", "Reference run"),
        table=update("results/reference/claims.csv"),
    log:
        "logs/results/reference/claims.md.log",
    localrule: True
    params:
        python=python,
    shell:
        "{params.python:q} analysis.claims.table:claims {input.results:q}"
        " --output {output.page:q} &>{log:q}"
