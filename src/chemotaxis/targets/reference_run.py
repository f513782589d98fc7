"""Figures and claims from the run that ships with the package, with no training."""

from functools import partial
from typing import Any

from chemotaxis.store.rules import PAPER, in_folders
from chemotaxis.targets import reading
from chemotaxis.targets.catalogue import reference_targets
from chemotaxis.targets.jobs import compute
from chemotaxis.targets.project import REFERENCE


def made(stage: str) -> Any:
    """What the rule of this name gives for the reference run."""
    targets = reference_targets()
    target = targets[in_folders(PAPER[stage])]
    results = reading.results_of(target, targets, REFERENCE)
    return compute(target.rule, target.settings, results=results)


fig1 = partial(made, "fig1")
fig2 = partial(made, "fig2")
fig3 = partial(made, "fig3")
claims = partial(made, "claims")
