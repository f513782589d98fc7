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


rule study_archive:
    """The same for one study alone: its folder, its helpers and the results that it rests on."""
    input:
        made=all_inputs("study_archive"),
        provenance=provenance("study_archive"),
    output:
        update("archive/{study}.zip"),
    log:
        "logs/archive/{study}.zip.log",
    wildcard_constraints:
        study=one_of(planner.targets.studies_to_archive),
    localrule: True
    params:
        settings=settings_behind("study_archive"),
        python=python,
    shell:
        "{params.python:q} archive.writing:members {input.made:q} --output {output:q} &>{log:q}"
