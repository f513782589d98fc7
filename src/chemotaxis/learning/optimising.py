"""The optimiser: batches of searches with one frozen policy, and after each a step of Adam.

Within a leg the steps shrink to nothing. Large first steps shake a policy out of poor local optima,
and spoil one that has none. So two short legs try a high and a low rate, and a long one goes on
from the better. With choices or a score, a third short leg tries the cross-entropy method.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io.netcdf import variable
from chemotaxis.kernel import agents as kernel
from chemotaxis.kernel.crediting import SEARCHES_OF_A_THREAD, Credited, Searcher
from chemotaxis.kernel.running import LANES
from chemotaxis.learning import cross_entropy
from chemotaxis.learning.gradient import gradient_of, next_baseline, pools_of
from chemotaxis.learning.odds import Odds
from chemotaxis.model.axes import PHASE, policy_of_weights
from chemotaxis.model.runs import Run
from chemotaxis.settings.policies import Policy
from chemotaxis.settings.schema import Settings


class Leg(NamedTuple):
    """It begins and ends at a percentage of the searches, and its last per cent judges it."""

    begin: int
    end: int
    rate: float | None  # in the logarithm of the odds; None goes on from the best leg
    handicap: float = 1.0  # a factor on its reward
    draws: bool = False  # whole policies, in place of following the gradient


PROGRESS = {
    "progress_score": ("mean score of the optimiser's own searches", ""),
    "progress_success": ("fraction of them that succeeded", ""),
    "progress_time": ("their mean length, failures included", "tau"),
}
_HIGH_RATE, _LOW_RATE = 1.0, 0.25
_LEGS = (
    Leg(0, 1, 0.0),  # only judges the initial policy
    Leg(1, 8, _HIGH_RATE, handicap=0.95),  # a short leg flatters it, so it must win clearly
    Leg(8, 15, _LOW_RATE),
    Leg(15, 100, None),
)
_LEGS_WITH_DRAWS = (*_LEGS[:-1], Leg(15, 35, 0.0, draws=True), Leg(35, 100, None))
_GENERATIONS = 50  # of drawn policies in a leg
_LARGEST_BATCH = 8000
_SHARE_OF_A_POOL = 0.3  # in the rate
_COOLING = 0.6  # the share of a leg over which its rate falls
_KICKED = 0.04  # the share of the states that a leg at the high rate kicks before that
_KEPT_OF_MEAN, _KEPT_OF_SQUARE = 0.9, 0.99
_LOWEST_ODDS = 1e-4
_FEWEST_FINDS = 1000  # with some hundred, a seed can end where it began and another at 50%


@dataclass
class Ascent:
    """All that the optimiser is between two batches. States are in the kernel's order."""

    odds: np.ndarray  # see `Odds`
    mean: np.ndarray  # running mean of the gradient, for each pool
    square: np.ndarray  # the same of its square
    baseline: np.ndarray
    totals: np.ndarray  # the scores, finds and steps of each per cent of the searches
    best: np.ndarray  # their probabilities at the end of the best leg so far
    best_score: float = -math.inf
    best_rate: float = _LOW_RATE
    weight: float = 0.0  # running mean of 1, which is below 1 at first
    largest_reward: float = 0.0  # or score, in size
    searches: int = 0
    best_draws: bool = False


def _batch_size(searches: int) -> int:
    """A longer leg has more steps, and also better ones."""
    return min(math.isqrt(searches), _LARGEST_BATCH)


def most_threads(searches: int) -> int:
    return max(1, _batch_size(searches) // SEARCHES_OF_A_THREAD)


class Optimiser:
    def __init__(self, settings: Settings, run: Run, initial: Policy | None, threads: int) -> None:
        self._settings, self._run, self._threads, agent = settings, run, threads, run.agent
        constants = kernel.constants_of(settings, agent, run.distance, learns=False)
        time_weight = 0 if settings.has_score else settings.optimising.time_weight
        self._searcher = Searcher(constants, time_weight, threads)
        first = (
            agent.probability_of(initial, initial.name) if initial else agent.untrained(settings)
        )
        lowest = min(_LOWEST_ODDS, 1 / settings.episode_steps)
        self._odds = odds = Odds(first.shape, agent.switches, lowest)
        self._initial, self._pools = odds.own(first), pools_of(agent, settings, odds.in_a_state)
        may_draw = settings.has_score or not agent.switches
        is_small = first.size <= cross_entropy.MOST_ENTRIES
        self._legs = _LEGS_WITH_DRAWS if may_draw and is_small else _LEGS
        self.edges = np.arange(101) * run.episodes // 100  # of each per cent

    def begin(self) -> Ascent:
        pools, p = self._pools.max() + 1, self._initial
        return Ascent(
            odds=np.zeros(p.size), mean=np.zeros(pools), square=np.zeros(pools), best=p,
            baseline=np.zeros(self._searcher.baseline_size), totals=np.zeros((len(PROGRESS), 100)),
        )  # fmt: skip

    def take_batch(self, ascent: Ascent) -> None:
        percent = int(np.searchsorted(self.edges, ascent.searches, "right")) - 1
        leg = next(leg for leg in self._legs if percent < leg.end)
        first, last = int(self.edges[leg.begin]), int(self.edges[leg.end])
        left, goes_on = int(self.edges[percent + 1]) - ascent.searches, leg.rate is None
        if leg.rate is None:
            leg = leg._replace(rate=ascent.best_rate, draws=ascent.best_draws)
        if ascent.searches == first:
            p = ascent.best if goes_on else self._initial
            if leg.draws:  # the draws must try every choice
                p = (p + 1 / len(self._run.agent.choices)) / 2
            ascent.odds = self._odds.of(p)
            ascent.mean[:] = ascent.square[:] = ascent.weight = 0

        if leg.draws and percent < leg.end - 1:
            self._draw(ascent, percent, left, (last - first) // _GENERATIONS)
            return
        p = self._policy_of(leg, ascent)
        batch = self._search(ascent, p, left // -(-left // _batch_size(last - first)))
        scores = self._counted(ascent, percent, batch.rewards, batch.found, batch.steps)
        ascent.baseline = next_baseline(ascent.baseline, batch.steps, scores)
        if leg.rate and not leg.draws:
            heat = min(1.0, (last - ascent.searches) / (last - first) / _COOLING)
            self._step(ascent, self._odds.own(gradient_of(batch)), heat * leg.rate)
            if heat == 1 and leg.rate == _HIGH_RATE and self._odds.switches:
                self._kick(ascent, _KICKED * len(scores) / (last - first) / (1 - _COOLING))
        if ascent.searches == last:
            self._judge(leg, ascent, p)

    def _policy_of(self, leg: Leg, ascent: Ascent) -> np.ndarray:
        p = self._odds.probabilities(ascent.odds)
        if leg.draws:
            return self._odds.own(cross_entropy.likeliest(self._odds.table(p)))
        return p if leg.rate else self._initial

    def _counted(
        self,
        ascent: Ascent,
        percent: int,
        rewards: np.ndarray,
        found: np.ndarray,
        steps: np.ndarray,
    ) -> np.ndarray:
        """The scores of these searches."""
        scores = rewards * (1 - self._searcher.time_weight * steps / self._settings.episode_steps)
        ascent.searches += scores.size
        ascent.totals[:, percent] += math.fsum(scores.flat), found.sum(), steps.sum()
        ascent.largest_reward = max(ascent.largest_reward, float(abs(rewards).max()))
        return np.asarray(scores)

    def _judge(self, leg: Leg, ascent: Ascent, p: np.ndarray) -> None:
        score = float(ascent.totals[0, leg.end - 1] / np.diff(self.edges)[leg.end - 1])
        if not self._settings.has_score:  # whose zero means nothing
            score *= leg.handicap
        if score > ascent.best_score:
            ascent.best, ascent.best_score = p, score
            ascent.best_rate, ascent.best_draws = leg.rate or _LOW_RATE, leg.draws
        if leg is self._legs[-2] and not ascent.largest_reward:
            raise self._nothing_to_go_by(ascent)
        if leg is self._legs[-2] and not self._settings.has_score and self._has_far_to_go(ascent):
            ascent.best_rate = _HIGH_RATE

    def _draw(self, ascent: Ascent, percent: int, left: int, usual: int) -> None:
        table = self._odds.table(self._odds.probabilities(ascent.odds))
        policies, log = cross_entropy.tried(
            self._searcher.constants, table, self._seed(ascent), min(left, usual), self._threads
        )
        scores = self._counted(ascent, percent, log["reward"], log["found"], log["steps"])
        better = cross_entropy.toward_the_best(table, policies, scores, usual)
        ascent.odds = self._odds.of(self._odds.own(better))

    def _has_far_to_go(self, ascent: Ascent) -> bool:
        """Then the high rate gains more in the long run, unless it has ruined its short leg."""
        judged = [leg.end - 1 for leg in self._legs[:-1]]
        scores, successes, _ = (ascent.totals / np.diff(self.edges))[:, judged]
        return bool(successes.max() < 0.8 and scores[1] > scores.max() / 2)

    def _search(self, ascent: Ascent, p: np.ndarray, count: int) -> Credited:
        """Gains count in millionths of the largest reward, so a surprise repeats the batch."""
        unit = math.ldexp(1, math.frexp(ascent.largest_reward or 1)[1] - 20)
        table = self._odds.table(p)
        batch = self._searcher.search(table, self._seed(ascent), count, ascent.baseline, unit)
        ascent.largest_reward = max(ascent.largest_reward, float(abs(batch.rewards).max()))
        fits = not ascent.largest_reward or 2**16 <= ascent.largest_reward / unit <= 2**22
        return batch if fits else self._search(ascent, p, count)

    def _step(self, ascent: Ascent, gradient: np.ndarray, rate: float) -> None:
        pooled = np.bincount(self._pools.ravel(), np.tile(gradient, len(self._pools)))
        ascent.mean = _KEPT_OF_MEAN * ascent.mean + (1 - _KEPT_OF_MEAN) * pooled
        ascent.square = _KEPT_OF_SQUARE * ascent.square + (1 - _KEPT_OF_SQUARE) * pooled * pooled
        ascent.weight = _KEPT_OF_SQUARE * ascent.weight + (1 - _KEPT_OF_SQUARE)
        spread = np.sqrt(ascent.square / ascent.weight)
        alone, *together = (ascent.mean / np.where(spread > 0, spread, np.inf))[self._pools]
        half = rate * (alone + _SHARE_OF_A_POOL * sum(together)) / 2
        root = half + np.sqrt(1 + half * half)  # stands for exp(half), whose bits depend on the CPU
        ascent.odds = self._odds.limited(ascent.odds * root * root)

    def _kick(self, ascent: Ascent, chance: float) -> None:
        """Throws a few states to their other limit.

        Some gains need several states to change together, as a ring of type A does, and so no
        gradient leads to them. After a kick the neighbours adapt, or the kick is undone.
        """
        words = np.random.SFC64(self._seed(ascent).spawn(1)[0]).random_raw(len(ascent.odds))
        other_limit = self._odds.other_limit(ascent.odds)
        ascent.odds = np.where((words >> 11) < chance * 2**53, other_limit, ascent.odds)

    def _seed(self, ascent: Ascent) -> np.random.SeedSequence:
        purpose = kernel.Purpose.OPTIMISING
        return kernel.stream_seed(self._settings.seed, purpose, self._run, ascent.searches)

    def _nothing_to_go_by(self, ascent: Ascent) -> ChemotaxisError:
        if self._settings.has_score:
            return ChemotaxisError(
                f"{self._run}: all of the first {ascent.searches:,} searches had the score 0, so "
                "the optimiser has nothing to go by."
            )
        outcome = "earned a reward" if ascent.totals[1].any() else "found the target"
        return ChemotaxisError(
            f"{self._run}: none of the first {ascent.searches:,} searches {outcome}, so the "
            "optimiser has nothing to go by. Try more searches, a longer search.duration, a nearer "
            "start, or an initial policy that sometimes succeeds."
        )

    def result(self, ascent: Ascent) -> xr.Dataset:
        score, success, steps = ascent.totals / np.diff(self.edges)
        is_done, needs_finds = ascent.searches == self._run.episodes, not self._settings.has_score
        if is_done and np.array_equal(ascent.best, self._initial):
            warn(f"{self._run} found nothing better than its initial policy, and so gives that one")
        elif is_done and needs_finds and ascent.totals[1].sum() < _FEWEST_FINDS:
            warn(
                f"{self._run}: only {ascent.totals[1].sum():.0f} searches found the target, which "
                "is little to go by. With more searches the policy may be far better"
            )
        curves = score, success, steps * self._settings.particle.time_step
        policy = policy_of_weights(self._odds.table(ascent.best), self._run, self._settings)
        if (
            self._settings.action
        ):  # which may never leave a phase, and plots then leave out the other
            visits = self._search(replace(ascent), ascent.best, LANES).chosen.sum(axis=(1, 2, 3))
            policy["probability"].attrs["phases"] = " ".join(PHASE.values[visits > 0])
        return policy.assign({
            "progress_searches": variable("progress_searches", self.edges[1:], "searches so far"),
            **{
                name: variable("progress_searches", curve, *words)
                for (name, words), curve in zip(PROGRESS.items(), curves, strict=True)
            },
            "steps": variable("", int(ascent.totals[2].sum()), "steps simulated"),
        })  # fmt: skip


def optimise(
    run: Run,
    settings: Settings,
    initial: Policy | None,
    threads: int = 1,
    after_batch: Callable[[Ascent], object] = lambda _: None,
    checkpoint: Ascent | None = None,
) -> xr.Dataset:
    optimiser = Optimiser(settings, run, initial, threads)
    ascent = checkpoint or optimiser.begin()
    while ascent.searches < run.episodes:
        optimiser.take_batch(ascent)
        after_batch(ascent)
    return optimiser.result(ascent)
