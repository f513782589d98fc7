"""Do agents learn longer tumbles when only a tumble's length turns them?"""

from itertools import cycle

import numpy as np

from chemotaxis.study import Curve, PaperFigure, Results

Numbers = dict[tuple[str, str], float | tuple[float, float]]

TITLES = {"untrained": "untrained", "A": "type A", "B": "type B"}
COLOURS = ("black", "#1d5fc2", "#d42a2a", "#12a5b0", "#8a3fc0", "#ee8811", "#1f9440", "#8c564b")


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, episodes = results.settings, results.settings.free_start.episodes
    names = [None, *settings.variants]
    figure = PaperFigure(
        3.9 + 0.15 * (len(settings.variants) // 4),
        f"Base settings: ensembles of {settings.ensemble.agents:,}, trained to episode "
        f"{episodes.A:,} (A) and {episodes.B:,} (B). {settings.sampling.searches:,} searches from "
        "free starts, shared between up to 16 groups of agents that each use their own policy. "
        "Bars are one standard error.",
    )
    initial = settings.particle.time_step / settings.learning.initial_switching.passive
    numbers: Numbers = {("Initial policy", "Tumble, 10⁻³ τ"): 1000 * initial}
    top, bottom = figure.subplots(2, 3)
    for n, (agent, title) in enumerate(TITLES.items()):
        tumbles = figure.panel(top[n], "abc"[n], title, ylabel="mean tumble / τ")
        success = figure.panel(bottom[n], "def"[n], title, ylabel="success")
        whose = "Untrained" if agent == "untrained" else f"{agent}'s"
        for place, (name, *look) in enumerate(zip(names, cycle(COLOURS), cycle("os^DvPX"))):
            label = "base settings" if name is None else name
            found = results.of("group_searches", (agent, name)).sel(phase="passive")
            for panel, variable, quantity, factor in (
                (tumbles, "phase_duration", "tumble, 10⁻³ τ", 1000),
                (success, "success", "success, %", 100),
            ):
                value, error = float(found[variable]), float(found[f"{variable}_sem"])
                point = Curve(*np.array([[place], [value], [error]]))
                panel.points(label, point, *look, markersize=5)
                numbers[label, f"{whose} {quantity}"] = factor * value, factor * error
        tumbles.level("initial policy", initial, "grey")
    for axes in (*top, *bottom):
        axes.set(xlim=(-0.7, len(names) - 0.3), xticks=[], ylim=(0, 1.12 * axes.get_ylim()[1]))
    figure.legend_above(tumbles, columns=5)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost}
