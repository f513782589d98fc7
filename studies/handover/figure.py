"""The paper's curriculum: what handing the policy over gains, and what type A learns by it."""

from collections import defaultdict

import numpy as np
import xarray as xr
from matplotlib.ticker import LogFormatterSciNotation, LogLocator

from chemotaxis.study import Curve, Panel, PaperFigure, Results, draw_world, mean_and_error
from studies.drawing import draw_path, draw_switching
from studies.rings import rings_in

Numbers = dict[tuple[str, str], float | tuple[float, float]]
OverSeeds = dict[tuple[str, str], dict[int | str, np.ndarray]]
"""By the type and the schedule, and then by the number of the stop, or by ALONE."""

RED = "#d42a2a"
LOOKS = (("grey", "o"), ("#1d5fc2", "s"), ("black", "^"), (RED, "D"))
ALONE = "alone"  # the label of a whole training of one agent
POLICIES = {"learned": "learned", "valves": "designed"}
DISTANCE = r"distance $r/\sigma$"
ZOOM = 0.25  # in σ, to each side
INSIDE, OUTSIDE = 5, 7  # the bins beside a ring over which the start of a run is averaged
TIME_STEPS = {
    "Δt": "",
    "Δt/4, with p/4": ", Δt/4, p/4",
    "Δt/4, same survival": ", Δt/4, same survival",
}
FLATTENED = {
    "Nothing": "learned",
    "Stops": "learned, flat active",
    "Starts": "learned, flat passive",
    "Both": "learned, flat",
}


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, ablations = results.settings, list(results.all("probes").values())
    figure = PaperFigure(
        8.0,
        "Success in searches from free starts, with the mean policy of "
        f"{settings.ensemble.agents:,} agents. Open symbols in (a, b) are single agents at the end "
        "of the same schedules. Bars are one standard error over the seeds. (c, d) Type A's "
        "policy after the outward hand-overs with the first seed, and the designed one; on the "
        "right, around the strongest ring. (e, f) A successful search with each, from the blue "
        "dot. (g) The same policies, averaged over 0.5 σ or at a quarter of the time step.",
    )
    rows = figure.add_gridspec(3, height_ratios=[1.1, 1.4, 1])
    steps = over_seeds(results.all("training"), "steps")
    success = over_seeds(results.all("searches"), "success")
    for agent, axes in zip("AB", rows[0].subgridspec(1, 2).subplots(), strict=True):
        gain = figure.panel(
            axes, agent.lower(), f"type {agent}", xscale="log",
            xlabel="steps simulated per agent", ylabel="success",
        )  # fmt: skip
        draw_schedules(gain, agent, steps, success, settings.ensemble.agents)

    middle = rows[1].subgridspec(2, 2, width_ratios=[3.2, 1]).subplots(sharey=True)
    *squares, last = rows[2].subgridspec(1, 3).subplots()
    for n, (name, title) in enumerate(POLICIES.items()):
        policy, (whole, near) = ablations[0].sel(policy=name), middle[n]
        bins = figure.panel(
            whole, "cd"[n], f"the {title} policy", xlim=(0, 1.01 * settings.search.sensing_range),
            xlabel=DISTANCE, ylabel="probability per step",
        )  # fmt: skip
        draw_switching(bins, policy, near)
        stops = policy["switching"].sel(phase="active").isel(distance=slice(1, -1))
        ring = stops.idxmax("distance").item()
        near.set(xlim=(ring - ZOOM, ring + ZOOM), xlabel=DISTANCE)
        draw_path(figure.panel(squares[n], "ef"[n], title, xlabel="x/σ", ylabel="y/σ"), policy)
        draw_world(squares[n], settings)
    draw_ablations(figure.panel(last, "g", "altered", xlabel="success", xlim=(0, 1)), ablations)
    figure.legend_above(gain, columns=4)
    numbers = schedule_numbers(steps, success, settings.ensemble.agents)
    return figure, numbers | ring_numbers(ablations) | ablation_numbers(ablations)


def over_seeds(datasets: dict[tuple[str, str, int | str, int], xr.Dataset], name: str) -> OverSeeds:
    found: OverSeeds = defaultdict(dict)
    for (agent, schedule, stop, _), dataset in datasets.items():
        by_stop = found[agent, schedule]
        by_stop[stop] = np.append(by_stop.get(stop, []), dataset[name].item())
    return found


def stops_of(by_stop: dict[int | str, np.ndarray]) -> list[int | str]:
    return sorted(by_stop.keys() - {ALONE})


def draw_schedules(
    panel: Panel, agent: str, steps: OverSeeds, success: OverSeeds, agents: int
) -> None:
    schedules = [schedule for its_type, schedule in success if its_type == agent]
    for schedule, look in zip(schedules, LOOKS, strict=True):
        x, y = steps[agent, schedule], success[agent, schedule]
        points = [(x[stop].mean() / agents, *mean_and_error(y[stop])) for stop in stops_of(y)]
        panel.points(schedule, Curve(*np.transpose(points)), *look, linestyle="-")
        if ALONE in y:
            point = Curve(*np.transpose([(x[ALONE].mean(), *mean_and_error(y[ALONE]))]))
            hollow = {"markerfacecolor": "white", "markeredgewidth": 0.7, "markersize": 5}
            panel.points(f"{schedule}, alone", point, *look, **hollow)
    panel.axes.set_ylim(bottom=0)
    panel.axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
    panel.axes.xaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(3, 3)))


def schedule_numbers(steps: OverSeeds, success: OverSeeds, agents: int) -> Numbers:
    numbers, cost = Numbers(), 0.0
    for (agent, schedule), by_stop in success.items():
        # A shorter training is the beginning of the longest, and costs nothing more.
        ends = {
            stops_of(by_stop)[-1]: (f"{agent}, ensemble", agents),
            ALONE: (f"{agent}, alone", 1),
        }
        for stop in (each for each in ends if each in by_stop):
            (column, count), case = ends[stop], schedule.capitalize()
            final, taken = 100 * by_stop[stop], steps[agent, schedule][stop]
            numbers[case, column] = mean_and_error(final)
            numbers[case, f"{column}, lowest seed"] = final.min()
            numbers[case, f"{column}, highest seed"] = final.max()
            numbers[case, f"{column}, steps of an agent"] = taken.mean() / count
            cost += taken.sum()
    return numbers | {("Cost", "Steps of training"): cost}


def success_in(ablations: list[xr.Dataset], case: str) -> np.ndarray:
    return np.array([each["success"].sel(case=case) for each in ablations])


def ring_numbers(ablations: list[xr.Dataset]) -> Numbers:
    counts, widths, inside, outside, elsewhere = [], [], [], [], []
    for each in ablations:
        policy = each["switching"].sel(policy="learned")
        start, stop = (policy.sel(phase=phase).values[1:-1] for phase in ("passive", "active"))
        rings = rings_in(policy)
        counts.append(len(rings))
        widths += [end - first for first, end in rings]
        elsewhere += list(np.delete(stop, [at for first, end in rings for at in range(first, end)]))
        if before := [p for first, _ in rings for p in start[max(0, first - INSIDE) : first]]:
            inside.append(np.mean(before))
            outside.append(np.mean([p for a, b in rings for p in start[a : b + OUTSIDE]]))
    numbers: Numbers = {("Rings", "Fewest"): min(counts), ("Rings", "Most"): max(counts)}
    if inside and elsewhere:
        numbers |= {
            ("Rings", "Narrowest, bins"): min(widths),
            ("Rings", "Widest, bins"): max(widths),
            ("Outside the rings", "Median p of a stop"): np.median(elsewhere),
            ("Just inside a ring", "p of a start"): mean_and_error(np.array(inside)),
            ("In and just outside a ring", "p of a start"): mean_and_error(np.array(outside)),
        }
    return numbers


def ablation_numbers(ablations: list[xr.Dataset]) -> Numbers:
    cases = {(row, "Success, %"): case for row, case in FLATTENED.items()} | {
        (policy.capitalize(), column): policy + ending
        for policy in ("learned", "valves")
        for column, ending in TIME_STEPS.items()
    }
    return {key: mean_and_error(100 * success_in(ablations, case)) for key, case in cases.items()}


def draw_ablations(panel: Panel, ablations: list[xr.Dataset]) -> None:
    cases = {"learned": "learned"}
    cases |= {
        f"{row.lower()} averaged": case for row, case in FLATTENED.items() if case != "learned"
    }
    for name, title in POLICIES.items():
        cases |= {
            f"{title}, {step}" if end else title: name + end for step, end in TIME_STEPS.items()
        }
    for row, (label, case) in enumerate(cases.items()):
        mean, error = mean_and_error(success_in(ablations, case))
        colour = RED if case.startswith("learned") else "grey"
        bar = panel.axes.barh(row, mean, xerr=error, color=colour, error_kw={"linewidth": 0.6})
        panel.record(label, Curve(*np.array([[np.nan], [mean], [error]])), bar)
    panel.axes.set_yticks(range(len(cases)), list(cases), size=6.5)
    panel.axes.invert_yaxis()
    panel.axes.tick_params(axis="y", length=0)
