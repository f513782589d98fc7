"""The optimiser: batches of searches with one frozen policy, and after each a step of Adam.

The steps are large at first, so that their noise shakes the policy out of poor local optima. They
then shrink to nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io.netcdf import Result, variable
from chemotaxis.model.kernel import agents as kernel
from chemotaxis.model.kernel.crediting import SEARCHES_OF_A_THREAD, Credited, Searcher
from chemotaxis.model.runs import Run
from chemotaxis.settings.policies import Policy
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import MOTION, stage
from chemotaxis.stages.given import table_of
from chemotaxis.stages.gradient import gradient_of, next_baseline, pools_of

PROGRESS = {
    "progress_score": ("mean score of the optimiser's own searches", ""),
    "progress_success": ("fraction of them that succeeded", ""),
    "progress_time": ("their mean length", "tau"),
}
_WINDOWS = 100  # of the curve of progress
_LARGEST_BATCH = 8000
_RATE, _RATE_OF_A_POOL = 1.0, 0.3  # in the logarithm of the odds
_COOLING = 0.8  # the share of the run over which the rate falls
_KEPT_OF_MEAN, _KEPT_OF_SQUARE = 0.9, 0.99
_LOWEST_ODDS, _HIGHEST_ODDS = 1e-4, 50.0  # while hot; a choice that is never tried has no gradient
_PATIENCE = 100_000  # searches without a score, or a tenth of all if that is more


@dataclass
class Ascent:
    """All that the optimiser is between two batches."""

    searches: int
    odds: np.ndarray  # of a switch, for each state in the kernel's order
    mean: np.ndarray  # running mean of the gradient, for each pool
    square: np.ndarray  # running mean of its square
    weight: float  # running mean of 1, which is below 1 at first
    baseline: np.ndarray  # mean score of the searches that last so long
    largest_reward: float
    totals: np.ndarray  # scores, finds and steps of each window


class Keeper:
    """Is shown the optimiser after each batch, and may have one from an earlier attempt."""

    def resumed(self, ascent: Ascent) -> Ascent:
        return ascent

    def note(self, ascent: Ascent, searches: int) -> None:
        pass


def batch_size(searches: int) -> int:
    """A longer run has more steps, and also better ones."""
    return min(math.isqrt(searches * 2 // 3), _LARGEST_BATCH)


def most_threads(searches: int) -> int:
    return max(1, batch_size(searches) // SEARCHES_OF_A_THREAD)


class Optimiser:
    def __init__(self, settings: Settings, run: Run, initial: Policy | None, threads: int) -> None:
        self._settings, self._run, shape = settings, run, run.agent.table_shape(settings)
        constants = kernel.constants_of(settings, run.agent, run.distance, learns=False)
        self._searcher = Searcher(constants, settings.optimising.time_weight, threads)
        self._pools = pools_of(run.agent, settings)
        p = settings.learning.initial_switching
        untrained = np.broadcast_to(np.array([p.passive, p.active])[:, None, None], shape)
        self._initial = run.agent.switching_of(initial, initial.name) if initial else untrained
        self._batch = batch_size(run.episodes)
        batches = -(-run.episodes // self._batch)
        windows = min(batches, _WINDOWS)
        ends = np.arange(1, windows + 1) * batches // windows * self._batch
        self.window_ends = np.minimum(ends, run.episodes)

    def begin(self) -> Ascent:
        p, pools = self._initial.ravel(), self._pools.max() + 1
        return Ascent(
            searches=0, odds=p / np.maximum(1 - p, 1e-9), mean=np.zeros(pools),
            square=np.zeros(pools), weight=0.0, baseline=np.zeros(self._searcher.baseline_size),
            largest_reward=0.0, totals=np.zeros((len(PROGRESS), len(self.window_ends))),
        )  # fmt: skip

    def take_batch(self, ascent: Ascent) -> None:
        """The first window has the initial policy as it is, for the end to be compared with."""
        window = int(np.searchsorted(self.window_ends, ascent.searches, "right"))
        batch = self._search(ascent, self._switching(ascent) if window else self._initial)
        lateness = self._searcher.time_weight * batch.steps / self._settings.episode_steps
        scores = batch.rewards * (1 - lateness)
        ascent.searches += len(scores)
        ascent.totals[:, window] += math.fsum(scores), batch.found.sum(), batch.steps.sum()
        ascent.baseline = next_baseline(ascent.baseline, batch.steps, scores)
        if ascent.searches >= self.window_ends[0]:
            self._step(ascent, gradient_of(batch))
        patience = min(max(_PATIENCE, self._run.episodes // 10), self._run.episodes)
        if not ascent.largest_reward and ascent.searches >= patience:
            raise self._nothing_to_learn_from(ascent)

    def _switching(self, ascent: Ascent) -> np.ndarray:
        return np.asarray(ascent.odds / (1 + ascent.odds)).reshape(self._initial.shape)

    def _search(self, ascent: Ascent, switching: np.ndarray) -> Credited:
        """Gains count in millionths of the largest reward, so a surprise repeats the batch."""
        run, settings = self._run, self._settings
        seed = kernel.stream_seed(settings.seed, kernel.Purpose.OPTIMISING, run, ascent.searches)
        count, expected = min(self._batch, run.episodes - ascent.searches), ascent.largest_reward
        unit = math.ldexp(1, math.frexp(expected or 1)[1] - 20)
        batch = self._searcher.search(switching, seed, count, ascent.baseline, unit)
        ascent.largest_reward = max(expected, float(batch.rewards.max()))
        fits = not ascent.largest_reward or 2**16 <= ascent.largest_reward / unit <= 2**22
        return batch if fits else self._search(ascent, switching)

    def _step(self, ascent: Ascent, gradient: np.ndarray) -> None:
        heat = min(1.0, (1 - ascent.searches / self._run.episodes) / _COOLING)
        pooled = np.bincount(self._pools.ravel(), np.tile(gradient, len(self._pools)))
        ascent.mean = _KEPT_OF_MEAN * ascent.mean + (1 - _KEPT_OF_MEAN) * pooled
        ascent.square = _KEPT_OF_SQUARE * ascent.square + (1 - _KEPT_OF_SQUARE) * pooled * pooled
        ascent.weight = _KEPT_OF_SQUARE * ascent.weight + (1 - _KEPT_OF_SQUARE)
        spread = np.sqrt(ascent.square / ascent.weight)
        alone, *together = (ascent.mean / np.where(spread > 0, spread, np.inf))[self._pools]
        half = heat * (_RATE * alone + _RATE_OF_A_POOL * sum(together)) / 2
        root = half + np.sqrt(1 + half * half)  # stands for exp(half), whose bits depend on the CPU
        width = 1 + 1.7 * (1 - heat)
        width *= width * width
        lowest = min(_LOWEST_ODDS, 1 / self._settings.episode_steps)
        ascent.odds = np.clip(ascent.odds * root * root, lowest / width, _HIGHEST_ODDS * width)

    def _nothing_to_learn_from(self, ascent: Ascent) -> ChemotaxisError:
        outcome = "earned a reward" if ascent.totals[1].any() else "found the target"
        return ChemotaxisError(
            f"{self._run}: none of {ascent.searches:,} searches {outcome}, so the optimiser has "
            "nothing to go by. Try a longer search.duration, a nearer start, or an initial policy "
            "that sometimes succeeds, such as one that was optimised from a nearer start."
        )

    def result(self, ascent: Ascent) -> Result:
        ends, settings = self.window_ends, self._settings
        score, success, steps = ascent.totals / np.diff(ends, prepend=0)
        p = self._switching(ascent)
        if ascent.searches == self._run.episodes and score[-1] < score[0]:
            p = self._initial
            warn(f"{self._run} found nothing better than its initial policy, and so gives that one")
        curves = score, success, steps * settings.particle.time_step
        return Result({
            **table_of(np.stack([1 - p, p], axis=-1), self._run, settings).variables,
            "progress_searches": variable("progress_searches", ends, "searches so far"),
            **{
                name: variable("progress_searches", curve, *words)
                for (name, words), curve in zip(PROGRESS.items(), curves, strict=True)
            },
            "steps": variable("", int(ascent.totals[2].sum()), "steps simulated"),
        })  # fmt: skip


@stage(reads=[*MOTION, "learning.initial_switching", "optimising"])
def optimised_policy(
    run: Run, settings: Settings, initial: Policy | None, keeper: Keeper, threads: int
) -> Result:
    optimiser = Optimiser(settings, run, initial, threads)
    ascent = keeper.resumed(optimiser.begin())
    while ascent.searches < run.episodes:
        optimiser.take_batch(ascent)
        keeper.note(ascent, run.episodes)
    return optimiser.result(ascent)
