"""A schedule of starts against the free start, at equal numbers of simulated steps."""

import numpy as np

from chemotaxis.analysis.figures import panels
from chemotaxis.analysis.figures.figure import PaperFigure, styled
from chemotaxis.analysis.figures.style import BLACK, GREY, VIOLET
from chemotaxis.analysis.paper_runs import ladder
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import Curve
from chemotaxis.model.agent_types import PAPER_TYPES
from chemotaxis.model.runs import Run

STEPS = "steps simulated per agent"


def _judged(results: Results, stage: str, runs: list[Run]) -> Curve:
    steps = [float(results.of("training", run)["steps"]) for run in runs]
    searches = [results.of(stage, run) for run in runs]
    success, error = np.transpose([(s["success"], s["success_sem"]) for s in searches])
    return Curve(np.array(steps) / results.settings.ensemble.agents, success, error)


def advantage(curriculum: Curve, free: Curve) -> Curve:
    """At the curriculum's steps, with the free start interpolated in their logarithm."""
    ours = curriculum.part((curriculum.x >= free.x[0]) & (curriculum.x <= free.x[-1]))
    theirs, error = (np.interp(np.log(ours.x), np.log(free.x), y) for y in (free.y, free.error))
    return Curve(ours.x, ours.y - theirs, np.hypot(ours.error, error))


@styled
def draw(results: Results) -> PaperFigure:
    settings, schedule = results.settings, results.settings.curriculum
    figure = PaperFigure(
        4.6,
        f"{panels.counted(settings.ensemble.agents, 'agent')} in each run. The curriculum has "
        f"{panels.counted(schedule.episodes, 'episode')} at each of "
        f"{', '.join(f'{r:g}' for r in schedule.distances)} σ, and then free starts. Each point is "
        f"{panels.counted(settings.sampling.searches, 'search')} from free starts, with the "
        "agents' own policies (in up to 16 groups; bars are one standard error between them) or "
        "with the mean policy. (c, d) Own policies.",
    )
    top, bottom = figure.subplots(2, 2, sharex="col", height_ratios=[1.5, 1])
    for n, agent in enumerate(PAPER_TYPES):
        success = figure.panel(top[n], "ab"[n], agent.label, xscale="log", ylabel="success")
        own = {}
        for label, colour, marker in (("curriculum", VIOLET, "o"), ("free start", GREY, "s")):
            runs = ladder(settings, agent, label.removesuffix(" start"))
            own[label] = _judged(results, "group_searches", runs)
            success.points(f"{label}, own policies", own[label], colour, marker, linestyle="-")
            mean = _judged(results, "searches", runs)
            success.line(f"{label}, mean policy", mean, colour, linestyle=":", linewidth=0.9)
        top[n].set_ylim(bottom=0)
        gain = figure.panel(
            bottom[n], "cd"[n], "at equal steps", xlabel=STEPS, ylabel="curriculum − free"
        )
        gain.points("curriculum − free", advantage(own["curriculum"], own["free start"]), BLACK)
        bottom[n].axhline(0, color=GREY, linewidth=0.6)
    figure.legend_above(success, columns=4)
    return figure
