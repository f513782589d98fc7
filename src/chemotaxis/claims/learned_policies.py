"""Claims about figure 2: the final policies and P(r). p is a switching probability."""

import math
from functools import partial
from itertools import pairwise, product

import numpy as np

from chemotaxis.claims.claim import claim, in_results, quoted
from chemotaxis.claims.evidence import (
    Counts,
    Evidence,
    Span,
    density,
    excess_scatter,
    initial,
    switching,
    typical_log,
)
from chemotaxis.claims.judging import (
    ALIKE,
    VERY_HIGH,
    Check,
    Estimate,
    Undecided,
    between,
    ratio_between,
    with_error,
    would,
)
from chemotaxis.model.agent_type import PAPER_TYPES, A, AgentType, B
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.stages import paper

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


def _very_high(e: Evidence, name: str, agent: AgentType, phase: str, span: Span) -> Check:
    """Not by the logarithm, whose error has no limit where all groups but one have p near zero."""
    policy = e.final("policy", agent)
    return between(name, switching(policy, phase, span).over(initial(policy, phase)), low=VERY_HIGH)


@claim(
    12,
    "Inside the target, both types soon stop a run",
    quoted("Results, paragraphs 5 and 6", "very high", "a large probability"),
    "Active p is over 10 p₀",
)
def stops_inside(e: Evidence) -> list[Check]:
    return [_very_high(e, f"{agent}'s p/p₀", agent, "active", INSIDE) for agent in PAPER_TYPES]


@claim(
    13,
    "Inside the target, passive p stays at p₀",
    in_results(5, "never updated"),
    "It equals p₀. Only a fault could break this",
    chose="phase that allows a find",
)
def untouched_inside(e: Evidence) -> list[Check]:
    checks = []
    for agent in PAPER_TYPES:
        policy = e.final("policy", agent)
        inside = policy["switching"].sel(phase="passive").isel(distance=0).values
        change = Estimate(float(abs(inside / initial(policy, "passive") - 1).max()), 0)
        rounded = Estimate(round(change.value, 12), 0)
        checks.append(between(f"{agent}'s change", rounded, high=1e-9))
    return checks


def _runs_back_into_range(e: Evidence) -> str:
    policy = e.final("policy", B)
    ratio = switching(policy, "active", (e.rim, math.inf), 1).over(initial(policy, "active"))
    return (
        f"For ω = 1, B's active p/p₀ is {with_error(ratio)}, so by A's bound "
        f"{would(between('', ratio, low=VERY_HIGH))}"
    )


@claim(
    14,
    "Beyond R̃, both types tumble often",
    quoted(
        "Results, paragraphs 5 and 6",
        "very high in both phases",
        "increased frequency of tumbling events",
    ),
    "In both phases, A's p is over 10 p₀, and B's is higher than within R̃",
    remark=_runs_back_into_range,
)
def tumbles_outside(e: Evidence) -> list[Check]:
    outside = e.rim, math.inf
    checks = [_very_high(e, f"A's {phase} p/p₀", A, phase, outside) for phase in PHASES]
    for phase in PHASES:
        ratio = _contrast(e, B, phase, (outside, _in_range(e)))
        checks.append(ratio_between(f"B's {phase} beyond/within", ratio, low=1))
    return checks


@claim(
    15,
    "Within R̃, A's passive p stays near p₀",
    in_results(5, "remains close to its initial value"),
    "They differ by less than a factor 1.5",
)
def a_tumbles_unchanged(e: Evidence) -> list[Check]:
    return [ratio_between("p/p₀", _over_initial(e, A, "passive", _in_range(e)), 1 / ALIKE, ALIKE)]


@claim(
    16,
    "Within R̃, A's active p is below p₀",
    in_results(5, "generally smaller"),
    "That holds for the whole range, and for the median of its 20 parts",
)
def a_runs_longer(e: Evidence) -> list[Check]:
    median = typical_log(e.final("policy", A), "active", _in_range(e), 20, np.median)
    return [
        ratio_between("p/p₀", _over_initial(e, A, "active", _in_range(e)), high=1),
        ratio_between("median p/p₀", median, high=1),
    ]


@claim(
    17,
    "A is more passive next to the target, and tumbles more just before R̃",
    in_results(5, "a small drop", "a small increase in both"),
    "Within 0.2 σ of the target, passive p is lower and active p higher than at 1 to 2 σ. In the "
    "last 0.3 σ, both are higher than 1 to 2 σ before R̃",
)
def a_at_the_edges(e: Evidence) -> list[Check]:
    near = ((TARGET_RADIUS, TARGET_RADIUS + 0.2), (1, 2))
    rim = ((e.rim - 0.3, e.rim), (e.rim - 2, e.rim - 1))
    return [
        ratio_between("target, passive", _contrast(e, A, "passive", near), high=1),
        ratio_between("target, active", _contrast(e, A, "active", near), low=1),
        ratio_between("R̃, passive", _contrast(e, A, "passive", rim), low=1),
        ratio_between("R̃, active", _contrast(e, A, "active", rim), low=1),
    ]


@claim(
    18,
    "B shortens its passive phases, alike for both ω",
    in_results(6, "further reduce the duration of the passive phase"),
    "Within R̃, both passive p are above p₀, and differ by less than a factor 1.5",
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


def _in_the_last_sigma(e: Evidence) -> str:
    check = ratio_between("", _over_initial(e, B, "active", (e.rim - 1, e.rim), 0), low=1)
    return f"In the last σ, p/p₀ for ω = 0 is {with_error(check)}, so there {would(check)}"


@claim(
    19,
    "B cuts short the runs that lead away, and prolongs the others",
    in_results(6, "clearly distinct if ω = 0 or ω = 1"),
    "On average within R̃, active p is above p₀ for ω = 0, and below it for ω = 1",
    remark=_in_the_last_sigma,
)
def b_runs_towards(e: Evidence) -> list[Check]:
    return [
        ratio_between("ω = 0 p/p₀", _over_initial(e, B, "active", _in_range(e), 0), low=1),
        ratio_between("ω = 1 p/p₀", _over_initial(e, B, "active", _in_range(e), 1), high=1),
    ]


def _last_tenth_over(e: Evidence, baseline: Span) -> list[Check]:
    spans = (e.rim - 0.1, e.rim), baseline
    return [
        ratio_between("ratio for ω = 0", _contrast(e, B, "passive", spans, 0), high=1),
        ratio_between("ratio for ω = 1", _contrast(e, B, "passive", spans, 1), low=1),
    ]


def _against_farther_in(e: Evidence) -> str:
    return f"Against 1–2 σ before R̃, {would(*_last_tenth_over(e, (e.rim - 2, e.rim - 1)))}"


@claim(
    20,
    "Just before R̃, B's passive p depends on ω",
    in_results(7, "a drop if ω = 0 and an increase otherwise"),
    "In the last 0.1 σ, p is lower than in the 1 σ before that for ω = 0, and higher for ω = 1",
    remark=_against_farther_in,
)
def b_at_the_rim(e: Evidence) -> list[Check]:
    """Against its neighbourhood, since p falls with the distance for both ω."""
    return _last_tenth_over(e, (e.rim - 1.1, e.rim - 0.1))


@claim(
    21,
    "Untrained, P(r) rises up to R̃ and then decays slowly",
    in_results(8, "a very slow decay"),
    "P rises from each third of the range to the next. Between 1.5 and 2 R̃ it keeps 25 to 100% "
    "of its value at R̃",
    chose="distribution of the starts",
)
def untrained_spreads(e: Evidence) -> list[Check]:
    searches, rim = e.untrained(), e.rim
    first, second, third = (density(searches, s) for s in pairwise([0, rim / 3, 2 * rim / 3, rim]))
    tail = density(searches, (1.5 * rim, 2 * rim)).over(density(searches, (0.9 * rim, 1.1 * rim)))
    return [
        between("second/first", second.over(first), low=1),
        between("third/second", third.over(second), low=1),
        between("share kept", tail, 0.25, 1),
    ]


@claim(
    22,
    "Beyond R̃, P(r) drops quickly for A and faster for B",
    in_results(8, "a quick drop", "an even faster decay"),
    "From 1 to 5 σ beyond R̃, A keeps under half of its P just before R̃, and B keeps less",
)
def trained_stay_in_range(e: Evidence) -> list[Check]:
    a, b = (_ratio(e, agent, (e.rim + 1, e.rim + 5), (e.rim - 1, e.rim)) for agent in PAPER_TYPES)
    return [between("A's share", a, high=0.5), between("A − B", a - b, low=0)]


@claim(
    23,
    "B's P(r) falls well within R̃",
    in_results(8, "starts to decrease already for r ≳ 2σ"),
    "P rises from 0.5–1 to 1.5–2.5 σ, and then falls to 3–4, 5–6 and 8–9 σ",
)
def b_stays_near(e: Evidence) -> list[Check]:
    spans = ((0.5, 1), (1.5, 2.5), (3, 4), (5, 6), (8, 9))
    return [
        between("factor of the rise", _ratio(e, B, spans[1], spans[0]), low=1),
        *(
            between(f"to {b[0]}–{b[1]} σ", _ratio(e, B, b, a), high=1)
            for a, b in pairwise(spans[1:])
        ),
    ]


@claim(
    24,
    "P(r) of both types peaks just beyond R̃",
    in_results(8, "a peak of the radial distribution just beyond the detection range"),
    "The highest P within 0.1 σ beyond R̃ exceeds every P within 0.5 σ before R̃, and "
    "at 0.5 to 1 σ beyond",
)
def peak_at_the_rim(e: Evidence) -> list[Check]:
    sides = {"before": (e.rim - 0.5, e.rim), "after": (e.rim + 0.5, e.rim + 1)}
    checks = []
    for agent, (side, span) in product(PAPER_TYPES, sides.items()):
        ratio = partial(Counts.peak_ratio, span=span, other=(e.rim, e.rim + 0.1))
        checks.append(between(f"{agent} {side}/peak", e.searched(agent, ratio), high=1))
    return checks


@claim(
    33,
    "A's policy scatters most between 2 and 5 σ",
    in_results(5, "a quite large volatility", "especially for intermediate distances"),
    "In both phases, ln p differs more between neighbouring bins there than before and beyond",
)
def a_scatters(e: Evidence) -> list[Check]:
    """The scatter is the noise of a mean over agents, so its pattern changes with their number."""
    policy, sides = e.final("policy", A), {"before": (TARGET_RADIUS, 2), "beyond": (5, e.rim)}
    if e.results.settings.ensemble.agents < paper.AGENTS:
        raise Undecided(
            f"the paper's {paper.AGENTS:,} agents, as the scatter depends on their number"
        )
    return [
        between(f"{phase}, middle − {side}", excess_scatter(policy, phase, (2, 5), span), low=0)
        for phase in PHASES
        for side, span in sides.items()
    ]


@claim(
    34,
    "Within R̃, A's P(r) is like the untrained one",
    in_results(8, "a similar behavior"),
    "Each third of the range has the same share of the time within R̃, up to a factor 1.5",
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
    "A tumbles more often farther out",
    quoted("Conclusion, paragraph 3", "the probability of tumbling increases with the distance"),
    "Active p is higher in the outer half of the range than in the inner half. Claim 14 covers "
    "what lies beyond",
)
def a_tumbles_more_far_out(e: Evidence) -> list[Check]:
    middle = (TARGET_RADIUS + e.rim) / 2
    halves = (middle, e.rim), (TARGET_RADIUS, middle)
    return [ratio_between("outer/inner", _contrast(e, A, "active", halves), low=1)]
