"""Where does type A level off? Ten times as many episodes as figure 1."""

from itertools import pairwise

import numpy as np

from chemotaxis.study import (
    Curve,
    PaperFigure,
    Results,
    before_last_fifth,
    colour_of,
    learning_curve,
    mean_and_error,
    success_between,
)

Numbers = dict[tuple[str, str], float | tuple[float, float]]


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, training = results.settings, results.of("training", "long")
    usual, episodes = settings.free_start.episodes.A, int(training["episode"][-1])
    figure = PaperFigure(
        2.7,
        f"Type A with free starts, in an ensemble of {settings.ensemble.agents:,}. (b) Each "
        "agent's success over a quarter of a decade, less its own over the quarter before. Bands "
        "and bars are one standard error.",
    )
    left, right = figure.subplots(1, 2)
    curve = figure.panel(
        left, "a", "learning curve", xscale="log", xlabel="episode", ylabel="success"
    )
    curve.line("type A", learning_curve(training), colour_of("A"))
    left.set_ylim(bottom=0)

    # The factor keeps the end of a window clear of the end of a quarter.
    ends = episodes * 10 ** np.arange(-3, 0.1, 0.25)
    quarters = [success_between(training, 1.01 * a, 1.01 * b) for a, b in pairwise(ends)]
    gain, error = np.transpose([mean_and_error(b - a) for a, b in pairwise(quarters)])
    gains = figure.panel(
        right, "b", "gain", xscale="log", xlim=(0.7 * ends[2], 1.4 * ends[-1]),
        xlabel="episode", ylabel="gain per quarter decade",
    )  # fmt: skip
    gains.points("type A", Curve(ends[2:], gain, error), colour_of("A"), markersize=4)
    right.axhline(0, color="grey", linewidth=0.6)
    for axes in (left, right):
        end = axes.axvline(usual, color="grey", linestyle=":", linewidth=0.8)
    curve.entries["end of figure 1"] = end
    figure.legend_above(curve, columns=2)

    # Over the last fifth of each length, agent by agent, so that the gain has a paired error.
    short, long = (
        100 * success_between(training, before_last_fifth(n), n) for n in (usual, episodes)
    )
    numbers: Numbers = {
        (f"{usual:,}", "Success, %"): mean_and_error(short),
        (f"{episodes:,}", "Success, %"): mean_and_error(long),
        (f"{episodes:,}", "Lowest agent, %"): long.min(),
        (f"{episodes:,}", "Highest agent, %"): long.max(),
        (f"{usual:,} to {episodes:,}", "Gain, points"): mean_and_error(long - short),
    }
    for last, points, spread in zip(ends[2:], 100 * gain, 100 * error, strict=True):
        numbers[f"{last:,.0f}", "Gain in a quarter decade, points"] = points, spread
    return figure, numbers | {("Cost", "Steps of training"): float(training["steps"])}
