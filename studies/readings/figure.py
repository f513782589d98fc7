"""Which persistence and initial weight give the paper's results?"""

from itertools import cycle

import numpy as np
import xarray as xr

from chemotaxis import Settings
from chemotaxis.study import Curve, PaperFigure, Results, late_success

Numbers = dict[tuple[str, str], float | tuple[float, float]]

PAPER = {"untrained": 0.006, "A": 0.20, "B": 0.94}  # the success that the paper reports
COLOURS = ("black", "#1d5fc2", "#d42a2a", "#12a5b0", "#8a3fc0", "#ee8811", "#1f9440", "#8c564b")


def labels_of(settings: Settings) -> dict[str | None, str]:
    """A variant that changes something else is told apart by its name."""
    labels: dict[str | None, str] = {}
    for name, own in [(None, settings), *settings.variants.items()]:
        label = f"persistence {own.particle.persistence:g}, weight {own.learning.initial_weight:g}"
        labels[name] = f"{label} ({name})" if label in labels.values() else label
    return labels


def stop_probability(training: xr.Dataset) -> tuple[float, float]:
    """From the weights summed over the sensing range, with a jackknife error over the groups."""
    h = training["h_by_group"].sel(phase="active").isel(distance=slice(1, -1)).astype(float)
    h = h.sum("distance") * training["group_agents"]
    stops, both = h.sel(action="switch").values, h.sum("action").values
    if len(stops) < 2:
        return stops.sum() / both.sum(), np.nan
    without_each = (stops.sum() - stops) / (both.sum() - both)
    return stops.sum() / both.sum(), np.sqrt((len(stops) - 1) * without_each.var())


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, episodes = results.settings, results.settings.free_start.episodes
    figure = PaperFigure(
        2.5,
        f"Ensembles of {settings.ensemble.agents:,}. (a, d) Searches with the mean policy. (b, c) "
        f"The last fifth of the training, which ends at episode {episodes.A:,} (A) and "
        f"{episodes.B:,} (B). Bars and bands are one standard error.",
    )
    *left, right = figure.subplots(1, 4, width_ratios=[1, 1, 1, 2.2])
    labels = labels_of(settings)
    finals = {
        agent: figure.panel(axes, letter, title, xlim=(-0.7, len(labels) - 0.3), xticks=[])
        for agent, axes, letter, title in zip(
            PAPER, left, "abc", ("untrained", "type A", "type B"), strict=True
        )
    }
    by_start = figure.panel(right, "d", "type A", xlabel=r"start distance $r/\sigma$")
    numbers: Numbers = {}
    for place, (name, colour, marker) in enumerate(zip(labels, cycle(COLOURS), cycle("os^DvPX"))):
        label = labels[name]
        case = label[0].upper() + label[1:]
        for agent, panel in finals.items():
            if agent == "untrained":
                found = results.of("searches", (agent, name))
                value, error = float(found["success"]), float(found["success_sem"])
            else:
                value, error = late_success(results.of("training", (agent, name)))
            point = Curve(*np.array([[place], [value], [error]]))
            panel.points(label, point, colour, marker, markersize=5)
            numbers[case, f"{agent.capitalize()}, %"] = 100 * value, 100 * error
        numbers[case, "A's p of a stop"] = stop_probability(results.of("training", ("A", name)))
        found = results.of("searches", ("A", name))
        curve = Curve(
            *(found[v].values for v in ("start", "success_by_start", "success_by_start_sem"))
        )
        by_start.line(label, curve, colour)
        numbers[case, "A from the farthest starts, %"] = 100 * curve.y[-1], 100 * curve.error[-1]
    for agent, panel in finals.items():
        panel.level("the paper", PAPER[agent], "grey")
    for axes in (*left, right):
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    left[0].set_ylabel("success")
    figure.legend_above(finals["A"], columns=3)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost}
