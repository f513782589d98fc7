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
    priority: about(STATE, budget.priority)
    threads: about(STATE, lambda path: budget.threads(path, cores_here()))
    resources:
        mem_mb=500,
        runtime=about(STATE, budget.minutes),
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
    priority: 1000  # merging frees the checkpoints' disk
    localrule: True
    resources:
        mem_mb=500,
        runtime=10,
    message:
        "Merging the agents of {output}"
    shell:
        JOB
