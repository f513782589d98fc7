"""Claims about figure 3: learning from a fixed start."""

from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr
from scipy.optimize import isotonic_regression

from chemotaxis.claims.claim import claim
from chemotaxis.claims.evidence import Evidence, Span, initial, over_agents, switching
from chemotaxis.claims.judging import (
    ABOUT,
    ALIKE,
    Check,
    Estimate,
    Undecided,
    about,
    between,
    mean_of,
    ratio_between,
)
from chemotaxis.model.agent_type import PAPER_TYPES, A, AgentType, B
from chemotaxis.model.runs import before_last_fifth
from chemotaxis.settings.physics import TARGET_RADIUS
from chemotaxis.stages.paper_runs import PAPER_STARTS
from chemotaxis.stages.summaries import curve_of, success_in_windows

BANDS = {"up to 3 σ": (0, 3), "3 to 6 σ": (3, 6), "beyond 6 σ": (6, np.inf)}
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


def _over_free(e: Evidence, r: float, closer: int) -> dict[str, Estimate]:
    """The log ratio of B's active → passive to the free start's, on both sides of the start r."""
    ratios = {}
    for side, span in (("inside", (TARGET_RADIUS, r)), ("beyond", (r, e.rim))):
        fixed, free = (
            switching(e.fixed("policy", B, start), "active", span, closer).log_over(1.0)
            for start in (r, None)
        )
        ratios[side] = fixed - free
    return ratios


def _like_free(e: Evidence, starts: tuple[float, ...], closer: int) -> list[Check]:
    return [
        ratio_between(f"ω = {closer}, {side} {r:g} σ", ratio, 1 / ALIKE, ALIKE)
        for r in starts
        for side, ratio in _over_free(e, r, closer).items()
    ]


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
    "fixed − free is positive up to 3 σ and from 3 to 6 σ, and falls to 1 point at 5.4 to 6.6 σ",
)
def a_gains_from_a_fixed_start(e: Evidence) -> list[Check]:
    gains = [between(f"{band}, points", _advantage(e, A, band), low=0) for band in list(BANDS)[:2]]
    return [*gains, about("end of the gain, σ", _crossing(e), 6, ABOUT * 6)]


@claim(
    27,
    "For B fixed and free starts end alike",
    "similar",
    "within 5 points up to 3 σ, from 3 to 6 σ and beyond",
)
def b_does_not(e: Evidence) -> list[Check]:
    return [between(f"{band}, points", _advantage(e, B, band), -5, 5) for band in BANDS]


@claim(
    28,
    "A's switching peaks at the fixed start and stays raised beyond it",
    "a peak, then raised",
    "in both phases, p within 0.25 σ of the start is above p 0.5 to 1.25 σ before it and 1 to 2 σ "
    "beyond it, and p in the 1.5 σ beyond it is above p₀; at each of 2, 5 and 8 σ",
)
def a_marks_its_start(e: Evidence) -> list[Check]:
    checks, peak = [], (-0.25, 0.25)
    for r, phase in product(PAPER_STARTS, ("passive", "active")):
        policy = e.fixed("policy", A, r)
        ratios = {
            "peak / before": _around(policy, r, phase, (peak, (-1.25, -0.5))),
            "peak / after": _around(policy, r, phase, (peak, (1, 2))),
            "beyond / p₀": switching(policy, phase, (r, r + 1.5)).log_over(initial(policy, phase)),
        }
        checks += [ratio_between(f"{r:g} σ, {phase}, {k}", v, low=1) for k, v in ratios.items()]
    return checks


@claim(
    29,
    "B's active → passive hardly depends on the fixed start",
    "the same, but for 8 σ at ω = 0",
    "but for that case, p is within a factor 1.5 of the free start's, inside the start and beyond",
)
def b_runs_alike(e: Evidence) -> list[Check]:
    return [*_like_free(e, PAPER_STARTS[:2], 0), *_like_free(e, PAPER_STARTS, 1)]


@claim(
    30,
    "At the fixed start B's passive → active dips and then rises for ω = 0, "
    "and the reverse for ω = 1",
    "dip and rise",
    "p in the 0.1 σ before and after the start, over p within 1 σ of it; at each of 2, 5 and 8 σ",
)
def b_marks_its_start(e: Evidence) -> list[Check]:
    checks = []
    for r, closer in product(PAPER_STARTS, (0, 1)):
        policy = e.fixed("policy", B, r)
        for side, span in (("before", (-0.1, 0)), ("after", (0, 0.1))):
            bound = {"low": 1} if (side == "after") != closer else {"high": 1}
            ratio = _around(policy, r, "passive", (span, (-1, 1)), closer)
            checks.append(ratio_between(f"{r:g} σ, ω = {closer}, {side}", ratio, **bound))
    return checks


@claim(
    35,
    "At ω = 0, only the start at 8 σ changes B's active → passive",
    "the exception to claim 29",
    "inside the start or beyond it, p is over a factor 1.5 from the free start's at 8 σ, "
    "and not at 2 or 5 σ",
)
def b_runs_otherwise_from_afar(e: Evidence) -> list[Check]:
    side, ratio = max(_over_free(e, 8, 0).items(), key=lambda item: abs(item[1].value))
    factor = ratio.times(-1 if ratio.value < 0 else 1)
    exception = ratio_between(f"factor, {side} 8 σ", factor, low=ALIKE)
    return [exception, *_like_free(e, PAPER_STARTS[:2], 0)]


@claim(
    36,
    "Handing the policy over to ever larger starts learns more efficiently",
    "more efficient (not shown)",
    "after equal episodes, a single agent's success from free starts is above that with plain "
    "training, for both types; over 8 seeds",
)
def handing_over_helps(e: Evidence) -> list[Check]:
    checks = []
    for agent in PAPER_TYPES:
        outward, plain = (over_agents(e.success_by_seed(agent, s)) for s in ("handover", "free"))
        checks.append(
            between(f"{agent} gain, points", replace(outward - plain, remedy="seeds"), low=0)
        )
    return checks
