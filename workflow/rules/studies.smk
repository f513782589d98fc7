# A study asks one question beyond the paper. Its studies/NAME/Snakefile calls figure(...) once, and
# stage(...) for anything that it computes for a run. docs/studies.md describes both.


def inputs_of(study, **fixed):
    """One input for each kind of result that its figure reads."""
    return {
        f"of_{kind}": each_run(
            f"{{results}}/{kind}/{{run}}.nc", partial(study.labelled, kind), **fixed
        )
        for kind in study.inputs
    }


def picture_of(study):
    """The numbers bring the picture with them, so that one command makes all that a page shows."""
    picture = f"studies/{study.name}/figure.png"
    return lambda wildcards: [picture] if wildcards.get("file") == "numbers.csv" else []


for study in request.studies().values():
    for name, source in study.sources.items():

        rule:
            """Computes a stage of a study for one run."""
            name:
                name
            input:
                source=f"{{results}}/{source}/{{run}}.nc",
                stamp=stamp(name),
            output:
                update(f"{{results}}/{name}/{{run}}.nc"),
            log:
                f"logs/{{results}}/{name}/{{run}}.log",
            localrule: is_brief(f"studies/{study.name}/{name}")
            threads: spare_cores(name)
            resources:
                runtime=minutes(name),
            params:
                job=job(f"studies/{study.name}/{name}"),
            shell:
                "{params.job:q} >{log:q} 2>&1"

    # The figure in the study's folder has its own settings.yaml, and that in figures/ only yours.
    for name in study.figure_rules():
        is_own = name != study.name
        output = (
            f"studies/{study.name}/{{file}}" if is_own else f"{{figures}}/{name}.{{ending}}"
        )
        folder = {"results": request.folders.of_study(study.name)} if is_own else {}

        rule:
            """Draws the figure of a study, or writes its numbers."""
            name:
                name
            input:
                **inputs_of(study, **folder),
                picture=picture_of(study),
                stamp=stamp(name),
            output:
                report(update(output), "../report/study.rst", "Studies", study.name),
            log:
                f"logs/{output}.log",
            wildcard_constraints:
                file=r"figure\.(pdf|png|svg|csv)|numbers\.csv",
            localrule: True
            params:
                job=job(f"studies/{study.name}", **folder),
                purpose=lambda wildcards, text=study.purpose: text,
            shell:
                "{params.job:q} >{log:q} 2>&1"
