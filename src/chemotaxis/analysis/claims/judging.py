"""From estimates with errors to one of three verdicts."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy.special import stdtrit

Verdict = Literal["reproduced", "differs", "undecided"]
CONFIDENCE = 0.99  # on each side


class Undecided(Exception):
    """The run cannot tell. The message says what would settle it."""


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float
    freedom: float = 1e6  # degrees of freedom of the error
    remedy: str = "more agents"

    def __sub__(self, other: "Estimate") -> "Estimate":
        """Of independent estimates."""
        error, freedom = math.hypot(self.error, other.error), min(self.freedom, other.freedom)
        return Estimate(self.value - other.value, error, freedom, self.remedy)

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * abs(factor), self.freedom, self.remedy)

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
    text: str
    verdict: Verdict
    remedy: str


def _with_error(value: float, error: float) -> str:
    if not math.isfinite(value + error):
        return "no estimate"
    if error <= 1e-9 * abs(value):
        return f"{value:.4g} exactly"
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def _verdict(estimate: Estimate, low: float, high: float) -> Verdict:
    bottom, top = estimate.value - estimate.margin, estimate.value + estimate.margin
    if low < bottom and top < high:
        return "reproduced"
    return "differs" if top <= low or bottom >= high else "undecided"


def between(name: str, estimate: Estimate, low: float = -math.inf, high: float = math.inf) -> Check:
    """Holds if the estimate lies within the bounds, margin and all, and fails if wholly outside."""
    text = f"{name}: {_with_error(estimate.value, estimate.error)}"
    return Check(text, _verdict(estimate, low, high), estimate.remedy)


def ratio_between(name: str, log_ratio: Estimate, low: float = 0, high: float = math.inf) -> Check:
    """Ratios of probabilities are far from normal, so they are judged by their logarithm."""
    ratio = math.exp(log_ratio.value)
    verdict = _verdict(log_ratio, math.log(low) if low else -math.inf, math.log(high))
    return Check(
        f"{name}: {_with_error(ratio, ratio * log_ratio.error)}", verdict, log_ratio.remedy
    )


def about(name: str, estimate: Estimate, value: float, rounding: float) -> Check:
    """Holds if the estimate is compatible with a rounded value, and sharp enough to tell."""
    check = between(name, estimate, value - rounding, value + rounding)
    sharp = estimate.margin < 2 * rounding
    return check._replace(verdict="reproduced") if check.verdict == "undecided" and sharp else check
