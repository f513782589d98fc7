"""Claims about figure 3: learning from a fixed start."""

from dataclasses import replace

import numpy as np

from chemotaxis.analysis.claims.claim import claim
from chemotaxis.analysis.claims.evidence import Evidence, Span, initial, over_agents, switching
from chemotaxis.analysis.claims.judging import (
    Check,
    Estimate,
    Undecided,
    between,
    mean_of,
    ratio_between,
)
from chemotaxis.analysis.needs import PAPER_STARTS
from chemotaxis.analysis.summaries import curve_of, success_between
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.agent_types import PAPER_TYPES, A, B
from chemotaxis.settings.physics import TARGET_RADIUS

BANDS = {"up to 3 σ": (0, 3), "3 to 5.5 σ": (3, 5.5), "beyond 6.5 σ": (6.5, np.inf)}


def _final(e: Evidence, agent: AgentType, distance: float) -> Estimate:
    training = e.fixed("training", agent, distance)
    last = int(training["episode"][-1])
    return over_agents(100 * success_between(training, 0.8 * last, last))


def _advantage(e: Evidence, agent: AgentType, band: str) -> Estimate:
    """Of the fixed starts in a band over the free start at the same distances, in points."""
    free = curve_of(e.fixed("training", agent, None), "success_by_start")
    distances = [r for r in e.distances if BANDS[band][0] < r <= BANDS[band][1]]
    if not distances:
        raise Undecided(f"a distance {band} among `fixed_start.distances`")
    fixed = mean_of([_final(e, agent, r) for r in distances])
    # The same free agents stand behind every distance, so their errors do not average out.
    value, error = (100 * np.interp(distances, free.x, y).mean() for y in (free.y, free.error))
    return fixed - replace(fixed, value=value, error=error)


def _around_start(
    e: Evidence, agent: AgentType, phase: str, spans: tuple[Span, Span], closer: int | None = None
) -> Estimate:
    """The log ratio of p in two spans that are measured from the start, averaged over starts."""
    ratios = []
    for r in PAPER_STARTS:
        policy = e.fixed("policy", agent, r)
        here, there = (switching(policy, phase, (r + a, r + b), closer) for a, b in spans)
        ratios.append(here.log_over(there))
    return mean_of(ratios)


@claim(
    25,
    "A nearer fixed start learns better, more markedly for A",
    "nearer is better",
    "final success falls from 2 to 5 to 8 σ for both types, and by more for A",
)
def nearer_is_better(e: Evidence) -> list[Check]:
    checks, drops = [], []
    for agent in PAPER_TYPES:
        near, middle, far = (_final(e, agent, r) for r in PAPER_STARTS)
        checks.append(between(f"{agent} 2 − 5 σ, points", near - middle, low=0))
        checks.append(between("5 − 8 σ", middle - far, low=0))
        drops.append(near - far)
    return [*checks, between("A's drop − B's", drops[0] - drops[1], low=0)]


@claim(
    26,
    "For A a fixed start beats the free one",
    "up to about 6 σ",
    "fixed − free is positive up to 3 σ and from 3 to 5.5 σ, and under 1 point beyond 6.5 σ",
)
def a_gains_from_a_fixed_start(e: Evidence) -> list[Check]:
    limits = ({"low": 0}, {"low": 0}, {"high": 1})
    return [
        between(f"{band}, points", _advantage(e, A, band), **limit)
        for band, limit in zip(BANDS, limits, strict=True)
    ]


@claim(
    27,
    "For B fixed and free starts end alike",
    "similar",
    "within 5 points in the same three bands",
)
def b_does_not(e: Evidence) -> list[Check]:
    return [between(f"{band}, points", _advantage(e, B, band), -5, 5) for band in BANDS]


@claim(
    28,
    "A's switching peaks at the fixed start and stays raised beyond it",
    "a peak, then raised",
    "in both phases, p within 0.25 σ of the start is above p 0.5 to 1.25 σ before it and 1 to 2 σ "
    "beyond it, and p in the 1.5 σ beyond it is above p₀; geometric means over 2, 5 and 8 σ",
)
def a_marks_its_start(e: Evidence) -> list[Check]:
    checks, peak = [], (-0.25, 0.25)
    for phase in ("passive", "active"):
        policies = {r: e.fixed("policy", A, r) for r in PAPER_STARTS}
        raised = [
            switching(p, phase, (r, r + 1.5)).log_over(initial(p, phase))
            for r, p in policies.items()
        ]
        checks += [
            ratio_between(
                f"{phase} peak / before", _around_start(e, A, phase, (peak, (-1.25, -0.5))), low=1
            ),
            ratio_between("peak / after", _around_start(e, A, phase, (peak, (1, 2))), low=1),
            ratio_between("beyond / p₀", mean_of(raised), low=1),
        ]
    return checks


@claim(
    29,
    "B's active → passive hardly depends on the fixed start",
    "the same, but for 8 σ at ω = 0",
    "from the target to the start, p is within a factor 2 of the free start's, but for that case",
)
def b_runs_alike(e: Evidence) -> list[Check]:
    checks = []
    for closer, starts in ((0, PAPER_STARTS[:2]), (1, PAPER_STARTS)):
        for r in starts:
            fixed, free = (
                switching(
                    e.fixed("policy", B, start), "active", (TARGET_RADIUS, r), closer
                ).log_over(1.0)
                for start in (r, None)
            )
            checks.append(ratio_between(f"ω = {closer}, {r:g} σ", fixed - free, 1 / 2, 2))
    return checks


@claim(
    30,
    "At the fixed start B's passive → active dips and then rises for ω = 0, "
    "and the reverse for ω = 1",
    "dip and rise",
    "p in the 0.1 σ before and after the start, over p within 1 σ of it; "
    "geometric means over 2, 5 and 8 σ",
)
def b_marks_its_start(e: Evidence) -> list[Check]:
    def contrast(span: Span, closer: int) -> Estimate:
        return _around_start(e, B, "passive", (span, (-1, 1)), closer)

    return [
        ratio_between("ω = 0 before", contrast((-0.1, 0), 0), high=1),
        ratio_between("after", contrast((0, 0.1), 0), low=1),
        ratio_between("ω = 1 before", contrast((-0.1, 0), 1), low=1),
        ratio_between("after", contrast((0, 0.1), 1), high=1),
    ]
