"""The estimates that claims are judged by, with errors from the spread between groups."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from chemotaxis.claims import requirements
from chemotaxis.claims.judging import Estimate, Undecided
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.estimates import jackknife, quotient, switching_of
from chemotaxis.model.runs import Run
from chemotaxis.stages.paper_runs import UNTRAINED, compared_run, final_run
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import finds_by_group, mean_and_error, weights_by_group

Span = tuple[float, float]
"""(after, up to]"""


def _in(values: np.ndarray, span: Span) -> np.ndarray:
    return np.asarray((values > span[0]) & (values <= span[1]))


def over_agents(values: np.ndarray) -> Estimate:
    return Estimate(*mean_and_error(values), freedom=len(values) - 1)


class Ratio(NamedTuple):
    """Σ top / Σ bottom over independent groups. Two of the same run may be compared."""

    top: np.ndarray
    bottom: np.ndarray
    remedy: str = "agents"

    def _compared(
        self, other: "Ratio | float", how: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> Estimate:
        if not isinstance(other, Ratio):
            other = Ratio(np.full(len(self.top), other), np.ones(len(self.top)))
        parts = np.stack([self.top, self.bottom, other.top, other.bottom], axis=1)
        value, error = jackknife(lambda s: how(s[0] / s[1], s[2] / s[3]), parts)
        known = float(value) if np.isfinite(value) else math.nan
        return Estimate(known, float(error), max(1, len(parts) - 1), self.remedy)

    def minus(self, other: "Ratio") -> Estimate:
        return self._compared(other, np.subtract)

    def over(self, other: "Ratio | float") -> Estimate:
        return self._compared(other, np.divide)

    def log_over(self, other: "Ratio | float") -> Estimate:
        return self._compared(other, lambda a, b: np.log(a / b))


def switching(policy: xr.Dataset, phase: str, span: Span, closer: int | None = None) -> Ratio:
    """With h summed over the span, and over ω unless it is given."""
    bins = _in(policy["distance"].values, span)
    if not bins.any():
        raise Undecided("bins and a sensing range like the paper's")
    h = weights_by_group(policy, phase, closer)[:, bins].sum(axis=1)
    return Ratio(h[:, 1], h.sum(axis=1))


def typical_log(
    policy: xr.Dataset,
    phase: str,
    span: Span,
    parts: int,
    average: Callable[[np.ndarray], Any],
    closer: int | None = None,
) -> Estimate:
    """An average of ln p/p₀ over equal parts of a span.

    Every distance counts alike, as it does in a plot. In `switching`, those count most at which
    the agents spend their time.
    """
    h = weights_by_group(policy, phase, closer)[:, _in(policy["distance"].values, span)]
    if h.shape[1] < parts:
        raise Undecided("bins and a sensing range like the paper's")
    groups = np.add.reduceat(h, np.arange(parts) * h.shape[1] // parts, axis=1)
    first = initial(policy, phase)
    value, error = jackknife(lambda h: average(np.log(switching_of(h) / first)), groups)
    return Estimate(float(value), float(error), len(groups) - 1)


def excess_scatter(policy: xr.Dataset, phase: str, span: Span, other: Span) -> Estimate:
    """The mean of |Δ ln p| between neighbouring bins in a span, less that in another."""
    here, there = (_in(policy["distance"].values, each) for each in (span, other))
    if min(here.sum(), there.sum()) < 2:
        raise Undecided("bins and a sensing range like the paper's")

    def excess(h: np.ndarray) -> np.ndarray:
        log = np.log(switching_of(h))
        return np.asarray(abs(np.diff(log[here])).mean() - abs(np.diff(log[there])).mean())

    groups = weights_by_group(policy, phase)
    value, error = jackknife(excess, groups)
    return Estimate(float(value), float(error), len(groups) - 1)


def initial(policy: xr.Dataset, phase: str) -> float:
    return float(policy["initial_switching"].sel(phase=phase))


def search_time(training: xr.Dataset, span: Span) -> Ratio:
    windows = _in(training["episode"].values, span)
    times = training["find_time_by_group"].values
    return Ratio(times[:, windows].sum(axis=1), finds_by_group(training)[:, windows].sum(axis=1))


def density(searches: xr.Dataset, span: Span) -> Ratio:
    steps, bins = searches["steps_by_group"].values, _in(searches["r"].values, span)
    return Ratio(steps[:, bins].sum(axis=1), steps.sum(axis=1) * bins.sum(), "searches")


def proportion(hits: float, trials: float) -> Estimate:
    """In %. Two made-up outcomes of each kind keep the error above zero when all or none hit."""
    padded = (hits + 2) / (trials + 4)
    error = math.sqrt(padded * (1 - padded) / (trials + 4))
    return Estimate(hits / trials if trials else math.nan, error, remedy="searches").times(100)


class Counts(NamedTuple):
    """What some searches have counted."""

    start: np.ndarray
    tried: np.ndarray
    found: np.ndarray
    r: np.ndarray
    steps: np.ndarray

    def success(self, span: Span = (0, math.inf)) -> np.ndarray:
        """In %."""
        if not (bins := _in(self.start, span)).any():
            raise Undecided("a sensing range like the paper's")
        return quotient(100 * self.found[bins].sum(), self.tried[bins].sum())

    def density_ratio(self, span: Span, other: Span) -> np.ndarray:
        bins = [_in(self.r, each) for each in (span, other)]
        return quotient(*(quotient(self.steps[each].sum(), each.sum()) for each in bins))

    def peak_ratio(self, span: Span, other: Span) -> np.ndarray:
        """Of the highest densities in two spans."""
        return quotient(*(self.steps[_in(self.r, each)].max(initial=0) for each in (span, other)))


def counts_of(searches: xr.Dataset) -> Counts:
    tried = searches["searches_by_start"].values
    found = np.nan_to_num(searches["success_by_start"].values * tried)
    steps = searches["steps_by_group"].values.sum(axis=0)
    return Counts(searches["start"].values, tried, found, searches["r"].values, steps)


@dataclass(frozen=True)
class Evidence:
    """Hands out a trained result only if it is long and large enough to stand for the paper's."""

    results: Results

    @property
    def rim(self) -> float:
        return self.results.settings.search.sensing_range

    @property
    def distances(self) -> tuple[float, ...]:
        return self.results.settings.fixed_start.distances

    def untrained(self) -> xr.Dataset:
        return self.results.of("searches", UNTRAINED)

    def final(self, stage: str, agent: AgentType) -> xr.Dataset:
        run = final_run(self.results.settings, agent)
        return self._trained(stage, run, is_final=True)

    def fixed(self, stage: str, agent: AgentType, distance: float | None) -> xr.Dataset:
        if distance is not None and distance not in self.distances:
            raise Undecided(f"{distance:g} among `fixed_start.distances`")
        run = compared_run(self.results.settings, agent, distance)
        return self._trained(stage, run, is_final=False)

    def searched(self, agent: AgentType, statistic: Callable[[Counts], Any]) -> Estimate:
        """With the final policy. The error covers how another ensemble's policy would differ."""
        whole, halves = counts_of(self.final("searches", agent)), self.final("half_searches", agent)
        parts = (halves[f"{name}_by_group"].values for name in ("tried", "found", "steps"))
        with np.errstate(divide="ignore", invalid="ignore"):
            value = float(statistic(whole))
            values = np.array([
                statistic(whole._replace(tried=tried, found=found, steps=steps))
                for tried, found, steps in zip(*parts, strict=True)
            ])  # fmt: skip
            error = float(values.std(ddof=1)) if len(values) > 1 else math.nan
        return Estimate(value if math.isfinite(value) else math.nan, error, max(1, len(values) - 1))

    def success_by_seed(self, agent: AgentType, start: str) -> np.ndarray:
        """In %, from free starts, after training with hand-overs or just as long without."""
        if lack := requirements.handover_shortfall(self.results.settings):
            raise Undecided(lack)
        cases = requirements.equally_long_runs(self.results.settings, agent, start)
        return np.array([100 * self.results.of("searches", case)["success"] for case in cases])

    def _trained(self, stage: str, run: Run, is_final: bool) -> xr.Dataset:
        if lack := requirements.shortfall(self.results.settings, run, is_final):
            raise Undecided(lack)
        return self.results.of(stage, run)
