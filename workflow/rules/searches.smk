# A policy is a probability of switching between run and tumble, for each state that an agent senses.
# A search is an episode with such a policy and no learning. Brief ones skip a cluster's queue.


rule policy:
    """Takes the switching probabilities from the ensemble's mean H."""
    input:
        training="{results}/training/{run}.nc",
        stamp=stamp("policy"),
    output:
        update("{results}/policy/{run}.nc"),
    log:
        "logs/{results}/policy/{run}.log",
    wildcard_constraints:
        run="(?!given-|[^/-]+-optimised-)[^/]+",
    localrule: True
    params:
        job=job("stages.policy:policy"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule given_policy:
    """Checks a policy of your own, and gives it our form."""
    input:
        policy="policies/{name}.nc",
        stamp=stamp("given_policy"),
    output:
        update("{results}/policy/given-{name}.nc"),
    log:
        "logs/{results}/policy/given-{name}.log",
    wildcard_constraints:
        name="[^/]+",
    localrule: True
    params:
        job=job("stages.policy:given_policy", run="given-{name}"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule searches:
    """Searches with the ensemble's policy, frozen."""
    input:
        policy="{results}/policy/{run}.nc",
        stamp=stamp("searches"),
    output:
        update("{results}/searches/{run}.nc"),
    log:
        "logs/{results}/searches/{run}.log",
    localrule: is_brief("stages.searches:searches")
    threads: spare_cores("searches")
    resources:
        runtime=minutes("searches"),
    params:
        job=job("stages.searches:searches"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule group_searches:
    """Searches in which each group of agents has its own policy."""
    input:
        policy="{results}/policy/{run}.nc",
        stamp=stamp("group_searches"),
    output:
        update("{results}/group_searches/{run}.nc"),
    log:
        "logs/{results}/group_searches/{run}.log",
    localrule: is_brief("stages.searches:group_searches")
    threads: spare_cores("group_searches")
    resources:
        runtime=minutes("group_searches"),
    params:
        job=job("stages.searches:group_searches"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule half_searches:
    """Searches with the policies of halves of the ensemble, for errors."""
    input:
        policy="{results}/policy/{run}.nc",
        stamp=stamp("half_searches"),
    output:
        update("{results}/half_searches/{run}.nc"),
    log:
        "logs/{results}/half_searches/{run}.log",
    localrule: is_brief("stages.searches:half_searches")
    threads: spare_cores("half_searches")
    resources:
        runtime=minutes("half_searches"),
    params:
        job=job("stages.searches:half_searches"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule sample_paths:
    """Follows a few whole searches, step by step."""
    input:
        policy="{results}/policy/{run}.nc",
        stamp=stamp("sample_paths"),
    output:
        update("{results}/trajectories/{run}.nc"),
    log:
        "logs/{results}/trajectories/{run}.log",
    localrule: True
    params:
        job=job("stages.trajectories:trajectories"),
    shell:
        "{params.job:q} >{log:q} 2>&1"
