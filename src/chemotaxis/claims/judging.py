"""From estimates with errors to one of three verdicts."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy.special import stdtrit

Verdict = Literal["reproduced", "differs", "undecided"]
CONFIDENCE = 0.99  # on each side

# What the paper's words are taken to mean, the same in every claim.
ABOUT = 0.1  # within this share of the number
VERY_HIGH = 10  # over this many times the initial value
ALIKE = 1.5  # within this factor


class Undecided(Exception):
    """The run cannot tell. The message says what would settle it."""


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float
    freedom: float = 1e6  # degrees of freedom of the error
    remedy: str = "agents"  # what there must be more of

    def __sub__(self, other: "Estimate") -> "Estimate":
        """Of independent estimates."""
        error, freedom = math.hypot(self.error, other.error), min(self.freedom, other.freedom)
        return Estimate(self.value - other.value, error, freedom, self.remedy)

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * abs(factor), self.freedom, self.remedy)

    def log(self) -> "Estimate":
        value = self.value if self.value > 0 else math.nan
        return Estimate(math.log(value), self.error / value, self.freedom, self.remedy)

    @property
    def margin(self) -> float:
        return float(self.error * stdtrit(self.freedom, CONFIDENCE))


def mean_of(estimates: list[Estimate]) -> Estimate:
    """Of independent estimates."""
    total = estimates[0]
    for estimate in estimates[1:]:
        total -= estimate.times(-1)
    return total.times(1 / len(estimates))


class Check(NamedTuple):
    name: str
    value: float
    error: float
    low: float
    high: float
    verdict: Verdict
    remedy: str
    growth: float  # by which factor the sample must grow for a verdict, if the estimate stays

    @property
    def is_inside(self) -> bool:
        return self.low < self.value < self.high


def verdict_of(checks: Iterable[Check]) -> Verdict:
    verdicts = {check.verdict for check in checks}
    if "differs" in verdicts:
        return "differs"
    return "undecided" if "undecided" in verdicts else "reproduced"


def would(*checks: Check) -> str:
    """Ends a sentence about another reading of a claim."""
    outcomes = {"reproduced": "hold", "differs": "differ", "undecided": "be undecided"}
    return f"it would {outcomes[verdict_of(checks)]}"


def with_error(number: Estimate | Check) -> str:
    value, error = number.value, number.error
    if not math.isfinite(value + error):
        return "unknown"
    if error <= 1e-9 * abs(value):
        return f"{value:.4g} exactly"
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def between(name: str, estimate: Estimate, low: float = -math.inf, high: float = math.inf) -> Check:
    """Holds if the estimate lies within the bounds, margin and all, and fails if wholly outside."""
    bottom, top = estimate.value - estimate.margin, estimate.value + estimate.margin
    verdict: Verdict = "differs" if top <= low or bottom >= high else "undecided"
    verdict = "reproduced" if low < bottom and top < high else verdict
    gap = min(abs(estimate.value - low), abs(estimate.value - high))
    growth = (estimate.margin / gap) ** 2 if gap > 1e-100 else math.inf
    return Check(name, estimate.value, estimate.error, low, high, verdict, estimate.remedy, growth)


def ratio_between(name: str, log_ratio: Estimate, low: float = 0, high: float = math.inf) -> Check:
    """Ratios of probabilities are far from normal, so they are judged by their logarithm."""
    check = between(name, log_ratio, math.log(low) if low else -math.inf, math.log(high))
    ratio = math.exp(log_ratio.value)
    return check._replace(value=ratio, error=ratio * log_ratio.error, low=low, high=high)


def about(name: str, estimate: Estimate, value: float) -> Check:
    return between(name, estimate, (1 - ABOUT) * value, (1 + ABOUT) * value)


def about_percent(name: str, estimate: Estimate, percent: float) -> Check:
    """The tolerance is a share of the rarer outcome, since 94% says as much as 6%."""
    tolerance = ABOUT * min(percent, 100 - percent)
    return between(name, estimate, percent - tolerance, percent + tolerance)
