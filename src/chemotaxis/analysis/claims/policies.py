"""Claims about figure 2: the final policies and P(r). p is a switching probability."""

import math
from itertools import pairwise

from chemotaxis.analysis.claims.claim import claim
from chemotaxis.analysis.claims.evidence import Evidence, Span, density, initial, switching
from chemotaxis.analysis.claims.judging import Check, Estimate, between, ratio_between
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.agent_types import PAPER_TYPES, A, B
from chemotaxis.settings.physics import TARGET_RADIUS

INSIDE = (0, TARGET_RADIUS)
PHASES = ("passive", "active")


def _over_initial(
    e: Evidence, agent: AgentType, phase: str, span: Span, closer: int | None = None
) -> Estimate:
    policy = e.final("policy", agent)
    return switching(policy, phase, span, closer).log_over(initial(policy, phase))


def _contrast(
    e: Evidence, agent: AgentType, phase: str, spans: tuple[Span, Span], closer: int | None = None
) -> Estimate:
    here, there = (switching(e.final("policy", agent), phase, span, closer) for span in spans)
    return here.log_over(there)


def _in_range(e: Evidence) -> Span:
    return TARGET_RADIUS, e.rim


@claim(12, "Inside the target, active → passive is very high", "very high", "over 10 times p₀")
def stops_inside(e: Evidence) -> list[Check]:
    return [
        ratio_between(f"{a} p/p₀", _over_initial(e, a, "active", INSIDE), low=10)
        for a in PAPER_TYPES
    ]


@claim(
    13, "Inside the target, passive → active keeps its initial value", "unchanged", "p₀ to rounding"
)
def untouched_inside(e: Evidence) -> list[Check]:
    checks = []
    for agent in PAPER_TYPES:
        policy = e.final("policy", agent)
        inside = policy["switching"].sel(phase="passive").isel(distance=0).values
        change = Estimate(float(abs(inside / initial(policy, "passive") - 1).max()), 0)
        rounded = Estimate(round(change.value, 12), 0)
        checks.append(between(f"{agent} relative change", rounded, high=1e-9))
    return checks


@claim(
    14, "Beyond R̃ both types tumble often", "very high", "over twice p₀ in both phases, ω pooled"
)
def tumbles_outside(e: Evidence) -> list[Check]:
    return [
        ratio_between(
            f"{agent} {phase} p/p₀", _over_initial(e, agent, phase, (e.rim, math.inf)), low=2
        )
        for agent in PAPER_TYPES
        for phase in PHASES
    ]


@claim(
    15,
    "In range, A's passive → active stays near its initial value",
    "near p₀",
    "within a factor 1.5",
)
def a_tumbles_unchanged(e: Evidence) -> list[Check]:
    return [ratio_between("p/p₀", _over_initial(e, A, "passive", _in_range(e)), 1 / 1.5, 1.5)]


@claim(16, "In range, A's active → passive is below its initial value", "below p₀", "p/p₀ < 1")
def a_runs_longer(e: Evidence) -> list[Check]:
    return [ratio_between("p/p₀", _over_initial(e, A, "active", _in_range(e)), high=1)]


@claim(
    17,
    "Next to the target A is more passive, and just before R̃ it tumbles more",
    "small changes",
    "within 0.2 σ of the target, passive p is lower and active p higher than at 1 to 2 σ; "
    "in the last 0.3 σ both are higher than 1 to 2 σ before R̃",
)
def a_at_the_edges(e: Evidence) -> list[Check]:
    near = ((TARGET_RADIUS, TARGET_RADIUS + 0.2), (1, 2))
    rim = ((e.rim - 0.3, e.rim), (e.rim - 2, e.rim - 1))
    return [
        ratio_between("target, passive", _contrast(e, A, "passive", near), high=1),
        ratio_between("active", _contrast(e, A, "active", near), low=1),
        ratio_between("rim, passive", _contrast(e, A, "passive", rim), low=1),
        ratio_between("active", _contrast(e, A, "active", rim), low=1),
    ]


@claim(
    18,
    "B shortens its passive phases, alike for both ω",
    "shorter, alike",
    "in range, both are above p₀ and within a factor 1.5 of each other",
)
def b_tumbles_briefly(e: Evidence) -> list[Check]:
    away, closer = (switching(e.final("policy", B), "passive", _in_range(e), w) for w in (0, 1))
    return [
        *(
            ratio_between(f"ω = {w} p/p₀", _over_initial(e, B, "passive", _in_range(e), w), low=1)
            for w in (0, 1)
        ),
        ratio_between("their ratio", closer.log_over(away), 1 / 1.5, 1.5),
    ]


@claim(
    19,
    "B's active → passive rises for ω = 0 and falls for ω = 1",
    "up, down",
    "in range, p/p₀ > 1 and p/p₀ < 1",
)
def b_runs_towards(e: Evidence) -> list[Check]:
    return [
        ratio_between("ω = 0 p/p₀", _over_initial(e, B, "active", _in_range(e), 0), low=1),
        ratio_between("ω = 1 p/p₀", _over_initial(e, B, "active", _in_range(e), 1), high=1),
    ]


@claim(
    20,
    "Just before R̃, B's passive → active drops for ω = 0 and rises for ω = 1",
    "down, up",
    "p in the last 0.1 σ over p 1 to 2 σ before R̃ is below 1, and above 1",
)
def b_at_the_rim(e: Evidence) -> list[Check]:
    rim = ((e.rim - 0.1, e.rim), (e.rim - 2, e.rim - 1))
    return [
        ratio_between("ω = 0", _contrast(e, B, "passive", rim, 0), high=1),
        ratio_between("ω = 1", _contrast(e, B, "passive", rim, 1), low=1),
    ]


@claim(
    21,
    "Untrained P(r) rises up to R̃ and then decays very slowly",
    "rises, slow decay",
    "each third of the range is above the last; "
    "from 1.5 to 2 R̃ it keeps 25 to 100% of its value at R̃",
)
def untrained_spreads(e: Evidence) -> list[Check]:
    searches, rim = e.untrained(), e.rim
    first, second, third = (density(searches, s) for s in pairwise([0, rim / 3, 2 * rim / 3, rim]))
    tail = density(searches, (1.5 * rim, 2 * rim)).over(density(searches, (0.9 * rim, 1.1 * rim)))
    return [
        between("second third / first", second.over(first), low=1),
        between("third / second", third.over(second), low=1),
        between("tail", tail, 0.25, 1),
    ]


@claim(
    22,
    "Beyond R̃, P(r) drops quickly for A and faster for B",
    "quick, faster",
    "P from 1 to 5 σ beyond R̃ over P in the last σ before it is below 1/2 for A, and lower for B",
)
def trained_stay_in_range(e: Evidence) -> list[Check]:
    a, b = (
        density(s, (e.rim + 1, e.rim + 5)).over(density(s, (e.rim - 1, e.rim)))
        for s in (e.final("searches", agent) for agent in PAPER_TYPES)
    )
    return [between(A.name, a, high=0.5), between("A − B", a - b, low=0)]


@claim(
    23,
    "B's P(r) falls well inside the range",
    "from about 2 σ on",
    "P from 1.5 to 2.5 σ is above P from 0.5 to 1 σ, and it falls to 3–4, 5–6 and 8–9 σ",
)
def b_stays_near(e: Evidence) -> list[Check]:
    spans = ((0.5, 1), (1.5, 2.5), (3, 4), (5, 6), (8, 9))
    inner, *outer = (density(e.final("searches", B), span) for span in spans)
    falls = zip(spans[2:], pairwise(outer), strict=True)
    return [
        between("rise to 2 σ", outer[0].over(inner), low=1),
        *(between(f"to {low}–{high} σ", b.over(a), high=1) for (low, high), (a, b) in falls),
    ]


@claim(
    24,
    "P(r) of both types peaks just beyond R̃",
    "a peak",
    "P in the first 0.1 σ beyond R̃ is above P from 0.2 to 0.5 σ before it "
    "and from 0.5 to 1 σ beyond",
)
def peak_at_the_rim(e: Evidence) -> list[Check]:
    sides = {"before": (e.rim - 0.5, e.rim - 0.2), "after": (e.rim + 0.5, e.rim + 1)}
    checks = []
    for agent in PAPER_TYPES:
        searches = e.final("searches", agent)
        peak = density(searches, (e.rim, e.rim + 0.1))
        for side, span in sides.items():
            checks.append(
                between(f"{agent} peak / {side}", peak.over(density(searches, span)), low=1)
            )
    return checks
