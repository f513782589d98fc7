"""Do agents learn longer tumbles when only a tumble's length turns them?"""

from chemotaxis.analysis.figures import panels
from chemotaxis.analysis.figures.comparison import AGENTS, entrants, legend_height
from chemotaxis.analysis.figures.figure import PaperFigure, styled
from chemotaxis.analysis.figures.style import GREY
from chemotaxis.analysis.results import Results


@styled
def draw(results: Results) -> PaperFigure:
    settings = results.settings
    figure = PaperFigure(
        3.9 + legend_height(results),
        f"Base settings: {panels.training_note(settings)} "
        f"{panels.counted(settings.sampling.searches, 'search')} from free starts, shared between "
        "16 groups of agents that each use their own policy. Bars are one standard error.",
    )
    top, bottom = figure.subplots(2, 3)
    for n, (title, agent) in enumerate(AGENTS.items()):
        tumbles = figure.panel(top[n], "abc"[n], title, ylabel="mean tumble / τ")
        success = figure.panel(bottom[n], "def"[n], title, ylabel="success")
        for e in entrants(results):
            found = e.results.of("group_searches", e.run(agent)).sel(phase="passive")
            e.mark(tumbles, float(found["phase_duration"]), float(found["phase_duration_sem"]))
            e.mark(success, float(found["success"]), float(found["success_sem"]))
        initial = settings.particle.time_step / settings.learning.initial_switching.passive
        tumbles.level("initial policy", initial, GREY)
    for axes in (*top, *bottom):
        axes.set_ylim(0, 1.12 * axes.get_ylim()[1])
    figure.legend_above(tumbles, columns=5)
    return figure
