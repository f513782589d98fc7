"""What a study's script may use, besides the functions of `chemotaxis`. See docs/studies.md."""

from chemotaxis.claims.of_a_study import judge_claims
from chemotaxis.figures.figure import Panel, PaperFigure
from chemotaxis.figures.style import colour_of
from chemotaxis.figures.sweep_figure import draw_sweep
from chemotaxis.figures.world import draw_world
from chemotaxis.model.estimates import ratio_of_sums
from chemotaxis.model.runs import before_last_fifth
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import (
    Curve,
    late_success,
    learning_curve,
    mean_and_error,
    pooled_switching,
    success_between,
)

__all__ = [
    "Curve",
    "Panel",
    "PaperFigure",
    "Results",
    "before_last_fifth",
    "colour_of",
    "draw_sweep",
    "draw_world",
    "judge_claims",
    "late_success",
    "learning_curve",
    "mean_and_error",
    "pooled_switching",
    "ratio_of_sums",
    "success_between",
]
