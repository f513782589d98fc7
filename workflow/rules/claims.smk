rule claims:
    """A verdict on each of the paper's claims. `differs` is a result, not a failure."""
    input:
        training=engine.results("training", needs.final_runs, needs.all_starts),
        policy=engine.results("policy", needs.final_runs, needs.paper_starts),
        searches=engine.results(
            "searches", needs.untrained, needs.final_runs, basis.compared_schedules
        ),
        half_searches=engine.results("half_searches", basis.judged_runs),
        recipe=engine.rerun_if_stale("{results}/claims.md"),
    output:
        page=report("{results}/claims.md", caption="../report/claims.rst", category="Claims"),
        table="{results}/claims.csv",
    log:
        "logs/{results}/claims.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.claims.table:claims"),
    message:
        "Judging {output.page}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
