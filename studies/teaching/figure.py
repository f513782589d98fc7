"""How far can type A be taught by hand-overs? Variants with another seed repeat the best."""

import numpy as np

from chemotaxis import Settings
from chemotaxis.study import Curve, PaperFigure, Results, colour_of, mean_and_error

Numbers = dict[tuple[str, str], float | tuple[float, float]]

PASSES = {"first pass": "First pass, %", "end": "Second pass, %"}


def stages_of(settings: Settings) -> list[object]:
    """Runs that begin with the same stages share that much of their training."""
    ensemble = settings.seed, settings.ensemble.agents, settings.handover.episodes
    return [(ensemble, start) for start in (*settings.handover.distances, "free")]


def in_words(settings: Settings) -> str:
    schedule = settings.handover
    stages, passes = len(schedule.distances) + 1, schedule.distances.count("free") + 1
    length = f"{stages // passes} stages of {schedule.episodes:,} episodes"
    repeated = {1: "", 2: ", twice"}.get(passes, f", {passes} times")
    return f"{settings.ensemble.agents:,} agents, {length}{repeated}"


def cost_of(steps: dict[tuple[object, ...], float]) -> float:
    """A run that is the beginning of another costs nothing more."""
    return sum(
        own
        for stages, own in steps.items()
        if not any(other != stages and other[: len(stages)] == stages for other in steps)
    )


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, searches = results.settings, results.all("searches")
    everyone: dict[str | None, Settings] = {None: settings}
    everyone |= settings.variants.items()
    repeats = [name for name, stop in searches if stop == "first pass"]
    schedules = [name for name in everyone if name not in repeats]
    schedules.sort(key=lambda name: float(searches[name, "end"]["success"]))
    figure = PaperFigure(
        2.6,
        f"Success of type A's mean policy in {settings.sampling.searches:,} searches from free "
        "starts. Each bar of (a) and each pair of points of (b) is one ensemble.",
    )
    left, right = figure.subplots(1, 2, width_ratios=[1.3, 1])
    bars = figure.panel(left, "a", "each schedule, with one seed", xlabel="success", xlim=(0, 1))
    numbers: Numbers = {}
    steps = {}
    for (name, _), training in results.all("training").items():
        steps[tuple(stages_of(everyone[name]))] = float(training["steps"])
        numbers[name or "base settings", "Episodes"] = int(training["episode"][-1])
        numbers[name or "base settings", "Steps of all agents"] = float(training["steps"])
    labels = [in_words(everyone[name]) for name in schedules]
    for row, (name, label) in enumerate(zip(schedules, labels, strict=True)):
        value, error = (float(searches[name, "end"][v]) for v in ("success", "success_sem"))
        bar = left.barh(row, value, color=colour_of("A"))
        bars.record(label, Curve(*np.array([[np.nan], [value], [error]])), bar)
        numbers[name or "base settings", "Success, %"] = 100 * value, 100 * error
    left.set_yticks(range(len(labels)), labels)
    left.tick_params(axis="y", length=0)

    passes = figure.panel(
        right, "b", "the best, with other seeds", xlabel="pass through the stages",
        ylabel="success", xlim=(0.6, 2.4), ylim=(0, 1),
    )  # fmt: skip
    right.set_xticks([1, 2], ["first", "second"])
    for name in repeats:
        found = [searches[name, stop] for stop in PASSES]
        y, errors = np.transpose([(each["success"], each["success_sem"]) for each in found])
        passes.points(name, Curve(np.array([1, 2]), y, errors), colour_of("A"), linestyle="-")
    for stop, quantity in PASSES.items() if repeats else ():
        success = np.array([100 * float(searches[name, stop]["success"]) for name in repeats])
        numbers |= {(name, quantity): each for name, each in zip(repeats, success, strict=True)}
        numbers["Other seeds", quantity] = mean_and_error(success)
    return figure, numbers | {("Cost", "Steps of training"): cost_of(steps)}
