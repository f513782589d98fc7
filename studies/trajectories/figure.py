"""Sample paths of the untrained agent and of both trained ones."""

import numpy as np
import xarray as xr

from chemotaxis.study import Curve, Panel, PaperFigure, Results, draw_world

ORANGE, BLUE = "#ee8811", "#1d5fc2"


def draw(results: Results) -> tuple[PaperFigure, dict[tuple[str, str], float]]:
    settings, episodes = results.settings, results.settings.free_start.episodes
    figure = PaperFigure(
        5.25,
        f"Mean policies of ensembles of {settings.ensemble.agents:,}, trained to episode "
        f"{episodes.A:,} (A) and {episodes.B:,} (B). Top: search 0 of each. Bottom: the "
        "first later search that finds the target. A path may leave the frame.",
    )
    grid = figure.subplots(2, 3, sharex=True, sharey=True)
    limit, drawn = settings.search.sensing_range, []
    numbers = {}
    for column, (title, paths) in enumerate(results.all("trajectories").items()):
        if paths.sizes["search"] > 1:
            case = title[0].upper() + title[1:]
            numbers[case, "Number of the search"] = float(paths["search"][1])
            numbers[case, "Time to the find, τ"] = float(paths["duration"][1])
        for row in range(2):
            path = paths.isel(search=row) if row < paths.sizes["search"] else None
            letter = "abcdef"[3 * row + column]
            panel = figure.panel(
                grid[row, column], letter, f"{title}: {outcome(path)}", aspect="equal",
                xlim=(-1.4 * limit, 1.4 * limit), ylim=(-1.4 * limit, 1.4 * limit),
                xlabel=r"$x/\sigma$" if row else "", ylabel="" if column else r"$y/\sigma$",
            )  # fmt: skip
            if path is not None:
                draw_path(panel, path)
            panel.entries |= draw_world(panel.axes, settings)
            drawn.append(panel)
    figure.legend_above(*drawn, columns=5)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost}


def outcome(path: xr.Dataset | None) -> str:
    if path is None:
        return "no success"
    return f"found at {float(path['duration']):.2g} τ" if path["found"] else "not found"


def draw_path(panel: Panel, path: xr.Dataset) -> None:
    taken = np.isfinite(path["x"].values)
    x, y, active = (path[name].values[taken] for name in ("x", "y", "active"))
    for label, phase, colour, width in (("run", 1, BLUE, 0.6), ("tumble", 0, ORANGE, 1.8)):
        # A step belongs to the phase in which it begins, and ends at the next point.
        own = (active == phase) | (np.append(active[0], active[:-1]) == phase)
        shown_x, shown_y = np.where(own, x, np.nan), np.where(own, y, np.nan)
        (line,) = panel.axes.plot(
            shown_x, shown_y, color=colour, linewidth=width, solid_capstyle="round"
        )
        panel.record(label, Curve(x, y, np.full_like(x, np.nan)).part(own), line)
    (panel.entries["start"],) = panel.axes.plot(x[0], y[0], "*", color="black", markersize=7)
