"""Claims about figure 2: the final policies and P(r). p is a switching probability."""

import math
from functools import partial
from itertools import pairwise, product

from chemotaxis.claims.claim import claim
from chemotaxis.claims.evidence import (
    Counts,
    Evidence,
    Span,
    density,
    excess_scatter,
    initial,
    median_over_initial,
    switching,
)
from chemotaxis.claims.judging import (
    ALIKE,
    VERY_HIGH,
    Check,
    Estimate,
    between,
    ratio_between,
)
from chemotaxis.model.agent_type import PAPER_TYPES, A, AgentType, B
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.stages.paper import OMEGAS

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


def _ratio(e: Evidence, agent: AgentType, span: Span, other: Span) -> Estimate:
    """Of P(r) in two spans."""
    return e.searched(agent, partial(Counts.density_ratio, span=span, other=other))


def _in_range(e: Evidence) -> Span:
    return TARGET_RADIUS, e.rim


def _very_high(e: Evidence, phases: tuple[str, ...], span: Span) -> list[Check]:
    """Not by the logarithm, whose error has no limit where all groups but one have p near zero."""
    checks = []
    for agent, phase in product(PAPER_TYPES, phases):
        policy = e.final("policy", agent)
        for closer in OMEGAS[agent]:
            name = f"{agent} {phase}{'' if closer is None else f', ω = {closer}'} p/p₀"
            ratio = switching(policy, phase, span, closer).over(initial(policy, phase))
            checks.append(between(name, ratio, low=VERY_HIGH))
    return checks


@claim(
    12,
    "Inside the target, active → passive is very high",
    "very high",
    "over 10 times p₀, for each ω",
)
def stops_inside(e: Evidence) -> list[Check]:
    return _very_high(e, ("active",), INSIDE)


@claim(
    13,
    "Inside the target, passive → active keeps its initial value",
    "unchanged",
    "p₀ to rounding. That state is never visited in our reading, so only a fault could fail this",
    "phase that allows a find",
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
    14,
    "Beyond R̃ both types switch often, in every state",
    "very high for A, and similar for B",
    "over 10 times p₀, in each phase and for each ω",
)
def tumbles_outside(e: Evidence) -> list[Check]:
    return _very_high(e, PHASES, (e.rim, math.inf))


@claim(
    15,
    "In range, A's passive → active stays near its initial value",
    "near p₀",
    "within a factor 1.5",
)
def a_tumbles_unchanged(e: Evidence) -> list[Check]:
    return [ratio_between("p/p₀", _over_initial(e, A, "passive", _in_range(e)), 1 / ALIKE, ALIKE)]


@claim(
    16,
    "In range, A's active → passive is below its initial value",
    "generally below p₀, so that runs are longer on average",
    "p/p₀ < 1 over the whole range, and in the median of its 20 equal parts",
)
def a_runs_longer(e: Evidence) -> list[Check]:
    median = median_over_initial(e.final("policy", A), "active", _in_range(e), parts=20)
    return [
        ratio_between("p/p₀", _over_initial(e, A, "active", _in_range(e)), high=1),
        ratio_between("median p/p₀", median, high=1),
    ]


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
        ratio_between("their ratio", closer.log_over(away), 1 / ALIKE, ALIKE),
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
    "starts, uniform by area",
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
    a, b = (_ratio(e, agent, (e.rim + 1, e.rim + 5), (e.rim - 1, e.rim)) for agent in PAPER_TYPES)
    return [between(A.name, a, high=0.5), between("A − B", a - b, low=0)]


@claim(
    23,
    "B's P(r) falls well inside the range",
    "from about 2 σ on",
    "P from 1.5 to 2.5 σ is above P from 0.5 to 1 σ, and it falls to 3–4, 5–6 and 8–9 σ",
)
def b_stays_near(e: Evidence) -> list[Check]:
    spans = ((0.5, 1), (1.5, 2.5), (3, 4), (5, 6), (8, 9))
    return [
        between("rise to 2 σ", _ratio(e, B, spans[1], spans[0]), low=1),
        *(
            between(f"to {b[0]}–{b[1]} σ", _ratio(e, B, b, a), high=1)
            for a, b in pairwise(spans[1:])
        ),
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
    return [
        between(f"{agent} {side} / peak", _ratio(e, agent, span, (e.rim, e.rim + 0.1)), high=1)
        for agent in PAPER_TYPES
        for side, span in sides.items()
    ]


@claim(
    33,
    "A's policy scatters from bin to bin, most between 2 and 5 σ",
    "volatile, especially there",
    "in both phases, the mean difference of ln p between neighbouring bins is larger from 2 to 5 σ "
    "than before and than beyond",
)
def a_scatters(e: Evidence) -> list[Check]:
    policy, sides = e.final("policy", A), {"before": (TARGET_RADIUS, 2), "beyond": (5, e.rim)}
    return [
        between(f"{phase}, middle − {side}", excess_scatter(policy, phase, (2, 5), span), low=0)
        for phase in PHASES
        for side, span in sides.items()
    ]


@claim(
    34,
    "Within R̃, A's P(r) is much like the untrained one",
    "similar",
    "the share of each third in the time within R̃ is within a factor 1.5 of the untrained one",
)
def a_spreads_alike(e: Evidence) -> list[Check]:
    checks = []
    for n, third in enumerate(pairwise([0, e.rim / 3, 2 * e.rim / 3, e.rim]), 1):
        trained = _ratio(e, A, third, (0, e.rim)).log()
        untrained = density(e.untrained(), third).log_over(density(e.untrained(), (0, e.rim)))
        checks.append(ratio_between(f"third {n}", trained - untrained, 1 / ALIKE, ALIKE))
    return checks


@claim(
    37,
    "A's probability of tumbling rises with the distance",
    "increases",
    "active → passive is higher in each third of the range than in the last, and higher beyond R̃",
)
def a_tumbles_more_far_out(e: Evidence) -> list[Check]:
    spans = pairwise([TARGET_RADIUS, e.rim / 3, 2 * e.rim / 3, e.rim, math.inf])
    names = ("second third / first", "third / second", "beyond R̃ / third")
    return [
        ratio_between(name, _contrast(e, A, "active", (outer, inner)), low=1)
        for name, (inner, outer) in zip(names, pairwise(spans), strict=True)
    ]
