rule sweeps:
    """One dataset from the training of each cell. A cell is a variant, under results/cells/."""
    input:
        cells=engine.inputs("results/sweeps/{sweep}.nc"),
        recipe=engine.rerun_if_stale("results/sweeps/{sweep}.nc"),
    output:
        "results/sweeps/{sweep}.nc",
    log:
        "logs/results/sweeps/{sweep}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=engine.job("analysis.sweeps:sweep"),
    message:
        "Collecting {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule sweep_figure:
    """Lines over one key, a heat map over two, and small multiples over more."""
    input:
        sweep="results/sweeps/{sweep}.nc",
        recipe=engine.rerun_if_stale("figures/sweeps/{sweep}.{ending}"),
    output:
        report("figures/sweeps/{sweep}.{ending}", caption="../report/sweeps.rst", category="Sweeps"),
    log:
        "logs/figures/sweeps/{sweep}.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.sweeps:draw"),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
