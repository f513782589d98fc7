# An archive holds its inputs, and all that their records name.


rule archive:
    """Packs source, settings, results, figures and claims as one RO-Crate.

    It holds what `all` makes, the same for each variant, and each study that is up to date.
    """
    input:
        default=lambda wildcards: rules.all.input,
        figures=expand("figures/variants/{v}/fig{n}.pdf", v=list(settings.variants), n=[1, 2, 3]),
        claims=expand("results/variants/{v}/claims.md", v=list(settings.variants)),
        variants=["figures/variants.pdf"] if settings.variants else [],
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
