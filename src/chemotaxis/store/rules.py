"""The rules of the paper, from training to the archive. Each stage is declared here alone.

The Snakefile, the notebook functions and `chemotaxis verify` all read them. `{results}` is the
folder `results` or that of a variant, and `{figures}` likewise.
"""

from dataclasses import replace

from chemotaxis.analysis import paper_runs as runs
from chemotaxis.analysis.claims import requirements
from chemotaxis.model.runs import SCHEDULE_SECTIONS
from chemotaxis.store.rule import Rule, figure_rule

MOTION = ["seed", "particle", "search", "world"]
ENSEMBLE = ["ensemble.agents", "free_start.episodes"]

TRAIN_BLOCK = Rule(
    "train_block",
    "Takes a block of agents from the furthest stored state to a number of episodes.",
    "store.stored_training:train_block",
    settings=[*MOTION, "learning", *SCHEDULE_SECTIONS],
    output="results/states/{states}/{episodes}/{agents}.nc",
    message="Training agents {wildcards.agents} of {wildcards.states} to episode "
    "{wildcards.episodes}",
)
TRAINING = Rule(
    "training",
    "Merges the blocks of a run.",
    "stages.training:training",
    settings=["ensemble.agents", "search", "particle.time_step"],
    message="Merging the agents of {output}",
)
GIVEN = Rule(
    "given_policy",
    "Checks policies/NAME.nc, and gives it the form of a learned policy.",
    "stages.given:given_policy",
    settings=MOTION,
    output="{results}/policy/{given}.nc",
    message="Copying to {output}",
)
POLICY = Rule(
    "policy",
    "Takes the switching probabilities from the ensemble's mean H.",
    "stages.policy:policy",
    source="training",
    settings=["learning.initial_switching"],
    message="Extracting {output}",
)
SEARCHES = [
    Rule(
        stage,
        purpose,
        f"stages.searches:{stage}",
        source="policy",
        settings=[*MOTION, "sampling.searches"],
        message="Searching for {output}",
        cost=cost,
    )
    for stage, purpose, cost in (
        ("searches", "Searches with the ensemble's policy, frozen.", 1),
        ("group_searches", "Searches in which each group of agents has its own policy.", 1),
        ("half_searches", "Searches with the policies of halves of the ensemble, for errors.", 4),
    )
]
TRAJECTORIES = Rule(
    "trajectories",
    "Follows a few whole searches, step by step.",
    "stages.trajectories:trajectories",
    source="policy",
    settings=MOTION,
    message="Tracing {output}",
    name="sample_paths",
)
# These two serve notebooks alone, and are no targets.
OUTCOMES = Rule(
    "recorded_searches",
    "Notes the outcome of each search.",
    "stages.records:outcomes",
    source="policy",
    settings=[*MOTION, "sampling.searches"],
)
PATHS = Rule(
    "traced_searches",
    "Follows the first searches, step by step.",
    "stages.records:paths",
    source="policy",
    settings=MOTION,
)
ANIMATION = Rule(
    "animation",
    "Shows a few searches as they move.",
    "analysis.figures.animation:of_a_run",
    source="policy",
    settings=MOTION,
    output="{figures}/searches/{run}.gif",
    writer="analysis.figures.animation:save_gif",
    message="Drawing {output}",
)
FIGURES = [
    figure_rule(
        "fig1",
        "Draws success during training, and by the distance at the start.",
        "analysis.figures.fig1:draw",
        inputs={"training": runs.final_runs, "searches": runs.untrained_and_final_runs},
        settings=[*ENSEMBLE, "search", "sampling"],
    ),
    figure_rule(
        "fig2",
        "Draws the final policies and the radial distributions.",
        "analysis.figures.fig2:draw",
        inputs={
            "policy": runs.with_papers_senses(runs.final_runs, "figure 2"),
            "searches": runs.untrained_and_final_runs,
        },
        settings=[*ENSEMBLE, "search", "sampling", "figures"],
    ),
    figure_rule(
        "fig3",
        "Draws learning from fixed starts, beside the free start.",
        "analysis.figures.fig3:draw",
        inputs={
            "training": runs.all_starts,
            "policy": runs.with_papers_senses(runs.shown_starts, "figure 3"),
        },
        settings=["ensemble.agents", "search", "fixed_start", "figures"],
    ),
    figure_rule(
        "variants",
        "Draws the base settings and each variant, side by side.",
        "analysis.figures.variants:draw",
        inputs={
            "training": runs.in_each_variant(runs.final_runs),
            "policy": runs.in_each_variant(runs.with_papers_senses(runs.final_runs, "this figure")),
            "searches": runs.in_each_variant(runs.untrained),
        },
        settings=[*ENSEMBLE, "search", "figures", "variants"],
    ),
]
SWEEP = Rule(
    "sweeps",
    "Collects one dataset from the training at each point of a sweep.",
    "analysis.sweeps:sweep",
    inputs={"training": runs.sweep_points},
    settings=[*MOTION, "learning", "ensemble", "sweeps"],
    output="{results}/sweeps/{sweep}.nc",
    message="Collecting {output}",
)
SWEEP_FIGURE = figure_rule(
    "sweep_figure",
    "Draws lines over one key, a heat map over two, and small multiples over more.",
    "analysis.figures.sweep_figure:draw",
    source="sweeps",
    output="figures/sweeps/{sweep}.{ending}",
)
CLAIMS = Rule(
    "claims",
    "Judges each of the paper's claims. `differs` is a result, not a failure.",
    "analysis.claims.table:claims",
    inputs={
        "training": lambda settings: runs.final_runs(settings) + runs.all_starts(settings),
        "policy": runs.with_papers_senses(
            lambda settings: runs.final_runs(settings) + runs.paper_starts(settings), "the claims"
        ),
        "searches": requirements.searches,
        "half_searches": requirements.judged_runs,
    },
    settings=[*ENSEMBLE, *requirements.SETTINGS],
    output="{results}/claims.md",
    writer="analysis.claims.table:write_claims",
    message="Judging {output[0]}",
)


def in_folders(path: str, inner: str = "") -> str:
    """Fills in the wildcards for the folders, and leaves any others."""
    return path.replace("{figures}", f"figures{inner}").replace("{results}", f"results{inner}")


PAPER = {name: f"{{figures}}/{name}.pdf" for name in ("fig1", "fig2", "fig3")} | {
    CLAIMS.stage: CLAIMS.output
}
OF_REFERENCE = [
    replace(
        rule,
        name=f"reference_{rule.stage}",
        purpose=f"Does what {rule.stage} does, for the reference run that ships with the package.",
        function=f"targets.reference_run:{rule.stage}",
        inputs={},
        output=in_folders(rule.output, "/reference"),
        of_reference=in_folders(rule.output),
    )
    for rule in (*FIGURES, CLAIMS)
    if rule.stage in PAPER
]
ARCHIVE = Rule(
    "archive",
    "Packs source, settings, results, figures and claims as one RO-Crate.",
    "archive.writing:members",
    output="archive/run.zip",
    writer="archive.writing:write_zip",
    message="Packing {output}",
)

RESULTS = {rule.stage: rule for rule in (TRAINING, POLICY, *SEARCHES, TRAJECTORIES)}
RULES = {
    rule.name: rule
    for rule in (
        TRAIN_BLOCK,
        GIVEN,
        *RESULTS.values(),
        ANIMATION,
        *FIGURES,
        SWEEP,
        SWEEP_FIGURE,
        CLAIMS,
        *OF_REFERENCE,
        ARCHIVE,
    )
}
