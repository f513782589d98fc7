rule fig1:
    """Success during training, and by the distance at the start."""
    input:
        training=engine.results("training", needs.final_runs),
        searches=engine.results("searches", needs.untrained, needs.final_runs),
        recipe=engine.rerun_if_stale("{figures}/fig1.{ending}"),
    output:
        report("{figures}/fig1.{ending}", caption="../report/fig1.rst", category="Figures"),
    log:
        "logs/{figures}/fig1.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.fig1:draw"),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule fig2:
    """The final policies and the radial distributions."""
    input:
        policy=engine.results("policy", needs.final_runs),
        searches=engine.results("searches", needs.untrained, needs.final_runs),
        recipe=engine.rerun_if_stale("{figures}/fig2.{ending}"),
    output:
        report("{figures}/fig2.{ending}", caption="../report/fig2.rst", category="Figures"),
    log:
        "logs/{figures}/fig2.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.fig2:draw", settings=["figures"]),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule fig3:
    """Learning from fixed starts, beside the free start."""
    input:
        training=engine.results("training", needs.all_starts),
        policy=engine.results("policy", needs.shown_starts),
        recipe=engine.rerun_if_stale("{figures}/fig3.{ending}"),
    output:
        report("{figures}/fig3.{ending}", caption="../report/fig3.rst", category="Figures"),
    log:
        "logs/{figures}/fig3.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.fig3:draw", settings=["figures", "fixed_start"]),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
