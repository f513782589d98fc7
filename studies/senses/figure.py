"""Which sense does the work? A, B and C at equal episodes, and B with fewer states to learn."""

import numpy as np
import xarray as xr

from chemotaxis.study import (
    Curve,
    Panel,
    PaperFigure,
    Results,
    before_last_fifth,
    colour_of,
    late_success,
    learning_curve,
    success_between,
)
from studies.rules import impatient

Numbers = dict[tuple[str, str], float | tuple[float, float]]

BLUES = ("#8fc1ee", "#3f87d6", "#123f85")
STATES = {
    ("passive", 0): "start,\nreceding",
    ("passive", 1): "start,\ncloser",
    ("active", 0): "stop,\nreceding",
    ("active", 1): "stop,\ncloser",
}


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, trainings = results.settings, results.all("training")
    figure = PaperFigure(
        2.7,
        f"Ensembles of {settings.ensemble.agents:,} agents with free starts. Bands and bars are "
        "one standard error over the agents. In (c), impatient has 0 for the last state.",
    )
    left, middle, right = figure.subplots(1, 3)
    look = {"xlabel": "episode", "xscale": "log", "ylim": (0, 1.02)}
    types = figure.panel(left, "a", "three types", ylabel="success", **look)
    coarser = figure.panel(middle, "b", "B with coarser bins", **look)
    numbers, blues = Numbers(), iter(BLUES)
    for (agent, bins), training in trainings.items():
        label = agent if bins is None else f"B, {bins} bin{'s' * (bins > 1)}"
        curve, colour = learning_curve(training), next(blues) if bins else colour_of(agent)
        if bins is None:
            types.line(label, curve, colour)
        if agent != "A":
            coarser.line(label, curve, colour)
        numbers |= {(label, quantity): value for quantity, value in progress_of(training).items()}

    policy = figure.panel(
        right, "c", "the policy of C", yscale="log", ylabel="probability in a step"
    )
    numbers |= draw_policy(policy, results.of("policy", "C"))
    for agent, searches in results.all("beside_impatient").items():
        for name in searches["policy"].values:
            found = {k: float(v) for k, v in searches.sel(policy=name).data_vars.items()}
            case = f"{agent}, {name}"
            numbers[case, "Success, %"] = 100 * found["success"], 100 * found["success_sem"]
            numbers[case, "Mean time of a find, τ"] = found["time"], found["time_sem"]
    figure.legend_above(types, coarser, policy, columns=9)
    cost = sum(float(training["steps"]) for training in trainings.values())
    return figure, numbers | {("Cost", "Steps of training"): cost}


def progress_of(training: xr.Dataset) -> dict[str, float | tuple[float, float]]:
    """The number of states, and the success in % at each power of ten of the episodes."""
    last = int(training["episode"][-1])
    stops = [10**power for power in range(2, 10) if 10**power < last] + [last]
    progress: dict[str, float | tuple[float, float]] = {"States": training["h"].size / 2}
    for stop in stops:
        success, error = late_success(training, stop)
        progress[f"{stop:,}"] = 100 * success, 100 * error
        each_agent = success_between(training, before_last_fifth(stop), stop)
        progress[f"{stop:,}, worst agent"] = 100 * each_agent.min()
    return progress


def draw_policy(panel: Panel, policy: xr.Dataset) -> Numbers:
    def by_state(values: xr.DataArray) -> np.ndarray:
        values = values.broadcast_like(policy["switching"])
        return np.array([values.sel(phase=phase, closer=closer) for phase, closer in STATES])

    places, none = np.arange(len(STATES)), np.full(len(STATES), np.nan)
    learned = Curve(places, by_state(policy["switching"]), by_state(policy["switching_sem"]))
    designed = Curve(places, by_state(impatient(policy["switching"])), none)
    initial = Curve(places, by_state(policy["initial_switching"]), none)
    panel.points("impatient", designed.part(designed.y > 0), "black", "D")
    panel.points("untrained", initial, "grey", "s")
    panel.points("learned", learned, colour_of("C"), markersize=5)
    panel.axes.set_xticks(places, list(STATES.values()), fontsize=6)
    panel.axes.set_xlim(-0.5, len(STATES) - 0.5)
    return {
        (state.replace("\n", " ").capitalize(), "C, learned"): (float(p), float(error))
        for state, p, error in zip(STATES.values(), learned.y, learned.error, strict=True)
    }
