"""Which persistence and initial weight give the paper's results?"""

from itertools import cycle

import numpy as np
import xarray as xr

from chemotaxis import Settings
from chemotaxis.study import Curve, Panel, PaperFigure, Results, judge_claims, late_success

Numbers = dict[tuple[str, str], float | tuple[float, float]]

PAPER = {"untrained": 0.006, "A": 0.20, "B": 0.94}  # the success that the paper reports
COLOURS = ("black", "#1d5fc2", "#d42a2a", "#12a5b0", "#8a3fc0", "#ee8811", "#1f9440", "#8c564b")
# How each verdict stands in numbers.csv, and in the figure.
VERDICTS = {
    "reproduced": (1, "#1f9440", "o"),
    "undecided": (0, "#b0b0b0", "."),
    "differs": (-1, "#d42a2a", "X"),
}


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
        3.9,
        f"Ensembles of {settings.ensemble.agents:,}. (a, d) Searches with the mean policy. (b, c) "
        f"The last fifth of the training, which ends at episode {episodes.A:,} (A) and "
        f"{episodes.B:,} (B). Bars and bands are one standard error. (e) The claims about the "
        f"paper's figures 1 and 2, at persistence {settings.particle.persistence:g}.",
    )
    top, bottom = figure.add_gridspec(2, height_ratios=[3, 1])
    *left, right = top.subgridspec(1, 4, width_ratios=[1, 1, 1, 2.2]).subplots()
    finals = {
        agent: figure.panel(axes, letter, title, xlabel="initial weight", ylabel="success")
        for agent, axes, letter, title in zip(
            PAPER, left, "abc", ("untrained", "type A", "type B"), strict=True
        )
    }
    by_start = figure.panel(
        right, "d", "type A", xlabel=r"start distance $r/\sigma$", ylabel="success"
    )
    numbers = draw_readings(finals, by_start, results)
    for axes in (*left, right):
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    claims = figure.panel(figure.add_subplot(bottom), "e", "verdicts", xlabel="claim")
    numbers |= draw_verdicts(claims, results)
    figure.legend_above(finals["A"], claims, columns=4)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost}


def draw_readings(finals: dict[str, Panel], by_start: Panel, results: Results) -> Numbers:
    settings, numbers, weights = results.settings, Numbers(), set()
    for (name, label), colour, marker in zip(
        labels_of(settings).items(), cycle(COLOURS), cycle("os^DvPX")
    ):
        own, case = settings.variants.get(name, settings), label[0].upper() + label[1:]
        weights.add(weight := own.learning.initial_weight)
        final = {a: (f"{a}-free-{getattr(own.free_start.episodes, a)}", name) for a in "AB"}
        for agent, panel in finals.items():
            if agent == "untrained":
                found = results.of("searches", ("A-free-0", name))
                value, error = float(found["success"]), float(found["success_sem"])
            else:
                value, error = late_success(results.of("training", final[agent]))
            point = Curve(*np.array([[weight], [value], [error]]))
            panel.points(label, point, colour, marker, markersize=5)
            numbers[case, f"{agent.capitalize()}, %"] = 100 * value, 100 * error
        numbers[case, "A's p of a stop"] = stop_probability(results.of("training", final["A"]))
        found = results.of("searches", final["A"])
        curve = Curve(
            *(found[v].values for v in ("start", "success_by_start", "success_by_start_sem"))
        )
        by_start.line(label, curve, colour)
        numbers[case, "A from the farthest starts, %"] = 100 * curve.y[-1], 100 * curve.error[-1]
    for agent, panel in finals.items():
        panel.level("the paper", PAPER[agent], "grey")
        panel.axes.set(xticks=sorted(weights), xlim=(min(weights) - 1, max(weights) + 1))
    return numbers


def draw_verdicts(panel: Panel, results: Results) -> Numbers:
    settings, numbers, points = results.settings, Numbers(), {verdict: [] for verdict in VERDICTS}
    names = dict.fromkeys(name for _, name in results.all("policy"))
    rows = {name: labels_of(settings)[name].partition(", ")[2] for name in names}
    findings = {name: judge_claims(results, name) for name in names}
    claims = sorted({number for each in findings.values() for number in each})
    for row, (name, label) in enumerate(rows.items()):
        for number, finding in findings[name].items():
            points[finding.verdict].append((claims.index(number), row, np.nan))
            numbers[f"Claim {number}", label.capitalize()] = VERDICTS[finding.verdict][0]
            for n, check in enumerate(finding.checks, 1):
                case = f"Claim {number}, check {n}: {check.name.partition(' (')[0]}"
                numbers[case, label.capitalize()] = check.value, check.error
    for verdict, (_, colour, marker) in VERDICTS.items():
        curve = Curve(*np.reshape(points[verdict], (-1, 3)).T)
        panel.points(verdict, curve, colour, marker, markersize=6)
    panel.axes.set_xticks(range(len(claims)), map(str, claims))
    panel.axes.set_yticks(range(len(rows)), list(rows.values()), parse_math=False)
    panel.axes.set_ylim(len(rows) - 0.4, -0.6)
    panel.axes.tick_params(which="both", length=0)
    return numbers
