rule claims:
    """A verdict on each of the paper's claims. `differs` is a result, not a failure."""
    input:
        training=engine.results("training", needs.final_runs, needs.all_starts),
        policy=engine.results("policy", needs.final_runs, needs.paper_starts),
        searches=engine.results("searches", needs.untrained, needs.final_runs),
        recipe=engine.rerun_if_stale("{results}/claims.md"),
    output:
        report("{results}/claims.md", caption="../report/claims.rst", category="Claims"),
    log:
        "logs/{results}/claims.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.claims.table:claims_text"),
    message:
        "Judging {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
