"""Untrained, learned, taught, designed and optimised policies of four types, side by side."""

import numpy as np
import xarray as xr

from chemotaxis.study import Curve, Panel, PaperFigure, Results, draw_world
from studies.drawing import draw_path, draw_switching
from studies.evaluation import with_error
from studies.rings import rings_in

Numbers = dict[tuple[str, str], float | tuple[float, float]]

TYPES = {"A": "A\ndistance", "B": "B\nboth", "C": "C\ncloser", "R": "R\nrising"}
ORIGINS = {
    "untrained": "#b0b0b0",
    "like E. coli": "#1f9440",
    "learned": "#7fb2ea",
    "taught": "#1d5fc2",
    "designed": "#ee8811",
    "best found": "#d42a2a",
}
BAR = 0.14
INSIDE, OUTSIDE = 3, 5  # the bins beside a ring over which the start of a run is averaged


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings = results.settings
    figure = PaperFigure(
        4.7,
        f"(a, b) {settings.sampling.searches:,} fresh searches from free starts with each frozen "
        f"policy. A learned or taught one is the mean of {settings.ensemble.agents:,} agents. "
        "Type A cannot compare, so it has no rule like E. coli's. (c) Type A's best policy found, "
        "bin by bin. (d) A successful search with it, from the blue dot.",
    )
    rows = figure.add_gridspec(2)
    left, right = rows[0].subgridspec(1, 2).subplots()
    wide, square = rows[1].subgridspec(1, 2, width_ratios=[2.4, 1]).subplots()
    by_type = {"xticks": range(len(TYPES)), "xticklabels": list(TYPES.values())}
    success = figure.panel(left, "a", ylabel="success", ylim=(0, 1.02), **by_type)
    time = figure.panel(right, "b", ylabel="mean time of a find / τ", **by_type)

    outcomes = results.all("outcome")
    for agent, rules in results.all("outcome_of_rules").items():
        outcomes |= {(agent, str(rule)): rules.sel(rule=rule) for rule in rules["rule"].values}
    numbers = Numbers()
    for origin in ORIGINS:
        of_type = {agent: outcomes[agent, origin] for agent in TYPES if (agent, origin) in outcomes}
        draw_bars(success, origin, {a: with_error(o, "success") for a, o in of_type.items()})
        draw_bars(time, origin, {a: with_error(o, "time") for a, o in of_type.items()})
        for agent, outcome in of_type.items():
            case = origin[0].upper() + origin[1:]
            numbers[case, f"{agent}, %"] = with_error(outcome, "success", 100)
            numbers[case, f"{agent}, τ"] = with_error(outcome, "time")

    best, reach = results.of("policy", "A"), 1.01 * settings.search.sensing_range
    policy = figure.panel(
        wide, "c", "type A's best policy found", xlim=(0, reach), xlabel=r"distance $r/\sigma$",
        ylabel="probability per step",
    )  # fmt: skip
    draw_switching(policy, best)
    path = figure.panel(square, "d", aspect="equal", xlabel="x/σ", ylabel="y/σ")
    paths = results.of("trajectories", "A")
    draw_path(path, paths.isel(search=int(paths["found"].values.argmax())))
    draw_world(square, settings)
    figure.legend_above(success, columns=6)

    training = sum(float(each["steps"]) for each in results.all("training").values())
    numbers["Cost", "Steps of training"] = training
    for agent, each in results.all("policy").items():
        numbers["Steps of the optimiser", agent] = float(each["steps"])
        numbers["Steps of the learners", agent] = float(
            results.of("training", (agent, "learned"))["steps"]
        )
    return figure, numbers | ring_numbers(best["switching"])


def draw_bars(panel: Panel, origin: str, values: dict[str, tuple[float, float]]) -> None:
    shift = BAR * (list(ORIGINS).index(origin) - (len(ORIGINS) - 1) / 2)
    places = np.array([list(TYPES).index(agent) for agent in values])
    height, error = np.transpose(list(values.values()))
    bars = panel.axes.bar(
        places + shift, height, BAR, yerr=error, color=ORIGINS[origin], error_kw={"linewidth": 0.6}
    )
    panel.record(origin, Curve(places, height, error), bars)
    panel.axes.tick_params(axis="x", which="both", length=0)


def ring_numbers(switching: xr.DataArray) -> Numbers:
    rings = rings_in(switching)
    starts = switching.sel(phase="passive").values[1:-1]
    numbers: Numbers = {("Rings", "Number"): len(rings)}
    if inside := [p for first, _ in rings for p in starts[max(0, first - INSIDE) : first]]:
        outside = [p for _, end in rings for p in starts[end - 1 : end + OUTSIDE]]
        numbers["Just inside a ring", "Median p of a start"] = np.median(inside)
        numbers["Just outside a ring", "Median p of a start"] = np.median(outside)
    return numbers
