"""Claims about figure 3: learning from a fixed start."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import xarray as xr
from scipy.optimize import isotonic_regression

from chemotaxis.claims.claim import claim, in_results
from chemotaxis.claims.evidence import Evidence, Span, initial, over_agents, switching, typical_log
from chemotaxis.claims.judging import (
    ALIKE,
    Check,
    Estimate,
    Undecided,
    about,
    between,
    mean_of,
    ratio_between,
    with_error,
    would,
)
from chemotaxis.model.agent_type import PAPER_TYPES, A, AgentType, B
from chemotaxis.model.runs import before_last_fifth
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.stages.paper_runs import PAPER_STARTS
from chemotaxis.stages.summaries import curve_of, success_in_windows

BANDS = {"up to 3 σ": (0, 3), "3 to 6 σ": (3, 6), "beyond 6 σ": (6, np.inf)}
_EXCEPTION = (8.0, 0)  # the start and the ω for which the paper finds B changed
_PART = 0.5  # in σ. Narrower parts have too few visits for a logarithm
_VISIBLE_GAIN = 1.0  # in points. The gain fades away, and need never turn into a loss


def _final(e: Evidence, agent: AgentType, distance: float) -> Estimate:
    training = e.fixed("training", agent, distance)
    last = int(training["episode"][-1])
    return over_agents(100 * success_in_windows(training, before_last_fifth(last), last))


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


def _around(
    policy: xr.Dataset, r: float, phase: str, spans: tuple[Span, Span], closer: int | None = None
) -> Estimate:
    """The log ratio of p in two spans that are measured from the start r."""
    here, there = (switching(policy, phase, (r + a, r + b), closer) for a, b in spans)
    return here.log_over(there)


def _over_free(e: Evidence, r: float, phase: str, closer: int, span: Span) -> Estimate:
    """The log ratio of B's p after the start r to that after free starts, distance by distance."""
    parts = max(1, round((span[1] - span[0]) / _PART))
    fixed, free = (
        typical_log(e.fixed("policy", B, start), phase, span, parts, np.mean, closer)
        for start in (r, None)
    )
    return fixed - free


def _stops_over_free(e: Evidence, r: float, closer: int) -> dict[str, Estimate]:
    return {
        f"{low:g}–{high:g} σ": _over_free(e, r, "active", closer, (low, high))
        for low, high in pairwise([TARGET_RADIUS, r, r + 1, e.rim])
    }


def end_of_gain(distances: np.ndarray, gains: np.ndarray) -> float:
    """Where the best falling fit of the gains, in points, comes down to `_VISIBLE_GAIN`."""
    fit = isotonic_regression(gains, increasing=False).x
    after = int((fit > _VISIBLE_GAIN).sum())
    if after in (0, len(fit)):
        return float(distances[min(after, len(fit) - 1)])
    return float(np.interp(_VISIBLE_GAIN, fit[[after, after - 1]], distances[[after, after - 1]]))


def _crossing(e: Evidence) -> Estimate:
    """Its error is the spread over draws of each gain from its own error."""
    if not {5.5, 6.5} <= set(e.distances):
        raise Undecided("5.5 and 6.5 among `fixed_start.distances`")
    distances, free = (
        np.array(e.distances),
        curve_of(e.fixed("training", A, None), "success_by_start"),
    )
    finals = [_final(e, A, r) for r in e.distances]
    free_value, free_error = (100 * np.interp(distances, free.x, y) for y in (free.y, free.error))
    gains = np.array([final.value for final in finals]) - free_value
    errors = np.array([final.error for final in finals])
    if not np.isfinite(gains + free_error).all():
        raise Undecided("finds from every free start")
    # The same free agents stand behind every distance, so their errors go together.
    normal = np.random.default_rng(0).standard_normal((1000, len(gains) + 1))
    draws = gains + errors * normal[:, 1:] + free_error * normal[:, :1]
    spread = np.std([end_of_gain(distances, draw) for draw in draws])
    return Estimate(end_of_gain(distances, gains), float(spread), min(f.freedom for f in finals))


@claim(
    25,
    "A nearer start learns better, especially for A",
    in_results(9, "improve as the initial distance decreases"),
    "The final success falls from 2 to 5 to 8 σ for both types, and by more for A",
)
def nearer_is_better(e: Evidence) -> list[Check]:
    checks, drops = [], []
    for agent in PAPER_TYPES:
        near, middle, far = (_final(e, agent, r) for r in PAPER_STARTS)
        checks.append(between(f"{agent} 2 − 5 σ, points", near - middle, low=0))
        checks.append(between(f"{agent} 5 − 8 σ", middle - far, low=0))
        drops.append(near - far)
    return [*checks, between("A's drop − B's", drops[0] - drops[1], low=0)]


@claim(
    26,
    "For A, a fixed start beats the free one up to 6 σ",
    in_results(9, "improved results", "≲ 6σ"),
    "The fixed starts gain up to 3 σ and from 3 to 6 σ. Their gain shrinks to 1 point between 5.4 "
    "and 6.6 σ",
)
def a_gains_from_a_fixed_start(e: Evidence) -> list[Check]:
    gains = [between(f"{band}, points", _advantage(e, A, band), low=0) for band in list(BANDS)[:2]]
    return [*gains, about("end of the gain, σ", _crossing(e), 6)]


@claim(
    27,
    "For B, fixed and free starts end alike",
    in_results(9, "similar to that obtained with the original protocol"),
    "At near, middle and far starts, the successes differ by under 5 points",
)
def b_does_not(e: Evidence) -> list[Check]:
    return [between(f"{band}, points", _advantage(e, B, band), -5, 5) for band in BANDS]


def _marks_of_the_start(e: Evidence, large: float) -> list[Check]:
    """The peak is measured beyond the start, since active → passive jumps up there."""
    checks, peak = [], (0, 0.25)
    for r, phase in product(PAPER_STARTS, ("passive", "active")):
        policy, name = e.fixed("policy", A, r), f"{r:g} σ, {phase}"
        for side, span in (("before", (-1.25, -0.5)), ("after", (1, 2))):
            ratio = _around(policy, r, phase, (peak, span))
            checks.append(ratio_between(f"{name}, peak/{side}", ratio, low=1))
        low = large if phase == "active" else 1
        checks.append(ratio_between(f"{name}, beyond/p₀", _raised(e, r, phase), low=low))
    return checks


def _raised(e: Evidence, r: float, phase: str) -> Estimate:
    policy = e.fixed("policy", A, r)
    return switching(policy, phase, (r, r + 1.5)).log_over(initial(policy, phase))


def _with_any_increase(e: Evidence) -> str:
    near, middle = (np.exp(_raised(e, r, "active").value) for r in PAPER_STARTS[:2])
    return (
        f"At 2 and 5 σ, active p/p₀ is {near:.1f} and {middle:.1f}. Without the factor, "
        f"{would(*_marks_of_the_start(e, large=1))}"
    )


@claim(
    28,
    "A's p peaks at its start, and stays raised beyond",
    in_results(10, "peak in correspondence of", "have increased values", "the large value"),
    "For each start and phase, p in the 0.25 σ beyond the start exceeds p at 0.5 to 1.25 σ before "
    "it and at 1 to 2 σ beyond. Over the first 1.5 σ beyond, it exceeds p₀, by a factor 1.5 if "
    "active",
    remark=_with_any_increase,
)
def a_marks_its_start(e: Evidence) -> list[Check]:
    """The paper calls both probabilities increased, but only the active one large."""
    return _marks_of_the_start(e, large=ALIKE)


def _wider_and_excepted(e: Evidence) -> str:
    r, closer = _EXCEPTION
    wider = ratio_between("", _over_free(e, 5, "active", 0, (5, e.rim)))
    excepted = ratio_between("", _over_free(e, r, "active", closer, (r, r + 1)))
    return (
        f"For ω = 0, the start at 5 σ gives {with_error(wider)} over 5–{e.rim:g} σ, and the "
        f"exception {with_error(excepted)} at {r:g}–{r + 1:g} σ"
    )


@claim(
    29,
    "A fixed start leaves B's active p unchanged",
    in_results(
        10, "equivalent to that learned in the protocol in which the initial distance is not fixed"
    ),
    "Compared at equal distances, p is within a factor 1.5 of the free start's: before the start, "
    "in the next 1 σ, and farther out. The paper excepts ω = 0 from 8 σ",
    remark=_wider_and_excepted,
)
def b_runs_alike(e: Evidence) -> list[Check]:
    return [
        ratio_between(f"start {r:g} σ, ω = {closer}, at {stretch}", ratio, 1 / ALIKE, ALIKE)
        for closer, r in product((0, 1), PAPER_STARTS)
        if (r, closer) != _EXCEPTION
        for stretch, ratio in _stops_over_free(e, r, closer).items()
    ]


@claim(
    30,
    "B's passive p has a dip and a rise at its start",
    in_results(11, "quite similar", "a drop just before", "an increase just after"),
    "For ω = 0, p is within a factor 1.5 of the free start's. It is lower in the 0.1 σ before the "
    "start than within 1 σ of it, and higher in the 0.1 σ after. For ω = 1 those two are "
    "reversed",
)
def b_marks_its_start(e: Evidence) -> list[Check]:
    checks = []
    for r in PAPER_STARTS:
        overall = _over_free(e, r, "passive", 0, (TARGET_RADIUS, e.rim))
        checks.append(ratio_between(f"{r:g} σ, fixed/free", overall, 1 / ALIKE, ALIKE))
    for r, closer in product(PAPER_STARTS, (0, 1)):
        policy = e.fixed("policy", B, r)
        for side, span in (("before", (-0.1, 0)), ("after", (0, 0.1))):
            bound = {"low": 1} if (side == "after") != closer else {"high": 1}
            ratio = _around(policy, r, "passive", (span, (-1, 1)), closer)
            checks.append(ratio_between(f"{r:g} σ, ω = {closer}, {side}", ratio, **bound))
    return checks


def _gain_by_hand_overs(e: Evidence, agent: AgentType) -> Check:
    outward, plain = (over_agents(e.success_by_seed(agent, s)) for s in ("handover", "free"))
    return between("gain in points", replace(outward - plain, remedy="seeds"), low=0)


def _hand_overs_of_b(e: Evidence) -> str:
    gain = _gain_by_hand_overs(e, B)
    return f"B, with stages five times shorter, gains {with_error(gain)}, so for B {would(gain)}"


@claim(
    36,
    "Learning at ever farther starts helps A",
    in_results(12, "a possible way to speed-up the learning process"),
    "A single A on our schedule ends with more success than after as many free starts, over 8 "
    "seeds",
    remark=_hand_overs_of_b,
)
def handing_over_helps(e: Evidence) -> list[Check]:
    """The paper names no type, but infers this from a gain that it finds mainly for A."""
    return [_gain_by_hand_overs(e, A)]
