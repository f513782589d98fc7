# Figures that the paper does not have. docs/beyond.md discusses them.


rule variants:
    """The base settings and each variant, side by side."""
    input:
        training=engine.results("training", needs.final_runs, all_variants=True),
        policy=engine.results("policy", needs.final_runs, all_variants=True),
        searches=engine.results("searches", needs.untrained, all_variants=True),
        recipe=engine.rerun_if_stale("{figures}/variants.{ending}"),
    output:
        report("{figures}/variants.{ending}", caption="../report/variants.rst", category="Figures"),
    log:
        "logs/{figures}/variants.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.variants:draw", settings=["figures"]),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule plateau:
    """Type A, trained ten times as long."""
    input:
        training=engine.results("training", needs.plateau_runs),
        recipe=engine.rerun_if_stale("{figures}/plateau.{ending}"),
    output:
        report("{figures}/plateau.{ending}", caption="../report/plateau.rst", category="Figures"),
    log:
        "logs/{figures}/plateau.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.plateau:draw", settings=["free_start.episodes.A"]),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule curriculum:
    """Weights that are carried to ever larger starts."""
    input:
        training=engine.results("training", needs.ladders),
        searches=engine.results("searches", needs.ladders),
        group_searches=engine.results("group_searches", needs.ladders),
        recipe=engine.rerun_if_stale("{figures}/curriculum.{ending}"),
    output:
        report(
            "{figures}/curriculum.{ending}", caption="../report/curriculum.rst", category="Figures"
        ),
    log:
        "logs/{figures}/curriculum.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.curriculum:draw"),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule handover:
    """The paper's curriculum, against three other ways to spend the same episodes."""
    input:
        training=engine.results("training", schedules.all_ladders),
        searches=engine.results("searches", schedules.all_ladders),
        probes=engine.results("probes", schedules.taught),
        recipe=engine.rerun_if_stale("{figures}/handover.{ending}"),
    output:
        report("{figures}/handover.{ending}", caption="../report/handover.rst", category="Figures"),
    log:
        "logs/{figures}/handover.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.handover:draw"),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule tumbles:
    """How long tumbles last, in each variant."""
    input:
        group_searches=engine.results(
            "group_searches", needs.untrained, needs.final_runs, all_variants=True
        ),
        recipe=engine.rerun_if_stale("{figures}/tumbles.{ending}"),
    output:
        report("{figures}/tumbles.{ending}", caption="../report/tumbles.rst", category="Figures"),
    log:
        "logs/{figures}/tumbles.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.tumbles:draw"),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule trajectories:
    """Paths of untrained and trained agents."""
    input:
        trajectories=engine.results("trajectories", needs.untrained, needs.final_runs),
        recipe=engine.rerun_if_stale("{figures}/trajectories.{ending}"),
    output:
        report(
            "{figures}/trajectories.{ending}",
            caption="../report/trajectories.rst",
            category="Figures",
        ),
    log:
        "logs/{figures}/trajectories.{ending}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("analysis.figures.trajectories:draw"),
    message:
        "Drawing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
