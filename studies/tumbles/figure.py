"""Do agents learn longer tumbles when only a tumble's length turns them?"""

import numpy as np
import xarray as xr

from chemotaxis import Settings
from chemotaxis.study import Curve, Panel, PaperFigure, Results, colour_of
from studies.evaluation import with_error

Numbers = dict[tuple[str, str], float | tuple[float, float]]
ByVariant = dict[str | None, xr.Dataset]

LOOKS = {
    "untrained": ("grey", "s"),
    "A, learned": (colour_of("A"), "o"),
    "B, learned": (colour_of("B"), "o"),
    "B, fixed rule": ("#1d5fc2", "^"),
    "B, best found": ("#d42a2a", "D"),
}


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    settings, episodes = results.settings, results.settings.free_start.episodes
    figure = PaperFigure(
        2.7,
        f"{settings.sampling.searches:,} searches from free starts for each point. The learners "
        f"are {settings.ensemble.agents:,} agents after {episodes.A:,} (A) and {episodes.B:,} "
        "(B) episodes, each with its own policy, and their bars are one standard error over the "
        "agents. At the right of each panel, a switch draws a new heading as in the paper.",
    )
    kept = (own.particle for own in settings.variants.values() if not own.particle.reorient)
    rates = sorted({particle.rotational_diffusion[0] for particle in kept})
    redrawn = 10 * max(rates, default=1)  # a place to the right of them
    look = {"xscale": "log", "xlabel": r"rotational diffusion in a tumble, $D_\vartheta\,\tau$"}
    left, right = figure.subplots(1, 2)
    tumbles = figure.panel(left, "a", "tumbles", ylabel="mean duration / τ", **look)
    success = figure.panel(right, "b", "searches", ylabel="success", ylim=(0, 1.03), **look)

    numbers = Numbers()
    for label, searches in searches_of(results).items():
        for name, found in searches.items():
            case = case_of(settings.variants.get(name, settings))
            numbers[case, label] = with_error(found, "success", 100)
            if "phase_duration" in found:
                numbers[case, f"{label}, 10⁻³ τ"] = with_error(found, "phase_duration", 1000)
        draw_over_rate(success, label, searches, "success", settings, redrawn)
        if "phase_duration" in searches[None]:
            draw_over_rate(tumbles, label, searches, "phase_duration", settings, redrawn)
    for axes in (left, right):
        axes.set_xticks([*rates, redrawn], [*(f"{rate:g}" for rate in rates), "redrawn"])
        axes.tick_params(axis="x", which="minor", length=0)
    left.set_ylim(bottom=0)
    figure.legend_above(success, columns=5)
    cost = sum(float(training["steps"]) for training in results.all("training").values())
    return figure, numbers | {("Cost", "Steps of training"): cost}


def searches_of(results: Results) -> dict[str, ByVariant]:
    searches: dict[str, ByVariant] = {label: {} for label in LOOKS}
    for (agent, name), found in results.all("group_searches").items():
        label = agent if agent == "untrained" else f"{agent}, learned"
        searches[label][name] = found.sel(phase="passive")
    searches["B, fixed rule"] = results.all("fixed_rule")
    for name, found in results.all("searches").items():
        searches["B, best found"][name] = found[["success", "success_sem"]]
    return searches


def case_of(settings: Settings) -> str:
    particle = settings.particle
    return "Redrawn" if particle.reorient else f"{particle.rotational_diffusion[0]:g}"


def draw_over_rate(
    panel: Panel, label: str, searches: ByVariant, quantity: str, settings: Settings, redrawn: float
) -> None:
    points = []
    for name, found in searches.items():
        particle = settings.variants.get(name, settings).particle
        place = redrawn if particle.reorient else particle.rotational_diffusion[0]
        points.append((place, *with_error(found, quantity)))
    curve, (colour, marker) = Curve(*np.transpose(sorted(points))), LOOKS[label]
    panel.points(label, curve.part(curve.x < redrawn), colour, marker, linestyle="-", markersize=4)
    panel.points(label, curve.part(curve.x == redrawn), colour, marker, markersize=4)
