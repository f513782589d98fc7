# A policy is a probability of switching between run and tumble, for each state that an agent senses.
# A search is an episode with such a policy and no learning. Brief ones skip a cluster's queue.


rule policy:
    """Takes the switching probabilities from the ensemble's mean H."""
    input:
        training="{results}/training/{run}.nc",
        provenance=provenance("policy"),
    output:
        update("{results}/policy/{run}.nc"),
    log:
        "logs/{results}/policy/{run}.log",
    wildcard_constraints:
        run="(?!given-|[^/-]+-optimised-)[^/]+",
    localrule: True
    params:
        settings=settings_behind("policy"),
        python=python,
    shell:
        "{params.python:q} stages.policy:policy {input.training:q} --output {output:q} &>{log:q}"


rule given_policy:
    """Checks a policy of your own, as it was when the workflow began, and gives it our form."""
    input:
        policy="policies/{name}.nc",
        provenance=provenance("given_policy"),
    output:
        update("{results}/policy/given-{name}.nc"),
    log:
        "logs/{results}/policy/given-{name}.log",
    localrule: True
    params:
        settings=settings_behind("given_policy"),
        python=python,
    shell:
        "{params.python:q} stages.given:given_policy {input.policy:q} --output {output:q} &>{log:q}"


rule searches:
    """Searches with the ensemble's policy, frozen."""
    input:
        policy="{results}/policy/{run}.nc",
        provenance=provenance("searches"),
    output:
        update("{results}/searches/{run}.nc"),
    log:
        "logs/{results}/searches/{run}.log",
    localrule: is_brief(stage_named("searches"), settings)
    threads: spare_cores("searches")
    resources:
        runtime=minutes("searches"),
    params:
        settings=settings_behind("searches"),
        python=python,
    shell:
        "{params.python:q} stages.searches:searches {input.policy:q}"
        " --output {output:q} --threads {threads} &>{log:q}"


rule group_searches:
    """Searches in which each group of agents has its own policy."""
    input:
        policy="{results}/policy/{run}.nc",
        provenance=provenance("group_searches"),
    output:
        update("{results}/group_searches/{run}.nc"),
    log:
        "logs/{results}/group_searches/{run}.log",
    localrule: is_brief(stage_named("group_searches"), settings)
    threads: spare_cores("group_searches")
    resources:
        runtime=minutes("group_searches"),
    params:
        settings=settings_behind("group_searches"),
        python=python,
    shell:
        "{params.python:q} stages.searches:group_searches {input.policy:q}"
        " --output {output:q} --threads {threads} &>{log:q}"


rule half_searches:
    """Searches with the policies of halves of the ensemble, for errors."""
    input:
        policy="{results}/policy/{run}.nc",
        provenance=provenance("half_searches"),
    output:
        update("{results}/half_searches/{run}.nc"),
    log:
        "logs/{results}/half_searches/{run}.log",
    localrule: is_brief(stage_named("half_searches"), settings)
    threads: spare_cores("half_searches")
    resources:
        runtime=minutes("half_searches"),
    params:
        settings=settings_behind("half_searches"),
        python=python,
    shell:
        "{params.python:q} stages.searches:half_searches {input.policy:q}"
        " --output {output:q} --threads {threads} &>{log:q}"


rule sample_paths:
    """Follows a few whole searches, step by step."""
    input:
        policy="{results}/policy/{run}.nc",
        provenance=provenance("sample_paths"),
    output:
        update("{results}/trajectories/{run}.nc"),
    log:
        "logs/{results}/trajectories/{run}.log",
    localrule: True
    params:
        settings=settings_behind("sample_paths"),
        python=python,
    shell:
        "{params.python:q} stages.trajectories:trajectories {input.policy:q}"
        " --output {output:q} &>{log:q}"
