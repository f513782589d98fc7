"""What a study's script may use, besides the functions of `chemotaxis`. See docs/studies.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from chemotaxis.model.estimates import ratio_of_sums
from chemotaxis.model.runs import before_last_fifth
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import (
    Curve,
    late_score,
    late_success,
    learning_curve,
    mean_and_error,
    pooled_switching,
    score_curve,
    success_between,
)

if TYPE_CHECKING:
    from chemotaxis.claims.of_a_study import judge_claims
    from chemotaxis.figures.figure import Panel, PaperFigure
    from chemotaxis.figures.style import colour_of
    from chemotaxis.figures.sweep_figure import draw_sweep
    from chemotaxis.figures.world import draw_world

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
    "late_score",
    "late_success",
    "learning_curve",
    "mean_and_error",
    "pooled_switching",
    "ratio_of_sums",
    "score_curve",
    "success_between",
]
# Matplotlib and SciPy take a second to import, which a stage that only simulates can save.
_ON_DEMAND = {
    "judge_claims": "claims.of_a_study",
    "Panel": "figures.figure",
    "PaperFigure": "figures.figure",
    "colour_of": "figures.style",
    "draw_sweep": "figures.sweep_figure",
    "draw_world": "figures.world",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module 'chemotaxis.study' has no attribute {name!r}")
    return getattr(import_module(f"chemotaxis.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
