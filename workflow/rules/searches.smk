rule searches:
    """Searches with the ensemble's policy, frozen."""
    input:
        policy="{results}/policy/{run}.nc",
        recipe=engine.rerun_if_stale("{results}/searches/{run}.nc"),
    output:
        "{results}/searches/{run}.nc",
    log:
        "logs/{results}/searches/{run}.log",
    localrule: searches_are_brief(engine.catalogue.settings)
    threads: engine.estimate("{results}/searches/{run}.nc", Budget.threads)
    resources:
        mem_mb=1000,
        runtime=engine.estimate("{results}/searches/{run}.nc", Budget.minutes),
    params:
        job=engine.job("stages.searches:searches", settings=["sampling.searches"]),
    message:
        "Searching for {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule group_searches:
    """Searches in which each group of agents has its own policy."""
    input:
        policy="{results}/policy/{run}.nc",
        recipe=engine.rerun_if_stale("{results}/group_searches/{run}.nc"),
    output:
        "{results}/group_searches/{run}.nc",
    log:
        "logs/{results}/group_searches/{run}.log",
    localrule: searches_are_brief(engine.catalogue.settings)
    threads: engine.estimate("{results}/group_searches/{run}.nc", Budget.threads)
    resources:
        mem_mb=1000,
        runtime=engine.estimate("{results}/group_searches/{run}.nc", Budget.minutes),
    params:
        job=engine.job("stages.searches:group_searches", settings=["sampling.searches"]),
    message:
        "Searching for {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule half_searches:
    """Searches with the policies of halves of the ensemble, for the errors of claims."""
    input:
        policy="{results}/policy/{run}.nc",
        recipe=engine.rerun_if_stale("{results}/half_searches/{run}.nc"),
    output:
        "{results}/half_searches/{run}.nc",
    log:
        "logs/{results}/half_searches/{run}.log",
    localrule: searches_are_brief(engine.catalogue.settings)
    threads: engine.estimate("{results}/half_searches/{run}.nc", Budget.threads)
    resources:
        mem_mb=1000,
        runtime=engine.estimate("{results}/half_searches/{run}.nc", Budget.minutes),
    params:
        job=engine.job("stages.searches:half_searches", settings=["sampling.searches"]),
    message:
        "Searching for {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule sample_paths:
    """A few whole searches, step by step."""
    input:
        policy="{results}/policy/{run}.nc",
        recipe=engine.rerun_if_stale("{results}/trajectories/{run}.nc"),
    output:
        "{results}/trajectories/{run}.nc",
    log:
        "logs/{results}/trajectories/{run}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=engine.job("stages.trajectories:trajectories"),
    message:
        "Tracing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule probes:
    """Searches with type A's policy flattened, or at a finer time step, beside a designed one."""
    input:
        policy="{results}/policy/{run}.nc",
        recipe=engine.rerun_if_stale("{results}/probes/{run}.nc"),
    output:
        "{results}/probes/{run}.nc",
    log:
        "logs/{results}/probes/{run}.log",
    localrule: True
    threads: engine.estimate("{results}/probes/{run}.nc", Budget.threads)
    resources:
        mem_mb=1000,
        runtime=engine.estimate("{results}/probes/{run}.nc", Budget.minutes),
    params:
        job=engine.job("stages.probes:probes", settings=["sampling.searches"]),
    message:
        "Searching for {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
