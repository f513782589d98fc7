# A study asks one question beyond the paper. Its studies/NAME/Snakefile calls figure(...) once, and
# stage(...) for anything that it computes for a run. docs/studies.md describes both.


def picture_of(study):
    """The numbers bring the picture with them, so that one command makes all that a page shows."""
    picture = f"studies/{study.name}/figure.png"
    return lambda wildcards: [picture] if wildcards.get("file") == "numbers.csv" else []


for study in planner.targets.studies.values():
    for stage in study.stages:

        rule:
            """Computes a stage of a study for one run."""
            name:
                stage.name
            input:
                source=f"{{results}}/{stage.source}/{{run}}.nc",
                provenance=provenance(stage.name),
            output:
                update(f"{{results}}/{stage.name}/{{run}}.nc"),
            log:
                f"logs/{{results}}/{stage.name}/{{run}}.log",
            localrule: is_brief(stage, settings)
            threads: spare_cores(stage.name)
            resources:
                runtime=minutes(stage.name),
            params:
                function=stage.where,
                settings=settings_behind(stage.name),
                python=python,
            shell:
                "{params.python:q} {params.function:q} {input.source:q}"
                " --output {output:q} --threads {threads} &>{log:q}"

    # The first has the study's own settings.yaml, and the second only yours.
    for name, output in study.figure_outputs().items():

        rule:
            """Draws the figure of a study, or writes its numbers."""
            name:
                name
            input:
                results=all_inputs(name),
                picture=picture_of(study),
                provenance=provenance(name),
            output:
                report(update(output), "../report/study.rst", "Studies", study.name),
            log:
                f"logs/{output}.log",
            localrule: True
            params:
                function=study.figure and study.figure.where,
                purpose=lambda wildcards, text=study.purpose: text,
                settings=settings_behind(name),
                python=python,
            shell:
                "{params.python:q} {params.function:q} {input.results:q}"
                " --output {output:q} &>{log:q}"
