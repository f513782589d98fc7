CLAIMS = "{results}/claims.md"


rule claims:
    """A verdict on each of the paper's claims. `differs` is a result, not a failure."""
    input:
        inputs_of(CLAIMS),
    output:
        report(CLAIMS, caption="../report/claims.rst", category="Claims"),
    log:
        "logs/{results}/claims.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "Judging {output}"
    shell:
        JOB
