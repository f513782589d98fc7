"""Figure 1: how success grows with training, and how it depends on the start."""

import numpy as np

from chemotaxis.figures import panels
from chemotaxis.figures.figure import PaperFigure, house_style
from chemotaxis.figures.style import BLACK, START, colour_of
from chemotaxis.model.agent_type import PAPER_TYPES
from chemotaxis.stages.declaring import ENSEMBLE, SAVE_FIGURE, stage
from chemotaxis.stages.paper_runs import UNTRAINED, final_run
from chemotaxis.stages.results import Results
from chemotaxis.stages.summaries import (
    Curve,
    curve_of,
    learning_curve,
    search_time_curve,
)

UNTRAINED_FACTOR = 4


@stage("fig1", reads=[*ENSEMBLE, "search", "sampling"], writer=SAVE_FIGURE)
@house_style()
def draw(results: Results) -> PaperFigure:
    settings = results.settings
    figure = PaperFigure(3.0, panels.training_note(settings))
    left, right = figure.subplots(1, 2)
    runs = {agent: final_run(settings, agent) for agent in PAPER_TYPES}

    learning = panels.learning_panel(figure, left, "a", "during training")
    for agent in PAPER_TYPES:
        learning.line(
            agent.label, learning_curve(results.of("training", runs[agent])), colour_of(agent.name)
        )

    by_start = figure.panel(right, "b", "with a frozen policy", xlabel=START, ylabel="success")
    bars = [(f"untrained × {UNTRAINED_FACTOR}", UNTRAINED, BLACK, UNTRAINED_FACTOR)]
    bars += [(agent.label, runs[agent], colour_of(agent.name), 1) for agent in PAPER_TYPES]
    for place, (label, run, colour, factor) in enumerate(bars, -1):
        start, success, error = curve_of(results.of("searches", run), "success_by_start")
        curve, width = Curve(start, factor * success, factor * error), 0.28 * (start[1] - start[0])
        handle = right.bar(
            start + place * width, np.nan_to_num(curve.y), width, color=colour,
            yerr=curve.error, error_kw={"linewidth": 0.5, "ecolor": "0.35"},
        )  # fmt: skip
        by_start.record(label, curve, handle)
    right.set_xlim(0, 1.02 * settings.search.sensing_range)

    # The panels share their scale, which decides where the inset has room.
    inset = panels.inset_clear_of_curves(
        learning,
        right.get_ylim()[1],
        xscale="log",
        xlabel="episode",
        ylabel="time to a find / τ",
        xlim=left.get_xlim(),
    )
    for agent in PAPER_TYPES:
        times = search_time_curve(results.of("training", runs[agent]))
        inset.line(agent.label, times, colour_of(agent.name), linewidth=0.9)
    inset.axes.minorticks_off()
    panels.scale_success(by_start, left.get_ylim()[1])
    figure.legend_above(by_start, columns=3)
    return figure
