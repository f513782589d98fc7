"""Curves and averages that are taken from results, for figures, claims and studies.

Training counts its successes in windows of episodes, which grow longer as it goes on.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.model.axes import name_beside, worth_in
from chemotaxis.model.estimates import group_sums, jackknife, quotient, ratio_of_sums, switching_of
from chemotaxis.model.runs import before_last_fifth

FEWEST_TRIALS = 500
FEWEST_FINDS = 300
_SPAN_TOLERANCE = 0.05  # lets 500,000 pass for 501,187, where a window ends


class Curve(NamedTuple):
    """Points, each with the standard error of its y."""

    x: np.ndarray
    y: np.ndarray
    error: np.ndarray

    def part(self, which: slice | list[int] | np.ndarray) -> "Curve":
        return Curve(self.x[which], self.y[which], self.error[which])


def curve_of(dataset: xr.Dataset, name: str) -> Curve:
    values = dataset[name]
    return Curve(values[values.dims[0]].values, values.values, dataset[f"{name}_sem"].values)


def finds_by_group(training: xr.Dataset) -> np.ndarray:
    successes, groups = training["successes"].values, training.sizes["group"]
    return np.array([successes[group::groups].sum(axis=0) for group in range(groups)])


def _joined(training: xr.Dataset, top: np.ndarray, bottom: np.ndarray, fewest: int) -> Curve:
    """The ratio `top` / `bottom` of counts by window, with its error.

    Neighbouring windows are joined until `bottom` sums to at least `fewest` in each.
    """
    firsts, held = [0], 0
    for window, count in enumerate(bottom.sum(axis=0)):
        if held >= fewest and bottom[:, window:].sum() >= fewest:
            firsts.append(window)
            held = 0
        held += count
    ends = training["episode"].values[[*(first - 1 for first in firsts[1:]), -1]]
    sums = [np.add.reduceat(counts, firsts, axis=1, dtype=float) for counts in (top, bottom)]
    return Curve(ends, *ratio_of_sums(*sums))


def learning_curve(training: xr.Dataset) -> Curve:
    """The success of a training over its episodes. Early windows are joined, as they are short."""
    successes = training["successes"].values
    trials = np.broadcast_to(training["episodes"].values, successes.shape)
    return _joined(training, successes, trials, FEWEST_TRIALS)


def score_curve(training: xr.Dataset) -> Curve:
    """As `learning_curve`, but of the mean score, or of the mean reward if there is no score."""
    sums = _summed_worth(training)
    episodes = np.broadcast_to(training["episodes"].values, sums.shape)
    return _joined(training, sums, episodes, FEWEST_TRIALS)


def late_score(training: xr.Dataset) -> tuple[float, float]:
    """The mean score or reward in the last fifth of a training, with its error."""
    if not training.sizes["episode"]:
        raise ChemotaxisError("A training of no episodes has no score.")
    late = training["episode"].values > before_last_fifth(int(training["episode"].max()))
    sums, episodes = _summed_worth(training)[:, late].sum(axis=1), training["episodes"][late].sum()
    mean, error = ratio_of_sums(sums, np.full(len(sums), int(episodes)))
    return float(mean), float(error)


def _summed_worth(training: xr.Dataset) -> np.ndarray:
    name = name_beside(f"{worth_in(training)}s", [*map(str, training.dims)])
    return training[name if name in training else "successes"].transpose("agent", "episode").values


def search_time_curve(training: xr.Dataset) -> Curve:
    """The mean time of the successful episodes, over the episodes of a training."""
    times = training["find_time_by_group"].values
    return _joined(training, times, finds_by_group(training), FEWEST_FINDS)


def success_in_windows(training: xr.Dataset, after: float, up_to: float) -> np.ndarray:
    """Each agent's success in the windows that end in (after, up_to]."""
    windows = (training["episode"].values > after) & (training["episode"].values <= up_to)
    successes = training["successes"].transpose("agent", "episode").values
    return quotient(successes[:, windows].sum(axis=1), training["episodes"].values[windows].sum())


def success_between(training: xr.Dataset, after: float, up_to: float) -> np.ndarray:
    """Each agent's success in the windows that end in (after, up_to].

    It warns if those miss that span by more than a twentieth of it. `training["episode"]` has the
    ends of the windows. The last fifth of a run is exempt, as it is defined by whole windows.
    """
    _check_span(training, after, up_to)
    return success_in_windows(training, after, up_to)


def _check_span(training: xr.Dataset, after: float, up_to: float) -> None:
    if not after < up_to:
        raise ChemotaxisError(f"after must be below up_to, but they are {after} and {up_to}.")
    ends, lengths = training["episode"].values, training["episodes"].values
    windows, asked = (ends > after) & (ends <= up_to), f"after {after:,.0f} up to {up_to:,.0f}"
    if not windows.any():
        warn(f"No window of this training ends {asked}, so the success there is NaN")
        return
    first, last = (ends - lengths)[windows].min(), ends[windows].max()
    miss = up_to - last if np.isfinite(up_to) else 0
    if not np.isfinite(up_to) or after != before_last_fifth(int(up_to)):
        miss += abs(first - max(after, 0))  # a last fifth is defined to begin with a whole window
    if miss > _SPAN_TOLERANCE * (last - first):
        warn(
            f"Training counts whole windows, so this is the success after episode {first:,} up to "
            f"{last:,}, and not {asked}"
        )


def mean_and_error(values: np.ndarray) -> tuple[float, float]:
    """The mean of independent values, and its standard error."""
    values = np.asarray(values, float)
    mean, error = ratio_of_sums(values, np.ones_like(values))
    return float(mean), float(error)


def late_success(training: xr.Dataset, episodes: int | None = None) -> tuple[float, float]:
    """The success in the last fifth of a training, or of its first `episodes`, with its error.

    That is over the windows that end in this fifth, so the first may begin a little earlier.
    """
    ends = training["episode"].values
    if not len(ends):
        raise ChemotaxisError("A training of no episodes has no success.")
    episodes = episodes or int(ends.max())
    if not ends.min() <= episodes <= ends.max():
        raise ChemotaxisError(
            f"episodes must be from {ends.min():,} to this training's {ends.max():,}, not "
            f"{episodes:,}."
        )
    return mean_and_error(success_between(training, before_last_fifth(episodes), episodes))


def _over_distance(h: xr.DataArray, phase: str, closer: int | None) -> np.ndarray:
    """Summed over every other sense, and over ω too unless it is given."""
    h = h.sel({"phase": phase} | ({} if closer is None else {"closer": closer})).astype(float)
    return h.sum([dim for dim in h.dims if dim not in ("group", "distance", "action")]).values


def weights_by_group(policy: xr.Dataset, phase: str, closer: int | None = None) -> np.ndarray:
    """h summed over the agents of each group, as (group, distance, action)."""
    h = _over_distance(policy["h_by_group"], phase, closer)
    return group_sums(h, policy["group_agents"].values)


def pooled_switching(policy: xr.Dataset, phase: str, closer: int | None, bins: int) -> Curve:
    """The switching probability over the distance, with h summed over `bins` neighbouring bins.

    The first bin, which is the target, and the last, which is all beyond the range, stay alone.
    It is summed over any other sense too, and over ω if `closer` is None.
    """
    distance = policy["distance"].values
    firsts = np.array([0, *range(1, len(distance) - 1, bins), len(distance) - 1])
    h = _over_distance(policy["h"], phase, closer)
    groups = np.add.reduceat(weights_by_group(policy, phase, closer), firsts, axis=1)
    return Curve(
        np.add.reduceat(distance, firsts) / np.diff(firsts, append=len(distance)),
        switching_of(np.add.reduceat(h, firsts)),
        jackknife(switching_of, groups)[1],
    )
