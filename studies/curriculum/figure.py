"""A schedule of starts against the free start, at equal numbers of simulated steps."""

import numpy as np

from chemotaxis.study import Curve, PaperFigure, Results

Numbers = dict[tuple[str, str], float | tuple[float, float]]

STARTS = {"curriculum": ("curriculum", "#8a3fc0", "o"), "free": ("free start", "grey", "s")}


def judged(results: Results, stage: str, runs: list[tuple[str, str, int]]) -> Curve:
    """The success of these runs, over the steps that each agent has trained for."""
    steps = [float(results.of("training", run)["steps"]) for run in runs]
    searches = [results.of(stage, run) for run in runs]
    success, error = np.transpose([(s["success"], s["success_sem"]) for s in searches])
    return Curve(np.array(steps) / results.settings.ensemble.agents, success, error)


def advantage(curriculum: Curve, free: Curve) -> Curve:
    """At the curriculum's steps, with the free start interpolated in their logarithm."""
    ours = curriculum.part((curriculum.x >= free.x[0]) & (curriculum.x <= free.x[-1]))
    theirs, error = (np.interp(np.log(ours.x), np.log(free.x), y) for y in (free.y, free.error))
    return Curve(ours.x, ours.y - theirs, np.hypot(ours.error, error))


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, schedule = results.settings, results.settings.curriculum
    figure = PaperFigure(
        4.6,
        f"Ensembles of {settings.ensemble.agents:,}. The curriculum has stages of "
        f"{schedule.episodes:,} episodes at {', '.join(f'{r:g}' for r in schedule.distances)} σ, "
        f"and then free starts. Each point is {settings.sampling.searches:,} searches from free "
        "starts, with the agents' own policies (in up to 16 groups; bars are one standard error "
        "between them) or with the mean policy. (c, d) Own policies.",
    )
    top, bottom = figure.subplots(2, 2, sharex="col", height_ratios=[1.5, 1])
    lengths = sorted({episodes for *_, episodes in results.all("training")})
    numbers: Numbers = {}
    cost = 0.0
    for n, agent in enumerate("AB"):
        success = figure.panel(top[n], "ab"[n], f"type {agent}", xscale="log", ylabel="success")
        own = {}
        for start, (label, colour, marker) in STARTS.items():
            runs = [(agent, start, episodes) for episodes in lengths]
            own[start] = judged(results, "group_searches", runs)
            success.points(f"{label}, own policies", own[start], colour, marker, linestyle="-")
            mean = judged(results, "searches", runs)
            success.line(f"{label}, mean policy", mean, colour, linestyle=":", linewidth=0.9)
            cost += own[start].x[-1] * settings.ensemble.agents  # shorter runs are its beginning
        top[n].set_ylim(bottom=0)
        panel = figure.panel(
            bottom[n], "cd"[n], "at equal steps", xlabel="steps simulated per agent",
            ylabel="curriculum − free",
        )  # fmt: skip
        gains = advantage(own["curriculum"], own["free"])
        panel.points("curriculum − free", gains, "black")
        bottom[n].axhline(0, color="grey", linewidth=0.6)
        episodes_at = dict(zip(own["curriculum"].x, lengths, strict=True))
        for steps, gain, error in zip(*gains, strict=True):
            numbers[f"{episodes_at[steps]:,}", f"{agent}'s steps"] = steps
            numbers[f"{episodes_at[steps]:,}", f"{agent}'s gain, points"] = 100 * gain, 100 * error
    figure.legend_above(success, columns=4)
    return figure, numbers | {("Cost", "Steps of training"): cost}
