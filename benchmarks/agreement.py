"""Stops the benchmark if a rival is not the kernel's model."""

import copy

import numpy as np
import rivals

import chemotaxis
from chemotaxis.kernel.agents import Agents, constants_of
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings

STANDARD_ERRORS = 5
ROUNDING = 1e-9  # entries of H that are never visited have no spread

# Episodes are short and finds common here, so that a wrong rule shows within seconds.
SMALL_WORLD = {
    "particle": {"peclet": 25, "persistence": 1.25, "time_step": 1e-3},
    "search": {"sensing_range": 1, "bin_width": 0.1, "duration": 0.1},
    "learning": {
        "damping": 1e-3,
        "glow_decay": 1e-2,
        "glow_reset_episodes": 3,
        "initial_switching": {"passive": 0.05, "active": 0.03},
        "initial_weight": 100,
    },
    # These are not used, but must lie within the range.
    "fixed_start": {"distances": [1], "shown": [1]},
    "handover": {"distances": [1]},
    "curriculum": {"distances": [1]},
}


def check(
    theirs: dict[str, rivals.Rival],
    settings: Settings,
    run: Run,
    agents: Agents,
    episodes: int,
    weights: bool = False,
) -> None:
    """Every agent goes on once in the kernel and once in each rival, and the pairs are compared."""
    ours = copy.deepcopy(agents)
    ours.learn(constants_of(settings, run.agent, run.distance), run.episodes + episodes)
    steps = ours.records["steps"] - agents.records["steps"]
    finds = (ours.records["found"] - agents.records["found"]).sum(axis=1)
    if settings.has_score:  # a rival gives its sum in place of the finds
        finds = ours.rewards["sum"] - agents.rewards["sum"]
    for name, rival in theirs.items():
        h = rivals.weights_of(agents)
        their_steps, their_finds = np.transpose([rival(own, episodes) for own in h])
        gaps = {"steps": their_steps - steps, "finds": their_finds - finds}
        if weights:
            gap = h - rivals.weights_of(ours)
            gaps |= {f"H[{s}, {a}]": gap[:, s, a] for s, a in np.ndindex(h.shape[1:])}
        for what, gap in gaps.items():
            mean, error = gap.mean(), gap.std(ddof=1) / np.sqrt(len(gap))
            if not abs(mean) <= STANDARD_ERRORS * error + ROUNDING:  # a NaN fails too
                raise SystemExit(
                    f"{name} is not the kernel's model: after {run}, "
                    f"it differs in {what} by {mean:.3g} ± {error:.2g} per agent."
                )


def check_learning() -> None:
    settings = chemotaxis.load_settings(SMALL_WORLD)
    for name in ("A-free-0", "B-r0.7-0"):
        run = parse_run(name, settings)
        agents = Agents.untrained(settings, run, range(4000))
        check(rivals.of(settings, run), settings, run, agents, episodes=30, weights=True)
