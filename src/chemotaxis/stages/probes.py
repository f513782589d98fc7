"""Why does type A's policy work? Searches with altered copies of it, beside a designed one."""

from dataclasses import replace

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.netcdf import Result, variable
from chemotaxis.model import axes
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import Physics
from chemotaxis.stages.searches import searches as search
from chemotaxis.stages.trajectories import trajectories

FLAT_LENGTH = 0.5  # in σ: wider than a ring, and narrow beside the sensing range
FINER = 4


def valves(bins: int) -> np.ndarray:
    """One-way rings, 40 bins apart, as (phase, distance). docs/policies.md explains them."""
    passive, active = np.ones(bins), np.zeros(bins)
    for ring in range(bins - 13, 19, -40):
        active[ring : ring + 2], passive[ring : ring + 12] = 1, 0
    active[[0, -1]] = 1, 0.02
    return np.stack([passive, active])


def flattened(switching: np.ndarray, phases: list[int], width: int) -> np.ndarray:
    """Within the range, each bin gets the mean of its stretch. So rings go, and rates stay."""
    flat, last = switching.copy(), switching.shape[-1] - 1
    for first in range(1, last, width):
        stretch = np.s_[phases, first : min(first + width, last)]
        flat[stretch] = switching[stretch].mean(axis=-1, keepdims=True)
    return flat


def probes(policy: Result, run: Run, physics: Physics, searches: int, threads: int) -> Result:
    if run.agent.senses_closer:
        raise ChemotaxisError(f"Probes are for a policy without ω, which {run} is not.")
    learned, designed = policy["switching"], valves(physics.search.bins)
    width = max(1, round(FLAT_LENGTH / physics.search.bin_width))
    particle = physics.particle.model_copy(update={"time_step": physics.particle.time_step / FINER})
    fine = physics.model_copy(update={"particle": particle})
    cases = {
        "learned, flat passive": (flattened(learned, [0], width), physics),
        "learned, flat active": (flattened(learned, [1], width), physics),
        "learned, flat": (flattened(learned, [0, 1], width), physics),
    }
    for name, p in (("learned", learned), ("valves", designed)):
        # A rate is either p / Δt or -ln(1 - p) / Δt. They differ where p nears 1.
        cases[name] = p, physics
        cases[f"{name}, Δt/4, same survival"] = 1 - np.sqrt(np.sqrt(1 - p)), fine
        cases[f"{name}, Δt/4, p/4"] = p / FINER, fine

    def as_policy(switching: np.ndarray) -> Result:
        return Result({"switching": variable("phase distance", switching, "switching")})

    free = replace(run, start="free")
    found = [search(as_policy(p), free, world, searches, threads) for p, world in cases.values()]
    paths = [trajectories(as_policy(p), free, physics) for p in (learned, designed)]
    return Result({
        **axes.state_axes(physics.search, run),
        "case": variable("case", list(cases), "policy and time step"),
        "success": variable("case", [f["success"] for f in found], "fraction of successes"),
        "success_sem": variable("case", [f["success_sem"] for f in found], "standard error of it"),
        "policy": variable("policy", ["learned", "valves"], "policy"),
        "switching": variable("policy phase distance", [learned, designed], "p per step"),
        **{
            name: variable("policy step", [path[name][-1] for path in paths], "position", "sigma")
            for name in "xy"
        },
    })  # fmt: skip
