# One rule for each figure, named after it: fig1, fig2, fig3, variants, plateau and so on.
for figure in FIGURES:

    rule:
        name:
            figure
        input:
            inputs_of("{figures}/" + figure + ".{ending}"),
        output:
            report(
                "{figures}/" + figure + ".{ending}",
                caption=f"../report/{figure}.rst",
                category="Figures",
            ),
        log:
            "logs/{figures}/" + figure + ".{ending}.log",
        localrule: True
        resources:
            mem_mb=500,
            runtime=5,
        message:
            "Drawing {output}"
        shell:
            JOB
