"""Are the paper's damping γ and glow decay η the best?"""

from itertools import product

import xarray as xr

from chemotaxis.study import PaperFigure, Results, draw_sweep

Numbers = dict[tuple[str, str], float | tuple[float, float]]

KEYS = ("glow_decay", "damping", "initial_weight", "run")
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def as_power(value: float) -> str:
    factor, exponent = f"{value:e}".split("e")
    return f"{float(factor):g}·10{str(int(exponent)).translate(RAISED)}".removeprefix("1·")


def points_of(sweep: xr.Dataset) -> dict[tuple[str, str], xr.Dataset]:
    """Under the row and the column that each has in the page's table."""
    points = {}
    for values in product(*(sweep[key].values.tolist() for key in KEYS)):
        decay, damping, weight, run = values
        row = f"η = {as_power(decay)}, γ = {as_power(damping)}"
        points[row, f"{run[0]}, weight {weight:g}"] = sweep.sel(
            dict(zip(KEYS, values, strict=True))
        )
    return points


def draw(results: Results) -> tuple[PaperFigure, Numbers]:
    early, late = (points_of(results.of("sweeps", name)) for name in ("early", "late"))
    numbers: Numbers = {}
    for points, ending in ((late, ""), (early, ", early")):
        for (row, column), point in points.items():
            success, error = float(point["success"]), float(point["success_sem"])
            numbers[row, column + ending] = 100 * success, 100 * error
    for (row, column), point in late.items():
        if column.startswith("B") and (missed := 1 - float(point["success"])):
            numbers[row, f"{column}, episodes for each miss"] = 1 / missed
    # A late run goes on from the early one at the same point.
    cost = sum(float(point["steps"]) for point in (early | late).values())
    return draw_sweep(results.of("sweeps", "early")), numbers | {
        ("Cost", "Steps of training"): cost
    }
