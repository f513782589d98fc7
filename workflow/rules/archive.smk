# An archive holds its inputs, and all that their records name.

from chemotaxis.stages.paper_runs import beyond_the_paper


rule archive:
    """Packs source, settings, results, figures and claims as one RO-Crate.

    It holds what `all` makes, the same for each variant, and each study that is up to date.
    Of a model that the paper's figures cannot show, it holds the results that are up to date.
    """
    input:
        default=lambda wildcards: [] if beyond_the_paper(settings) else rules.all.input,
        made=made_in_archive,
        studies=studies_in_archive,
        stamp=stamp("archive"),
    output:
        update("archive/run.zip"),
    log:
        "logs/archive/run.zip.log",
    localrule: True
    params:
        job=job("archive.writing:members"),
    shell:
        "{params.job:q} >{log:q} 2>&1"


rule study_archive:
    """The same for one study alone."""
    input:
        numbers="studies/{study}/numbers.csv",
        picture="studies/{study}/figure.png",
        stamp=stamp("study_archive"),
    output:
        update("archive/{study}.zip"),
    log:
        "logs/archive/{study}.zip.log",
    wildcard_constraints:
        study=one_of(name for name in drawn_studies() if name != "run"),
    localrule: True
    params:
        job=job("archive.writing:members"),
    shell:
        "{params.job:q} >{log:q} 2>&1"
