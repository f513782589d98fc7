# Agents learn in blocks, whose states are kept. A run's result is merged from those.


rule train_block:
    """Trains a block of agents up to a number of episodes.

    It goes on from its input, or from a later state or checkpoint beside it. {states} is the type,
    the start and a fingerprint of the settings and the code, so a state is never stale.
    """
    input:
        states=earlier_states("train_block"),
        provenance=provenance("train_block"),
    output:
        update("results/states/{states}/{episodes}/{agents}.nc"),
    log:
        "logs/results/states/{states}/{episodes}/{agents}.log",
    priority: longest_first("train_block")
    threads: spare_cores("train_block")
    resources:
        runtime=minutes("train_block"),
    params:
        python=python,
    shell:
        "{params.python:q} store.stored_training:train_block {input.states:q}"
        " --output {output:q} --threads {threads} &>{log:q}"


rule training:
    """Merges the blocks of a run into its learning curve and its mean weights H."""
    input:
        states=earlier_states("training"),
        provenance=provenance("training"),
    output:
        update("{results}/training/{run}.nc"),
    log:
        "logs/{results}/training/{run}.log",
    priority: 1000  # merging frees the disk of the checkpoints
    localrule: True
    params:
        settings=settings_behind("training"),
        python=python,
    shell:
        "{params.python:q} stages.training:training {input.states:q} --output {output:q} &>{log:q}"
