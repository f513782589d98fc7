"""Success among pillars and inside a wall, of agents trained there or in the open plane."""

import math

import numpy as np
import xarray as xr
from in_each_world import OWN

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
MOVED = {"linestyle": ":", "markerfacecolor": "white", "markeredgewidth": 0.7}


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, searches = results.settings, searches_by_world(results)
    paths = results.all("trajectories")
    rows = len(paths) // len(COLOURS)
    figure = PaperFigure(
        2.8 + 1.85 * rows,
        f"Ensembles of {settings.ensemble.agents:,} agents after {settings.fixed_start.episodes:,} "
        "episodes with free starts. Bars are one standard error over the agents. Each path is the "
        "first search of the mean policy that was learned in that world. It begins at the "
        "star, half of the sensing range from the target.",
    )
    top, bottom = figure.add_gridspec(2, 1, height_ratios=[1.4, rows])
    left, middle, right = top.subgridspec(1, 3).subplots()
    grid = bottom.subgridspec(rows, len(COLOURS)).subplots(sharex=True, sharey=True)
    covered = {None: 0.0} | {
        name: math.pi * (each.world.pillars.radius / each.world.pillars.spacing) ** 2
        for name, each in settings.variants.items()
        if [*each.world] == ["pillars"]
    }
    walls = [name for name, each in settings.variants.items() if [*each.world] == ["wall"]]
    places = {name: float(place) for place, name in enumerate([*walls, None])}
    success = {"ylabel": "success", "yscale": "log", "ylim": (1e-3, 1.4)}
    fraction = {"xlabel": "area fraction of the pillars"}
    pillars = figure.panel(left, "a", "pillars", **success, **fraction)
    wall = figure.panel(middle, "b", "a wall", **success)
    wall.axes.set_xticks([*places.values()], [name or "open" for name in places], parse_math=False)
    time = figure.panel(right, "c", "pillars", ylabel="mean time of a find / τ", **fraction)
    for (agent, moved), by_world in searches.items():
        look = MOVED if moved else {"linestyle": "-"}
        for panel, xs, quantity in (
            (pillars, covered, success_of),
            (wall, places, success_of),
            (time, covered, find_time_of),
        ):
            points = sorted((x, *quantity(by_world[world])) for world, x in xs.items())
            curve = Curve(*np.transpose(points))
            curve = curve.part(curve.y > 0)
            panel.points(label_of(agent, moved), curve, COLOURS[agent], markersize=3.5, **look)

    for axes, letter, (agent, world) in zip(grid.flat, "defghijk", paths, strict=False):
        path = paths[agent, world].isel(search=0)
        panel = figure.panel(axes, letter, f"{agent}: {outcome(path)}")
        draw_path(panel, agent, path, settings.variants.get(world, settings))
    figure.legend_above(pillars, columns=7)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    numbers = numbers_of(searches) | where_a_stops(results)
    return figure, numbers | {("Cost", "Steps of training"): cost}


def searches_by_world(results: Results) -> Searches:
    searches: Searches = {}
    worlds = [None, *results.settings.variants]
    for agent in COLOURS:
        from_open = results.of("in_each_world", (agent, None))
        moved = {world: from_open.sel(world=world or OWN) for world in worlds}
        if agent == "untrained":
            searches[agent, False] = moved
            continue
        searches[agent, False] = {
            world: results.of("in_each_world", (agent, world)).sel(world=OWN) for world in worlds
        }
        searches[agent, True] = moved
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
