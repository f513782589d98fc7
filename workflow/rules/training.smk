STATE = "results/states/{line}/{episodes}/{agents}.nc"
TRAINING = "{results}/training/{run}.nc"


rule train_block:
    """Takes a block of agents from the furthest stored state to a number of episodes."""
    input:
        inputs_of(STATE),
    output:
        STATE,
    log:
        "logs/results/states/{line}/{episodes}/{agents}.log",
    wildcard_constraints:
        line=r"[^/]+",
        episodes=r"\d+",
        agents=r"\d+-\d+",
    priority: about(STATE, plan.priority)
    threads: about(STATE, lambda path: plan.threads(path, cores_here()))
    resources:
        mem_mb=500,
        runtime=about(STATE, plan.minutes),
    message:
        "Training agents {wildcards.agents} of {wildcards.line} to episode {wildcards.episodes}"
    shell:
        JOB


rule training:
    """Merges the blocks of a run."""
    input:
        inputs_of(TRAINING),
    output:
        TRAINING,
    log:
        "logs/{results}/training/{run}.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=10,
    message:
        "Merging the agents of {output}"
    shell:
        JOB
