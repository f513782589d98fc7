"""Success among pillars and inside a wall, of agents trained there or in the open plane."""

import math
from string import ascii_lowercase

import numpy as np
import xarray as xr
from each_agent import OWN

from chemotaxis import Settings
from chemotaxis.study import (
    Curve,
    Panel,
    PaperFigure,
    Results,
    colour_of,
    draw_world,
    mean_and_error,
    ratio_of_sums,
)

Numbers = dict[tuple[str, str], float | tuple[float, float]]
Searches = dict[tuple[str, bool], dict[str | None, xr.Dataset]]
"""By the type and whether it was moved from the open plane, and then by the world."""

COLOURS = {"untrained": "grey"} | {agent: colour_of(agent) for agent in "ABC"}
LAYOUTS = {
    "pillars-40": "lattice",
    "disordered-40": "random,\nfixed",
    "changing-40": "random,\nnew",
}
MOVED = {"linestyle": ":", "markerfacecolor": "white", "markeredgewidth": 0.7}


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, searches = results.settings, searches_by_world(results)
    paths = results.all("trajectories")
    rows = len(paths) // len(COLOURS)
    figure = PaperFigure(
        2.9 + 1.75 * rows,
        f"Ensembles of {settings.ensemble.agents:,} agents after {settings.fixed_start.episodes:,} "
        "episodes with free starts, in that world or, if moved, in the open plane. Bars are one "
        "standard error over the agents. (c) The pillars cover 40% of the plane. Each path is the "
        "first search of the mean policy that was learned in that world. It begins at the "
        "star, half of the sensing range from the target.",
    )
    top, bottom = figure.add_gridspec(2, 1, height_ratios=[1.5, rows])
    success = {"ylabel": "success", "ylim": (-0.03, 1.03)}
    fraction = {"xlabel": "area fraction"}
    by_area, by_time, by_order, by_wall = top.subgridspec(1, 4).subplots()
    pillars = figure.panel(by_area, "a", "a lattice", **success, **fraction)
    time = figure.panel(by_time, "b", "a lattice", ylabel="mean time of a find / τ", **fraction)
    order = figure.panel(by_order, "c", "disorder", xlabel="layout of the pillars", **success)
    wall = figure.panel(by_wall, "d", "a wall", xlabel="its radius / σ", **success)
    covered = area_fractions(settings)
    for panel, places, quantity in (
        (pillars, covered, success_of),
        (time, covered, find_time_of),
        (order, side_by_side(order, layouts(settings)), success_of),
        (wall, side_by_side(wall, walls(settings)), success_of),
    ):
        for (agent, moved), by_world in searches.items():
            points = sorted((x, *quantity(by_world[world])) for world, x in places.items())
            curve = Curve(*np.reshape(points, (-1, 3)).T)
            look = MOVED if moved else {"linestyle": "-"}
            panel.points(label_of(agent, moved), curve, COLOURS[agent], markersize=3.5, **look)

    grid = bottom.subgridspec(rows, len(COLOURS)).subplots(sharex=True, sharey=True)
    for axes, letter, (agent, world) in zip(grid.flat, ascii_lowercase[4:], paths, strict=False):
        path = paths[agent, world].isel(search=0)
        panel = figure.panel(axes, letter, f"{agent}: {outcome(path)}", xlabel="x/σ", ylabel="y/σ")
        draw_path(panel, agent, path, settings.variants.get(world, settings))
        axes.label_outer()
    figure.legend_above(pillars, columns=7)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    numbers = numbers_of(searches) | where_a_stops(results)
    return figure, numbers | {("Cost", "Steps of training"): cost}


def area_fractions(settings: Settings) -> dict[str | None, float]:
    return {None: 0.0} | {
        name: math.pi * (own.world.pillars.radius / own.world.pillars.spacing) ** 2
        for name, own in settings.variants.items()
        if [*own.world] == ["pillars"]
    }


def layouts(settings: Settings) -> dict[str | None, str]:
    return {name: label for name, label in LAYOUTS.items() if name in settings.variants}


def walls(settings: Settings) -> dict[str | None, str]:
    walled = (each for each in settings.variants.items() if [*each[1].world] == ["wall"])
    return {name: f"{own.world.wall.radius:g}" for name, own in walled} | {None: "no wall"}


def side_by_side(panel: Panel, labels: dict[str | None, str]) -> dict[str | None, float]:
    """Gives each world a tick of its own, and returns their places."""
    panel.axes.set_xticks(range(len(labels)), list(labels.values()), size=6.5)
    panel.axes.set_xlim(-0.4, max(1, len(labels)) - 0.6)
    return {name: float(place) for place, name in enumerate(labels)}


def searches_by_world(results: Results) -> Searches:
    searches: Searches = {}
    variants = results.settings.variants
    for agent in COLOURS:
        from_open = results.of("in_each_world", agent)
        moved = {world: from_open.sel(world=world or OWN) for world in [None, *variants]}
        if agent == "untrained":
            searches[agent, False] = moved
            continue
        trained = {world: results.of("where_trained", (agent, world)) for world in variants}
        searches[agent, False], searches[agent, True] = {None: moved[None]} | trained, moved
    return searches


def label_of(agent: str, moved: bool) -> str:
    return f"{agent}, moved" if moved else agent


def success_of(searches: xr.Dataset) -> tuple[float, float]:
    return mean_and_error(searches["success"].values)


def find_time_of(searches: xr.Dataset) -> tuple[float, float]:
    """Over the finds of all agents together."""
    time, error = ratio_of_sums(searches["find_time"].values, searches["success"].values)
    return float(time), float(error)


def numbers_of(searches: Searches) -> Numbers:
    numbers = Numbers()
    for (agent, moved), by_world in searches.items():
        label = label_of(agent, moved)
        for world, each in by_world.items():
            case, (success, error) = world or "open", success_of(each)
            numbers[case, label] = 100 * success, 100 * error
            numbers[case, f"{label}, time"] = find_time_of(each)
            if moved and world:
                there, its_error = success_of(searches[agent, False][world])
                gain = 100 * (there - success), 100 * math.hypot(error, its_error)
                numbers[case, f"{agent}, gain by training there"] = gain
    return numbers


def where_a_stops(results: Results) -> Numbers:
    """Outside the target and within the sensing range, beside the distances of the pillars."""
    numbers = Numbers()
    for world, policy in results.all("policy").items():
        stop = policy["switching"].sel(phase="active").isel(distance=slice(1, -1))
        numbers[world, "A's likeliest stop"] = stop.idxmax("distance").item()
        if pillars := results.settings.variants[world].world.get("pillars"):
            for name, centre in (("Nearest pillars", (0.5, 0.5)), ("Next pillars", (0.5, 1.5))):
                numbers[world, name] = pillars.spacing * math.hypot(*centre) - pillars.radius
    return numbers


def outcome(path: xr.Dataset) -> str:
    return f"found at {float(path['duration']):.2g} τ" if path["found"] else "not found"


def draw_path(panel: Panel, agent: str, path: xr.Dataset, settings: Settings) -> None:
    x, y = (path[name].dropna("time").values for name in "xy")
    (line,) = panel.axes.plot(x, y, color=COLOURS[agent], linewidth=0.7)
    panel.record(agent, Curve(x, y, np.full_like(x, np.nan)), line)
    panel.axes.plot(x[0], y[0], "*", color="black", markersize=6)
    limit = 1.25 * settings.search.sensing_range
    panel.axes.set(xlim=(-limit, limit), ylim=(-limit, limit))
    draw_world(panel.axes, settings)
