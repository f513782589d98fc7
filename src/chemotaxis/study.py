"""What a study's script may use, besides the functions of `chemotaxis`. See docs/studies.md."""

from chemotaxis.analysis.claims.of_a_study import judge_claims
from chemotaxis.analysis.figures.figure import Panel, PaperFigure
from chemotaxis.analysis.figures.style import colour_of
from chemotaxis.analysis.figures.sweep_figure import draw_sweep
from chemotaxis.analysis.figures.world import draw_world
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import (
    Curve,
    late_success,
    learning_curve,
    mean_and_error,
    pooled_switching,
    success_between,
)
from chemotaxis.learning.windows import before_last_fifth
from chemotaxis.model.estimates import ratio_of_sums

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
