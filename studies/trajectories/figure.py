"""Sample paths of the untrained agent and of both trained ones."""

import numpy as np
import xarray as xr
from matplotlib.patches import Circle

from chemotaxis.analysis.figures import panels
from chemotaxis.analysis.figures.figure import Panel, PaperFigure, styled
from chemotaxis.analysis.figures.style import BLACK, BLUE, GREY, ORANGE, RED
from chemotaxis.analysis.paper_runs import UNTRAINED, final_run
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import Curve
from chemotaxis.model.agent_types import PAPER_TYPES
from chemotaxis.settings.physics import TARGET_RADIUS


@styled
def draw(results: Results) -> PaperFigure:
    settings = results.settings
    figure = PaperFigure(
        5.25,
        f"Mean policies of {panels.training_note(settings)} Top: search 0 of each. Bottom: the "
        "first later search that finds the target. A path may leave the frame.",
    )
    grid = figure.subplots(2, 3, sharex=True, sharey=True)
    runs = {"untrained": UNTRAINED} | {a.label: final_run(settings, a) for a in PAPER_TYPES}
    limit, drawn = settings.search.sensing_range, []
    for column, (title, run) in enumerate(runs.items()):
        paths = results.of("trajectories", run)
        for row in range(2):
            path = paths.isel(search=row) if row < paths.sizes["search"] else None
            letter = "abcdef"[3 * row + column]
            panel = figure.panel(
                grid[row, column], letter, f"{title}: {_outcome(path)}", aspect="equal",
                xlim=(-1.4 * limit, 1.4 * limit), ylim=(-1.4 * limit, 1.4 * limit),
                xlabel=r"$x/\sigma$" if row else "", ylabel="" if column else r"$y/\sigma$",
            )  # fmt: skip
            if path is not None:
                _draw_path(panel, path)
            target = Circle((0, 0), TARGET_RADIUS, color=RED, alpha=0.7, linewidth=0, zorder=1)
            rim = Circle((0, 0), limit, fill=False, color=GREY, linestyle="--", linewidth=0.7)
            panel.entries["target"] = panel.axes.add_patch(target)
            panel.entries["sensing range"] = panel.axes.add_patch(rim)
            drawn.append(panel)
    figure.legend_above(*drawn, columns=5)
    return figure


def _outcome(path: xr.Dataset | None) -> str:
    if path is None:
        return "no success"
    return f"found at {float(path['duration']):.2g} τ" if path["found"] else "not found"


def _draw_path(panel: Panel, path: xr.Dataset) -> None:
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
    (panel.entries["start"],) = panel.axes.plot(x[0], y[0], "*", color=BLACK, markersize=7)
