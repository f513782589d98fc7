"""Type B's success over the noise and the memory of `closer`, and type A's rings under noise."""

from collections import defaultdict

import numpy as np
import xarray as xr

from chemotaxis.study import Curve, Panel, PaperFigure, Results, late_success, mean_and_error
from studies.rings import rings_in

Numbers = dict[tuple[str, str], float | tuple[float, float]]

SHADES = ("#a0a0a0", "#8fc1ee", "#3f87d6", "#123f85", "#000000")
RED, ORANGE, VIOLET = "#d42a2a", "#ee8811", "#8a3fc0"
SUCCESS = {"ylabel": "success", "ylim": (0, 0.9)}
MEMORY = {"xlabel": "memory / τ", "xscale": "log", **SUCCESS}
LINE = {"linestyle": "-", "markersize": 3.5}


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    particle, sweep = results.settings.particle, results.of("sweeps", "memory").squeeze("run")
    judges, episodes = sweep["seed"].values[-1], int(sweep["run"].item().rpartition("-")[2])
    figure = PaperFigure(
        5.0,
        f"Ensembles of {results.settings.ensemble.agents:,} agents. (a to c) Type B, in the last "
        f"fifth of {episodes:,} episodes and on the seed that judges. Bars are one standard error "
        "over the agents. A memory of Δt is the same as none. Circles mark the memory that the "
        "other seed chose. (d) Type A after the hand-overs; bars are over the seeds.",
    )
    axes = figure.subplots(2, 2).flat
    plain = figure.panel(axes[0], "a", "type B, noise in its comparison", **MEMORY)
    scaled = figure.panel(
        axes[1], "b", "the same, rescaled", xlabel="v × memory / noise", xscale="log",
        xlim=(0.007, 500), **SUCCESS,
    )  # fmt: skip
    finer = figure.panel(axes[2], "c", "a smaller time step", **MEMORY)
    rings = figure.panel(
        axes[3], "d", "type A, noise in its distance", xlabel="noise / σ", ylabel="success"
    )
    numbers = Numbers()
    for noise, colour in zip(sweep["noise"].values, SHADES, strict=False):
        label, by_seed = f"noise {noise:g} σ", sweep.sel(noise=noise, drop=True)
        curve = over_memory(by_seed.sel(seed=judges), particle.time_step)
        plain.points(label, curve, colour, **LINE)
        circle_the_best(plain, by_seed, colour, particle.time_step)
        if noise:
            scaled.points(
                label, curve._replace(x=curve.x * particle.peclet / noise), colour, **LINE
            )
        numbers |= memory_numbers(f"{noise:g}", by_seed)

    by_seed, noise, ratio = at_finer_step(results)
    for same, colour in zip(sweep["noise"].values, SHADES, strict=False):
        if np.isclose(same, [noise, noise / ratio**0.5]).any():
            curve = over_memory(sweep.sel(noise=same, seed=judges), particle.time_step)
            finer.points(f"noise {same:g} σ", curve, colour, **LINE)
    label = f"noise {noise:g} σ at Δt/{ratio}"
    finer.points(label, over_memory(by_seed.sel(seed=judges), 0), RED, "s", **LINE)
    numbers |= memory_numbers(f"{noise:g} at Δt/{ratio}", by_seed)

    numbers |= draw_rings(rings, results)
    figure.legend_above(plain, finer, rings, columns=4)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost + float(sweep["steps"].sum())}


def over_memory(row: xr.Dataset, time_step: float) -> Curve:
    memory = np.maximum(row["memory"].values, time_step)
    return Curve(memory, row["success"].values, row["success_sem"].values)


def best_of(by_seed: xr.Dataset) -> xr.Dataset:
    """The first seed chooses the memory, and the last one gives its success."""
    chooses, *_, judges = by_seed["seed"].values
    return by_seed.sel(seed=judges, memory=by_seed["success"].sel(seed=chooses).idxmax("memory"))


def circle_the_best(panel: Panel, by_seed: xr.Dataset, colour: str, time_step: float) -> None:
    x, y, _ = over_memory(best_of(by_seed), time_step)
    panel.axes.plot(
        x, y, "o", markersize=8, color=colour, markerfacecolor="none", markeredgewidth=0.7
    )


def memory_numbers(case: str, by_seed: xr.Dataset) -> Numbers:
    judged = by_seed.isel(seed=-1)
    numbers: Numbers = {
        (case, f"{memory:g}"): percent(judged.sel(memory=memory))
        for memory in judged["memory"].values
    }
    return numbers | {
        (case, "Best memory"): best_of(by_seed)["memory"].item(),
        (case, "Best memory of the judging seed"): judged["success"].idxmax("memory").item(),
    }


def percent(point: xr.Dataset) -> tuple[float, float]:
    return 100 * point["success"].item(), 100 * point["success_sem"].item()


def at_finer_step(results: Results) -> tuple[xr.Dataset, float, int]:
    """The success by seed and memory, the noise, and how many times finer the step is."""
    trainings = {
        tuple(label): training
        for (part, *label), training in results.all("training").items()
        if part == "finer"
    }
    (ratio,), (noise,), memories, seeds = (
        list(dict.fromkeys(values)) for values in zip(*trainings, strict=True)
    )
    table = np.array(
        [[late_success(trainings[ratio, noise, m, seed]) for m in memories] for seed in seeds]
    )
    dims = ("seed", "memory")
    variables = {"success": (dims, table[..., 0]), "success_sem": (dims, table[..., 1])}
    return xr.Dataset(variables, {"seed": seeds, "memory": memories}), noise, ratio


def draw_rings(panel: Panel, results: Results) -> Numbers:
    moved = xr.concat(results.all("with_noisy_distance").values(), "seed")["success"]
    trained, rings = defaultdict(list), defaultdict(list)
    for label, searches in results.all("searches").items():
        _, noise, _ = label
        trained[noise].append(searches["success"].item())
        rings[noise].append(len(rings_in(results.of("policy", label)["switching"])))
    numbers = Numbers()
    without = {noise: moved.sel(noise=noise).values for noise in moved["noise"].values}
    for label, by_noise, colour, marker in (
        ("learned without noise", without, ORANGE, "D"),
        ("learned with that noise", trained, VIOLET, "^"),
    ):
        points = {noise: mean_and_error(np.array(each)) for noise, each in by_noise.items()}
        curve = Curve(np.array(list(points)), *np.transpose(list(points.values())))
        panel.points(label, curve, colour, marker, **LINE)
        for noise, (success, error) in points.items():
            numbers[label.capitalize(), f"{noise:g}"] = 100 * success, 100 * error
    for noise, counts in rings.items():
        numbers["Rings learned with that noise", f"{noise:g}"] = mean_and_error(np.array(counts))
    panel.axes.set_xscale("symlog", linthresh=1e-3, linscale=0.5)
    panel.axes.set(xlim=(-2e-4, 0.5), ylim=(0, None))
    return numbers
