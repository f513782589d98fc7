"""The claims, judged by the results that a study names."""

from contextlib import suppress

import xarray as xr

from chemotaxis.claims.claim import Finding
from chemotaxis.claims.evidence import Evidence
from chemotaxis.claims.table import CLAIMS
from chemotaxis.errors import ChemotaxisError
from chemotaxis.stages.results import Results


class _Absent(Exception):
    """The study does not name a run that a claim needs."""


def judge_claims(results: Results, variant: str | None = None) -> dict[int, Finding]:
    """Judges the paper's claims by a study's results, and leaves out those that lack a run.

    The rule must declare the settings `seed`, `search`, `ensemble`, `sampling`, `free_start`,
    `fixed_start` and `handover`, and `variants` if one is judged. Where those make a run too short
    or too small for a claim, the claim is undecided, whether the study names the run or not.

    Args:
        results: What `draw` is handed. A case counts if it is its own label, as in a list:
            `("A-free-1000000", variant)`, or for the base settings the run's name alone.
        variant: The name of the variant to judge, or None for the base settings.

    Returns:
        Under each claim's number its `verdict`, the `remedy` if that is "undecided", and its
        `checks`. Each of those has a `name`, a `value`, an `error` and a `verdict`.
    """
    if variant is not None and variant not in results.settings.variants:
        raise ChemotaxisError(f"The settings have no variant {variant!r} to judge the claims in.")

    def find(stage: str, run: object) -> xr.Dataset:
        for label in results.labels.get(stage, ()):
            if label == (str(run), variant) or (variant is None and label == str(run)):
                return results.of(stage, label)
        raise _Absent

    settings = results.settings if variant is None else results.settings.variants[variant]
    evidence, findings = Evidence(Results(settings, find)), {}
    for claim in CLAIMS:
        with suppress(_Absent):
            findings[claim.number] = claim.judge(evidence)
    return findings
