rule archive:
    """Source, settings, results, figures and claims as one RO-Crate."""
    input:
        made=lambda wildcards: list(engine.catalogue.archived()),
        recipe=engine.rerun_if_stale("archive/run.zip"),
    output:
        "archive/run.zip",
    log:
        "logs/archive.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=engine.job("pipeline.archive.writing:members"),
    message:
        "Packing {output}"
    shell:
        "{params.job:q} >{log:q} 2>&1"
