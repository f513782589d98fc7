# The optimiser asks how good a policy can be, whatever agents would learn. Its runs have names such
# as A-optimised-1000000 and A-optimised-r2-1000000, which end in the number of its searches.


rule optimised_policy:
    """Improves one policy along the gradient of its searches' score.

    It keeps a checkpoint in results/states/, and goes on from there after an interruption.
    """
    input:
        initial=initial_policy,
        stamp=stamp("optimised_policy"),
    output:
        update("{results}/policy/{run}.nc"),
    log:
        "logs/{results}/policy/{run}.log",
    wildcard_constraints:
        run="(?!given-)[^/-]+-optimised-[^/]+",
    threads: spare_cores("optimised_policy")
    resources:
        runtime=minutes("optimised_policy"),
    params:
        job=job("store.stored_optimising:optimised_policy"),
    shell:
        "{params.job:q} >{log:q} 2>&1"
