SEARCHES = "{results}/{kind}/{run}.nc"
TRAJECTORIES = "{results}/trajectories/{run}.nc"


rule searches:
    """Searches with a frozen policy: the ensemble's, or for group_searches each group's own."""
    input:
        inputs_of(SEARCHES),
    output:
        SEARCHES,
    log:
        "logs/{results}/{kind}/{run}.log",
    wildcard_constraints:
        kind="searches|group_searches",
    localrule: budget.searches_are_brief
    threads: about(SEARCHES, lambda path: budget.threads(path, cores_here()))
    resources:
        mem_mb=500,
        runtime=about(SEARCHES, budget.minutes),
    message:
        "Searching for {output}"
    shell:
        JOB


rule sample_paths:
    """A few whole searches, step by step."""
    input:
        inputs_of(TRAJECTORIES),
    output:
        TRAJECTORIES,
    log:
        "logs/{results}/trajectories/{run}.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "Tracing {output}"
    shell:
        JOB
