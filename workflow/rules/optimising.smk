# The optimiser asks how good a policy can be, whatever agents would learn. Its runs have names such
# as A-optimised-1000000 and A-optimised-r2-1000000, which end in the number of its searches.


rule optimised_policy:
    """Improves one policy along the gradient of its searches' score.

    It keeps a checkpoint in results/states/, and goes on from there after an interruption.
    """
    input:
        provenance=provenance("optimised_policy"),
    output:
        update("{results}/policy/{optimised}.nc"),
    log:
        "logs/{results}/policy/{optimised}.log",
    threads: spare_cores("optimised_policy")
    resources:
        runtime=minutes("optimised_policy"),
    params:
        settings=settings_behind("optimised_policy"),
        python=python,
    shell:
        "{params.python:q} stages.optimising:optimised_policy"
        " --output {output:q} --threads {threads} &>{log:q}"
