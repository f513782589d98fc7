POLICY = "{results}/policy/{run}.nc"


rule policy:
    """Switching probabilities from the ensemble's mean H."""
    input:
        inputs_of(POLICY),
    output:
        POLICY,
    log:
        "logs/{results}/policy/{run}.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "Extracting {output}"
    shell:
        JOB
