rule policy:
    """Switching probabilities from the ensemble's mean H."""
    input:
        training="{results}/training/{run}.nc",
        recipe=engine.rerun_if_stale("{results}/policy/{run}.nc"),
    output:
        "{results}/policy/{run}.nc",
    log:
        "logs/{results}/policy/{run}.log",
    wildcard_constraints:
        run=r"(?!given-)[^/]+",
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


rule given_policy:
    """policies/NAME.nc, checked and in the form of a learned policy. It counts by its values."""
    input:
        own=lambda wildcards: str(path_of(wildcards.given.removeprefix("given-"))),
        recipe=engine.rerun_if_stale("{results}/policy/{given}.nc"),
    output:
        "{results}/policy/{given}.nc",
    log:
        "logs/{results}/policy/{given}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("stages.given:given_policy", settings=["seed", "particle", "search"]),
    message:
        "Copying to {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
