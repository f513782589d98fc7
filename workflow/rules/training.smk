rule train_block:
    """Takes a block of agents from the furthest stored state to a number of episodes."""
    input:
        earlier=engine.states("results/states/{line}/{episodes}/{agents}.nc"),
        recipe=engine.rerun_if_stale("results/states/{line}/{episodes}/{agents}.nc"),
    output:
        "results/states/{line}/{episodes}/{agents}.nc",
    log:
        "logs/results/states/{line}/{episodes}/{agents}.log",
    priority: engine.estimate("results/states/{line}/{episodes}/{agents}.nc", Budget.priority)
    threads: engine.estimate("results/states/{line}/{episodes}/{agents}.nc", Budget.threads)
    resources:
        mem_mb=1000,
        runtime=engine.estimate("results/states/{line}/{episodes}/{agents}.nc", Budget.minutes),
    params:
        job=engine.job(
            "pipeline.training:train_block",
            settings=["seed", "particle", "search", "learning", "curriculum", "handover"],
        ),
    message:
        "Training agents {wildcards.agents} of {wildcards.line} to episode {wildcards.episodes}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule training:
    """Merges the blocks of a run."""
    input:
        blocks=engine.states("{results}/training/{run}.nc"),
        recipe=engine.rerun_if_stale("{results}/training/{run}.nc"),
    output:
        "{results}/training/{run}.nc",
    log:
        "logs/{results}/training/{run}.log",
    priority: 1000  # merging frees the checkpoints' disk
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=engine.job("stages.training:training", settings=["ensemble.agents"]),
    message:
        "Merging the agents of {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
