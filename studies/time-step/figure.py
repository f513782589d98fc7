"""What four types learn at three time steps, and the best that the optimiser finds at each."""

from finer_steps import FINER

from chemotaxis.study import (
    PaperFigure,
    Results,
    before_last_fifth,
    late_success,
    learning_curve,
    mean_and_error,
    success_between,
)
from studies.evaluation import with_error

Numbers = dict[tuple[str, str], float | tuple[float, float]]

TITLES = {"A": "A: distance", "B": "B: both", "C": "C: closer", "R": "R: rising"}
COLOURS = ("#123f85", "#3f87d6", "#d42a2a")
STEPS = {n: (f"Δt/{n}" if n > 1 else "Δt", hue) for n, hue in zip(FINER, COLOURS, strict=True)}


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    figure = PaperFigure(
        2.3,
        f"Ensembles of {results.settings.ensemble.agents:,} agents with free starts. Bands are one "
        "standard error over the agents. All rates of the learner are the same at each time step.",
    )
    look = {"xlabel": "episode", "xscale": "log", "ylabel": "success", "ylim": (0, 1.02)}
    panels = {
        agent: figure.panel(axes, letter, TITLES[agent], **look)
        for agent, letter, axes in zip(TITLES, "abcd", figure.subplots(1, 4), strict=True)
    }
    numbers = Numbers()
    for (agent, finer), training in results.all("training").items():
        step, colour = STEPS[finer]
        panels[agent].line(f"time step {step}", learning_curve(training), colour)
        case, last = f"{agent} at {step}", int(training["episode"][-1])
        for stop in [10**power for power in range(4, 10) if 10**power < last] + [last]:
            success, error = late_success(training, stop)
            numbers[case, f"{stop:,}"] = 100 * success, 100 * error
        half = max(1, last // 2)
        late, earlier = (success_between(training, before_last_fifth(n), n) for n in (last, half))
        numbers[case, "Gain in the last doubling"] = mean_and_error(100 * (late - earlier))
        moved = results.of("at_finer_steps", agent).sel(finer=finer)
        numbers[case, "Learned at Δt"] = with_error(moved, "success", 100)
    for (agent, finer), searches in results.all("searches").items():
        case = f"{agent} at {STEPS[finer][0]}"
        numbers[case, "Best found"] = with_error(searches, "success", 100)
        numbers[case, "Its time, τ"] = with_error(searches, "search_time")
    figure.legend_above(*panels.values(), columns=3)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost}
