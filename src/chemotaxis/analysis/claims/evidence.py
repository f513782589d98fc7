"""The estimates that claims are judged by, with errors from the spread between groups."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from chemotaxis.analysis import paper
from chemotaxis.analysis.claims.judging import Estimate, Undecided
from chemotaxis.analysis.needs import UNTRAINED, compared_run, final_run
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import finds_by_group, mean_and_error, weights_by_group
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.runs import Run
from chemotaxis.stages.estimates import jackknife

FEWEST_AGENTS = 8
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
    remedy: str = "more agents"

    def _compared(
        self, other: "Ratio", how: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> Estimate:
        parts = np.stack([self.top, self.bottom, other.top, other.bottom], axis=1)
        value, error = jackknife(lambda s: how(s[0] / s[1], s[2] / s[3]), parts)
        known = float(value) if np.isfinite(value) else math.nan
        return Estimate(known, float(error), max(1, len(parts) - 1), self.remedy)

    def minus(self, other: "Ratio") -> Estimate:
        return self._compared(other, np.subtract)

    def over(self, other: "Ratio") -> Estimate:
        return self._compared(other, np.divide)

    def log_over(self, other: "Ratio | float") -> Estimate:
        if not isinstance(other, Ratio):
            other = Ratio(np.full(len(self.top), other), np.ones(len(self.top)))
        return self._compared(other, lambda a, b: np.log(a / b))


def switching(policy: xr.Dataset, phase: str, span: Span, closer: int | None = None) -> Ratio:
    """With h summed over the span, and over ω unless it is given."""
    bins = _in(policy["distance"].values, span)
    if not bins.any():
        raise Undecided("bins and a sensing range like the paper's")
    h = weights_by_group(policy, phase, closer)[:, bins].sum(axis=1)
    return Ratio(h[:, 1], h.sum(axis=1))


def initial(policy: xr.Dataset, phase: str) -> float:
    return float(policy["initial_switching"].sel(phase=phase))


def search_time(training: xr.Dataset, span: Span) -> Ratio:
    windows = _in(training["episode"].values, span)
    times = training["find_time_by_group"].values
    return Ratio(times[:, windows].sum(axis=1), finds_by_group(training)[:, windows].sum(axis=1))


def density(searches: xr.Dataset, span: Span) -> Ratio:
    steps, bins = searches["steps_by_group"].values, _in(searches["r"].values, span)
    return Ratio(steps[:, bins].sum(axis=1), steps.sum(axis=1) * bins.sum(), "more searches")


def search_success(searches: xr.Dataset, span: Span = (0, math.inf)) -> Estimate:
    bins = _in(searches["start"].values, span)
    if not bins.any():
        raise Undecided("a sensing range like the paper's")
    tried = searches["searches_by_start"].values[bins]
    found = np.nansum(searches["success_by_start"].values[bins] * tried)
    # Two made-up outcomes of each kind keep the error above zero when all or none succeed.
    padded = (found + 2) / (tried.sum() + 4)
    error = math.sqrt(padded * (1 - padded) / (tried.sum() + 4))
    return Estimate(found / tried.sum() if tried.any() else math.nan, error, remedy="more searches")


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
        return self._trained(stage, run, paper.EPISODES[agent], f"free_start.episodes.{agent}")

    def fixed(self, stage: str, agent: AgentType, distance: float | None) -> xr.Dataset:
        if distance is not None and distance not in self.distances:
            raise Undecided(f"{distance:g} among `fixed_start.distances`")
        run = compared_run(self.results.settings, agent, distance)
        return self._trained(stage, run, paper.FIXED_EPISODES, "fixed_start.episodes")

    def _trained(self, stage: str, run: Run, episodes: int, key: str) -> xr.Dataset:
        if run.episodes < episodes:
            raise Undecided(f"`{key}` of {episodes:,}")
        if self.results.settings.ensemble.agents < FEWEST_AGENTS:
            raise Undecided(f"`ensemble.agents` of {FEWEST_AGENTS} or more")
        return self.results.of(stage, run)
