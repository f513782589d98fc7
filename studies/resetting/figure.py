"""When a diffusing particle with a clock learns to reset, beside the exact optimum."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from theory import at_a_constant_rate, at_fixed_intervals, best_of

from chemotaxis import Settings
from chemotaxis.study import Curve, Panel, PaperFigure, Results, mean_and_error
from studies.evaluation import with_error

Numbers = dict[tuple[str, str], float | tuple[float, float]]

BLUE, ORANGE, RED = "#3f87d6", "#ee8811", "#d42a2a"
LEARNERS = {"K": ("with a clock", BLUE), "N": ("without a clock", ORANGE)}
# The mean time of a find, the chance of no reset within a time, the intervals' scatter, the colour.
EXACT = {
    "fixed intervals": (at_fixed_intervals, lambda time, mean: 1.0 * (time < mean), 0, "black"),
    "constant rate": (at_a_constant_rate, lambda time, mean: np.exp(-time / mean), 1, "grey"),
}
TIME, INTERVAL, SCATTER = "Mean time, τ", "Mean interval, τ", "Scatter"


class Panels(NamedTuple):
    learning: Panel
    waits: Panel
    landscape: Panel


def not_yet_reset(resets: xr.DataArray, settings: Settings) -> Curve:
    """The chance of that over the time since the last reset, if there were no target."""
    step = settings.particle.time_step
    times = np.arange(0, max(settings.search.duration, 2 * step), step)
    stays = 1 - resets.sel(clock=times + step / 2, method="ffill").values
    return Curve(times, np.cumprod([1, *stays[:-1]]), np.zeros_like(times))


def intervals_of(waiting: Curve) -> tuple[float, float]:
    """Their mean, and their standard deviation over that mean."""
    times, chance, _ = waiting
    step = times[1]
    mean, square = step * chance.sum(), step * (chance * (2 * times + step)).sum()
    return mean, np.sqrt(max(0, square - mean**2)) / mean


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    figure = PaperFigure(
        2.7,
        f"Searches from the distance 1 σ, by {results.settings.ensemble.agents:,} agents of each "
        "kind. (a) Bands are one standard error over the agents. (b, c) Each thin line and each "
        "point is one agent at the end of its training. The exact lines in (a) and (b) are for "
        "the best interval and the best rate.",
    )
    left, middle, right = figure.subplots(1, 3)
    mean_time = {"ylabel": "mean time of a find / τ", "ylim": (1.9, 3.3)}
    learning = figure.panel(left, "a", "learning", xlabel="episode", xscale="log", **mean_time)
    waits = figure.panel(
        middle, "b", "when they reset", xlabel="time since a reset / τ",
        ylabel="chance of no reset so far", xlim=(0, 1.2),
    )  # fmt: skip
    landscape = figure.panel(right, "c", "what it costs", xlabel="mean interval / τ", **mean_time)
    panels = Panels(learning, waits, landscape)
    numbers = draw_exact(panels, results.settings.particle.time_step)
    for agent in LEARNERS:
        numbers |= draw_learners(panels, results, agent) | draw_best_found(panels, results, agent)

    sweep = results.of("sweeps", "forgetting").squeeze("run")
    for damping in sweep["damping"].values:
        for decay in sweep["glow_decay"].values:
            cell = sweep.sel(damping=damping, glow_decay=decay)
            numbers[f"γ = {damping:g}", f"η = {decay:g}"] = with_error(cell, "search_time")
    figure.legend_above(learning, waits, columns=5)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost + float(sweep["steps"].sum())}


def draw_exact(panels: Panels, step: float) -> Numbers:
    numbers, intervals, since = Numbers(), np.linspace(0.15, 1.2, 43), np.linspace(0, 1.2, 601)
    for name, (schedule, chance, scatter, colour) in EXACT.items():
        label, (interval, time) = f"exact, {name}", best_of(schedule, step)
        times = np.array([schedule(each, step) for each in intervals])
        panels.learning.level(label, time, colour)
        panels.landscape.line(label, Curve(intervals, times, 0 * times), colour, linestyle="--")
        waiting = Curve(since, chance(since, interval), 0 * since)
        panels.waits.line(label, waiting, colour, linestyle="--", zorder=3)
        row = {TIME: time, INTERVAL: interval, SCATTER: scatter}
        numbers |= {(label.capitalize(), key): value for key, value in row.items()}
    return numbers


def draw_learners(panels: Panels, results: Results, agent: str) -> Numbers:
    kind, colour = LEARNERS[agent]
    training, label = results.of("training", agent), f"learners {kind}"
    late = training.sel(episode=slice(min(30, int(training["episode"][-1])), None))
    curve = Curve(*(late[name].values for name in ("episode", "search_time", "search_time_sem")))
    panels.learning.line(label, curve, colour)

    each, rows, numbers = results.of("each_learner", agent), [], Numbers()
    for name in each["learner"].values:
        own = each.sel(learner=name)
        waiting = not_yet_reset(own["resets"], results.settings)
        if name == "mean":
            numbers |= row_of(f"Their mean policy, {kind}", with_error(own, "time"), waiting)
            continue
        rows.append((own["time"].item(), *intervals_of(waiting)))
        panels.waits.line(label, shown(waiting), colour, linewidth=0.4)
    times, means, scatters = np.transpose(rows)
    panels.landscape.points(label, Curve(means, times, 0 * times), colour)
    for key, values in {TIME: times, INTERVAL: means, SCATTER: scatters}.items():
        numbers[label.capitalize(), key] = mean_and_error(values)
        numbers[label.capitalize(), f"{key}, least"] = values.min()
        numbers[label.capitalize(), f"{key}, most"] = values.max()
    return numbers


def draw_best_found(panels: Panels, results: Results, agent: str) -> Numbers:
    resets = results.of("policy", agent)["switching"].sel(phase="passive")
    waiting = not_yet_reset(resets, results.settings)
    time = with_error(results.of("searches", agent), "search_time")
    if agent == "K":
        panels.waits.line("best found", shown(waiting), RED)
        point = Curve(*np.array([[intervals_of(waiting)[0]], [time[0]], [time[1]]]))
        panels.landscape.points("best found", point, RED, "D", zorder=3)
    return row_of(f"Best found, {LEARNERS[agent][0]}", time, waiting)


def shown(waiting: Curve) -> Curve:
    return waiting.part((waiting.x <= 1.2) & (np.arange(len(waiting.x)) % 5 == 0))


def row_of(case: str, time: tuple[float, float], waiting: Curve) -> Numbers:
    mean, scatter = intervals_of(waiting)
    return {(case, TIME): time, (case, INTERVAL): mean, (case, SCATTER): scatter}
