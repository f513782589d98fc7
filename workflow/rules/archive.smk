rule archive:
    """Packs source, settings, results, figures and claims as one RO-Crate.

    It holds what `all` makes, the same for each variant, and each study that is up to date.
    """
    input:
        made=all_inputs("archive"),
        provenance=provenance("archive"),
    output:
        update("archive/run.zip"),
    log:
        "logs/archive/run.zip.log",
    localrule: True
    params:
        settings=settings_behind("archive"),
        python=python,
    shell:
        "{params.python:q} archive.writing:members {input.made:q} --output {output:q} &>{log:q}"
