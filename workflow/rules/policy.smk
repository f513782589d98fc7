rule policy:
    """Switching probabilities from the ensemble's mean H."""
    input:
        training="{results}/training/{run}.nc",
        recipe=engine.rerun_if_stale("{results}/policy/{run}.nc"),
    output:
        "{results}/policy/{run}.nc",
    log:
        "logs/{results}/policy/{run}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("stages.policy:policy", settings=["learning.initial_switching"]),
    message:
        "Extracting {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
