"""Why does type A's policy work? Searches with altered copies of it, beside a designed one."""

import numpy as np
import xarray as xr

import chemotaxis
from chemotaxis import ChemotaxisError, Settings
from studies.rings import valves

FLAT_LENGTH = 0.5  # in σ: wider than a ring, and narrow beside the sensing range
FINER = 4


def flattened(switching: np.ndarray, phases: list[int], width: int) -> np.ndarray:
    """Within the range, each bin gets the mean of its stretch. So rings go, and rates stay."""
    flat, last = switching.copy(), switching.shape[-1] - 1
    for first in range(1, last, width):
        stretch = np.s_[phases, first : min(first + width, last)]
        flat[stretch] = switching[stretch].mean(axis=-1, keepdims=True)
    return flat


def variable(dims: str, values: object, long_name: str, **attrs: str) -> xr.Variable:
    return xr.Variable(dims.split(), values, {"long_name": long_name, "units": "1", **attrs})


def ablations(policy: xr.Dataset, run: str, settings: Settings, threads: int) -> xr.Dataset:
    if policy["switching"].dims != ("phase", "distance"):
        raise ChemotaxisError(
            f"Ablations need a policy over phase and distance alone, unlike {run}."
        )
    learned, designed = policy["switching"].values, valves(settings)["switching"].values
    width = max(1, round(FLAT_LENGTH / settings.search.bin_width))
    fine = settings.edited({"particle.time_step": settings.particle.time_step / FINER})
    cases = {
        "learned, flat passive": (flattened(learned, [0], width), settings),
        "learned, flat active": (flattened(learned, [1], width), settings),
        "learned, flat": (flattened(learned, [0, 1], width), settings),
    }
    for name, p in (("learned", learned), ("valves", designed)):
        # A rate is either p / Δt or -ln(1 - p) / Δt. They differ where p nears 1.
        cases[name] = p, settings
        cases[f"{name}, Δt/4, same survival"] = 1 - np.sqrt(np.sqrt(1 - p)), fine
        cases[f"{name}, Δt/4, p/4"] = p / FINER, fine

    def table(p: np.ndarray, own: Settings) -> xr.DataArray:
        return policy["switching"].copy(data=p).assign_attrs(time_step=own.particle.time_step)

    # Every case has free starts, and the same random numbers.
    free = None if run.startswith("given-") else f"A-free-{run.rpartition('-')[2]}"
    found = [
        chemotaxis.run_searches(own, table(p, own), threads=threads, as_run=free)
        for p, own in cases.values()
    ]
    paths = [
        chemotaxis.trace_searches(settings, table(p, settings), as_run=free)
        for p in (learned, designed)
    ]
    kept = ("phase", "distance", "distance_bounds", "action")
    return xr.Dataset({
        **{name: policy[name].variable for name in kept},
        "case": variable("case", list(cases), "policy and time step"),
        "success": variable("case", [f["success"].item() for f in found], "fraction of successes"),
        "success_sem": variable("case", [f["success_sem"].item() for f in found], "standard error"),
        "policy": variable("policy", ["learned", "valves"], "policy"),
        "switching": variable("policy phase distance", [learned, designed], "p per step"),
        **{
            name: variable(
                "policy step", [path[name].values[-1] for path in paths], "position",
                reduced_unit="sigma",
            )
            for name in "xy"
        },
    })  # fmt: skip
