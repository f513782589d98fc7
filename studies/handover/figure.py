"""The paper's curriculum: what handing the policy over gains, and what type A learns by it."""

from collections import defaultdict

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import LogFormatterSciNotation, LogLocator

from chemotaxis.study import Curve, Panel, PaperFigure, Results, mean_and_error
from studies.rings import rings_in

Numbers = dict[tuple[str, str], float | tuple[float, float]]

ORANGE, VIOLET, BLUE, RED = "#ee8811", "#8a3fc0", "#1d5fc2", "#d42a2a"
LOOKS = (("grey", "o"), (VIOLET, "s"), ("black", "^"), (RED, "D"))
SWITCHES = {"passive": "passive → active", "active": "active → passive"}
DISTANCE = r"distance $r/\sigma$"
TARGET_RADIUS = 0.5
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
        f"Ensembles of {settings.ensemble.agents:,}. Success is that of the mean policy from free "
        f"starts; bars are one standard error over {len(ablations)} seeds. "
        "(c, d) Type A's policy after the outward hand-overs, of the first seed and unpooled, and "
        "the designed one; on the right, around the strongest ring. (e, f) A path under each, the "
        "first that succeeds. (g) Flat: averaged over 0.5 σ in that phase, or in both. At Δt/4, "
        "either the chance to last a time in a phase or p/Δt is kept.",
    )
    rows = figure.add_gridspec(3, height_ratios=[1.1, 1.3, 1])
    axes = dict(zip("ab", rows[0].subgridspec(1, 2).subplots(squeeze=False).flat, strict=True))
    middle = rows[1].subgridspec(2, 2, width_ratios=[3.2, 1]).subplots(sharey=True, squeeze=False)
    axes |= zip("efg", rows[2].subgridspec(1, 3).subplots(squeeze=False).flat, strict=True)
    steps = by_schedule(results.all("training"), "steps")
    success = by_schedule(results.all("searches"), "success")
    for agent in "AB":
        gain = figure.panel(
            axes[agent.lower()], agent.lower(), f"type {agent}", xscale="log",
            xlabel="steps simulated per agent", ylabel="success",
        )  # fmt: skip
        for schedule, look in zip(success[agent], LOOKS, strict=True):
            mean, error = np.transpose([mean_and_error(s) for s in success[agent][schedule]])
            x = steps[agent][schedule].mean(axis=1) / settings.ensemble.agents
            gain.points(schedule, Curve(x, mean, error), *look, linestyle="-")
        gain.axes.set_ylim(bottom=0)
        gain.axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
        gain.axes.xaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(3, 3)))
    for letters, name, (whole, near) in zip(
        ("ce", "df"), ("learned", "valves"), middle, strict=True
    ):
        limits = (0, 1.01 * settings.search.sensing_range)
        policy = figure.panel(
            whole, letters[0], name, xlim=limits, xlabel=DISTANCE, ylabel="switching"
        )
        draw_policy(policy, near, ablations[0].sel(policy=name))
        path = figure.panel(
            axes[letters[1]], letters[1], name, aspect="equal", xlabel="x/σ", ylabel="y/σ"
        )
        draw_path(path, ablations[0].sel(policy=name), settings.search.sensing_range)
    draw_ablations(figure.panel(axes["g"], "g", xlabel="success", xlim=(0, 1)), ablations)
    figure.legend_above(gain, policy, columns=3)
    numbers = schedule_numbers(steps, success, settings.ensemble.agents)
    return figure, numbers | ring_numbers(ablations) | ablation_numbers(ablations)


BySchedule = dict[str, dict[str, np.ndarray]]


def by_schedule(datasets: dict[tuple[str, str, int, int], xr.Dataset], name: str) -> BySchedule:
    """A variable as (length of the run, seed), for each type and schedule."""
    found: dict[tuple[str, str], dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for (agent, schedule, stop, _), dataset in datasets.items():
        found[agent, schedule][stop].append(float(dataset[name]))
    tables: BySchedule = defaultdict(dict)
    for (agent, schedule), values in found.items():
        tables[agent][schedule] = np.array(list(values.values()))
    return tables


def over_seeds(ablations: list[xr.Dataset], case: str) -> np.ndarray:
    return np.array([each["success"].sel(case=case) for each in ablations])


def schedule_numbers(steps: BySchedule, success: BySchedule, agents: int) -> Numbers:
    numbers: Numbers = {}
    for agent, schedules in success.items():
        for schedule, table in schedules.items():
            case, final = schedule.capitalize(), 100 * table[-1]
            numbers[case, f"{agent}'s success, %"] = mean_and_error(final)
            numbers[case, f"{agent}'s lowest seed, %"] = final.min()
            numbers[case, f"{agent}'s highest seed, %"] = final.max()
            numbers[case, f"{agent}'s steps"] = steps[agent][schedule][-1].mean() / agents
    # A shorter run is the beginning of the longest, and costs nothing more.
    cost = sum(table[-1].sum() for each in steps.values() for table in each.values())
    return numbers | {("Cost", "Steps of training"): cost}


def ring_numbers(ablations: list[xr.Dataset]) -> Numbers:
    counts, widths, inside, outside, elsewhere = [], [], [], [], []
    for each in ablations:
        policy = each["switching"].sel(policy="learned")
        start, stop = (policy.sel(phase=phase).values[1:-1] for phase in SWITCHES)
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
    return {key: mean_and_error(100 * over_seeds(ablations, case)) for key, case in cases.items()}


def draw_policy(panel: Panel, near: Axes, policy: xr.Dataset) -> None:
    """Stopping points upward, and starting downward."""
    r, edges = policy["distance"].values, policy["distance_bounds"].values[:, 0]
    edges = np.append(edges, 1.01 * edges[-1])
    for phase, colour, side in zip(SWITCHES, (ORANGE, BLUE), (-1, 1), strict=True):
        p = policy["switching"].sel(phase=phase).values
        for axes in (near, panel.axes):
            handle = axes.stairs(side * p, edges, fill=True, color=colour)
        panel.record(SWITCHES[phase], Curve(r, p, np.full_like(p, np.nan)), handle)
    ring = r[1 + policy["switching"].sel(phase="active").values[1:-1].argmax()]
    near.set(xlim=(ring - ZOOM, ring + ZOOM), ylim=(-1.05, 1.05), xlabel=DISTANCE)
    panel.axes.set_yticks([-1, 0, 1], ["1", "0", "1"])


def draw_path(panel: Panel, path: xr.Dataset, rim: float) -> None:
    x, y = (path[name].dropna("step").values for name in "xy")
    (line,) = panel.axes.plot(x, y, color="black", linewidth=0.4)
    panel.record("path", Curve(x, y, np.full_like(x, np.nan)), line)
    panel.axes.add_patch(Circle((0, 0), TARGET_RADIUS, color=RED, linewidth=0))
    panel.axes.plot(x[0], y[0], "o", color=BLUE)
    reach = 1.1 * max(rim / 2, np.hypot(x, y).max())
    panel.axes.set(xlim=(-reach, reach), ylim=(-reach, reach))


def draw_ablations(panel: Panel, ablations: list[xr.Dataset]) -> None:
    cases = sorted(map(str, ablations[0]["case"].values), reverse=True)
    for row, case in enumerate(cases):
        mean, error = mean_and_error(over_seeds(ablations, case))
        colour = RED if case.startswith("learned") else "grey"
        bar = panel.axes.barh(row, mean, xerr=error, color=colour, error_kw={"linewidth": 0.6})
        panel.record(case, Curve(*np.array([[np.nan], [mean], [error]])), bar)
    panel.axes.set_yticks(
        range(len(cases)), [case.replace(", same ", ", ") for case in cases], size=6.5
    )
    panel.axes.tick_params(axis="y", length=0)
