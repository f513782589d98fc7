"""Where does type A level off? Ten times as many episodes as figure 1."""

from itertools import pairwise

import numpy as np

from chemotaxis.analysis.figures import panels
from chemotaxis.analysis.figures.sheet import Sheet, styled
from chemotaxis.analysis.figures.style import GREY
from chemotaxis.analysis.needs import plateau_run
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import Curve, learning_curve, mean_and_error, success_between


@styled
def draw(results: Results) -> Sheet:
    settings = results.settings
    run = plateau_run(settings)
    training = results.of("training", run)
    sheet = Sheet(
        2.7,
        f"{panels.counted(settings.ensemble.agents, 'agent')} of type A, with free starts. (b) "
        "Each agent's success over a quarter of a decade, less its own over the quarter before. "
        f"{panels.ERROR_NOTE}",
    )
    left, right = sheet.subplots(1, 2)
    curve = panels.learning_panel(sheet, left, "a", "learning curve")
    curve.line(run.agent.label, learning_curve(training), run.agent.colour)
    panels.scale_success(curve)

    # The factor keeps the end of a window clear of the end of a quarter.
    ends = run.episodes * 10 ** np.arange(-3, 0.1, 0.25)
    quarters = [success_between(training, 1.01 * a, 1.01 * b) for a, b in pairwise(ends)]
    gain, error = np.transpose([mean_and_error(b - a) for a, b in pairwise(quarters)])
    gains = sheet.panel(
        right, "b", "gain", xscale="log", xlim=(0.7 * ends[2], 1.4 * ends[-1]),
        xlabel="episode", ylabel="gain per quarter decade",
    )  # fmt: skip
    gains.points(run.agent.label, Curve(ends[2:], gain, error), run.agent.colour, markersize=4)
    right.axhline(0, color=GREY, linewidth=0.6)
    for axes in (left, right):
        end = axes.axvline(settings.free_start.episodes.A, color=GREY, linestyle=":", linewidth=0.8)
    curve.entries["end of figure 1"] = end
    sheet.legend_above(curve, columns=2)
    return sheet
