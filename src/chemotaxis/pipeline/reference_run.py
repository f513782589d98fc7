"""Figures and claims from the run that ships with the package, with no training."""

from functools import partial
from typing import Any

from chemotaxis.pipeline import reading
from chemotaxis.pipeline.jobs import compute
from chemotaxis.pipeline.project import REFERENCE
from chemotaxis.pipeline.targets import paper_paths, reference_targets


def made(path: str) -> Any:
    """What the rule of this target gives for the reference run."""
    targets = reference_targets()
    target = targets[path]
    results = reading.results_of(target, targets, REFERENCE)
    return compute(target.rule, target.settings, results=results)


fig1, fig2, fig3, claims = (partial(made, path) for path in paper_paths())
