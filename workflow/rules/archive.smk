ARCHIVE = "archive/run.zip"


rule archive:
    """Source, settings, results, figures and claims as one RO-Crate."""
    input:
        inputs_of(ARCHIVE),
    output:
        ARCHIVE,
    log:
        "logs/archive.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=10,
    message:
        "Packing {output}"
    shell:
        JOB
