"""Can Projective Simulation learn to climb through vortices?"""

import numpy as np
import xarray as xr

from chemotaxis.study import Curve, Panel, PaperFigure, Results, late_score, score_curve
from studies.drawing import draw_vortices
from studies.evaluation import with_error

Numbers = dict[tuple[str, str], float | tuple[float, float]]
LOOKS = {
    "always up": ("#606060", "s"),
    "published": ("#ee8811", "^"),
    "learned": ("#1f9440", "o"),
    "best found": ("#8a3fc0", "D"),
}


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings = results.settings
    figure = PaperFigure(
        3.6,
        "(a) Two searches with each policy at the middle speed, moved sideways by whole cells. Red "
        f"water turns anticlockwise and blue clockwise. (b) {settings.sampling.searches:,} "
        f"searches for each point. (c) The mean of {settings.ensemble.agents} agents, with one "
        "standard error. Darker curves are faster swimmers.",
    )
    axes = figure.subplot_mosaic("ab;ac", width_ratios=[1.25, 1])
    paths = figure.panel(axes["a"], "a", "paths", xlabel="$x$", ylabel="$y$", aspect="equal")
    heights = figure.panel(axes["b"], "b", "policies", xlabel="speed", ylabel="height gained")
    learning = figure.panel(
        axes["c"], "c", "learning", xlabel="episode", ylabel="height gained", xscale="log"
    )
    draw_paths(paths, results)
    numbers = draw_heights(heights, results) | draw_learning(learning, results)
    figure.legend_above(heights, columns=4)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost}


def speed_of(results: Results, variant: str | None) -> float:
    return float(results.settings.variants.get(variant, results.settings).particle.peclet)


def draw_paths(panel: Panel, results: Results) -> None:
    fixed = results.of("fixed_policies", None)
    every = {rule: fixed.sel(rule=rule) for rule in fixed["rule"].values}
    for n, (name, paths) in enumerate((every | results.all("trajectories")).items()):
        cells = np.rint(paths["x"].mean("time") / (2 * np.pi))
        x = paths["x"] + 2 * np.pi * (2 * n + xr.DataArray([0, 1], dims="search") - cells)
        panel.axes.plot(x.T, paths["y"].T, color=LOOKS[name][0], linewidth=0.8)
    draw_vortices(panel.axes)


def draw_heights(panel: Panel, results: Results) -> Numbers:
    searches, numbers = results.all("searches"), Numbers()
    for variant, fixed in results.all("fixed_policies").items():
        searches |= {(rule, variant): fixed.sel(rule=rule) for rule in fixed["rule"].values}
    for name, look in LOOKS.items():
        own = {speed_of(results, v): s for (kind, v), s in searches.items() if kind == name}
        points = [(speed, *with_error(own[speed], "score")) for speed in sorted(own)]
        panel.points(name, Curve(*np.transpose(points)), *look, linestyle="-", markersize=4)
        numbers |= {(name, f"Speed {speed:g}"): (mean, error) for speed, mean, error in points}
    for (kind, step), found in searches.items():
        if kind == "other seed":
            numbers[f"best found, seed + {step}", "Height"] = with_error(found, "score")
    return numbers


def draw_learning(panel: Panel, results: Results) -> Numbers:
    numbers, shades = Numbers(), iter(("#8fd19e", "#1f9440", "#0b4019"))
    for (kind, case), training in results.all("training").items():
        if kind == "rates":
            numbers["{:g}, {:g}, {}".format(*case), "Height"] = late_score(training)
        else:
            label = f"Speed {speed_of(results, case):g}"
            panel.line(label, score_curve(training), next(shades))
            numbers["each learner", label] = late_score(training)
    return numbers
