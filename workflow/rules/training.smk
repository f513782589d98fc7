# Agents learn in blocks, whose states are kept. A run's result is merged from those.


rule train_block:
    """Trains a block of agents up to a number of episodes.

    It goes on from its input, or from a later state or checkpoint beside it. {fingerprint} covers
    the settings and the code, so a state is never stale, and no job is started for a stored one.
    store/states.py finds states by this path, so the two must be changed together.
    """
    input:
        states=earlier_states("train_block"),
        stamp=stamp("train_block"),
    output:
        update("results/states/{start}-{fingerprint}/{episodes}/{agents}.nc"),
    log:
        "logs/results/states/{start}-{fingerprint}/{episodes}/{agents}.log",
    wildcard_constraints:
        start="[^/]+",
        fingerprint="[0-9a-f]{16}",
        episodes=r"\d+",
        agents=r"\d+-\d+",
    priority: longest_first
    threads: spare_cores("train_block")
    resources:
        runtime=minutes("train_block"),
    params:
        job=job(
            "store.stored_training:train_block",
            results=request.folder_of_state,
            run=request.run_of_state,
        ),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule training:
    """Merges the blocks of a run into its learning curve and its mean weights H."""
    input:
        states=earlier_states("training"),
        initial=initial_policy,
        stamp=stamp("training"),
    output:
        update("{results}/training/{run}.nc"),
    log:
        "logs/{results}/training/{run}.log",
    priority: 1000  # merging frees the disk of the checkpoints
    localrule: True
    params:
        job=job("store.stored_training:training"),
    shell:
        "{params.job:q} >{log:q} 2>&1"
