"""Made-up results that obey every claim, and flaws to put into them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from chemotaxis.model.agent_type import A
from chemotaxis.model.runs import window_ends

GROUPS = 16
STARTS = np.arange(0.75, 10, 0.5)
DISTANCE = np.array([0.25, *np.arange(0.505, 10.01, 0.01)])


class Flaw(NamedTuple):
    """Multiplies a quantity within a span of episodes or distances."""

    quantity: str
    line: str  # the beginning of the runs' names
    low: float
    high: float
    factor: float


class MadeUp:
    def __init__(self, flaws=(), noise=0.002):
        self.flaws, self.noise, self.rng = flaws, noise, np.random.default_rng(0)

    def flawed(self, quantity, run, x, values=1.0):
        values = values * np.ones(len(x))
        for flaw in self.flaws:
            if quantity.startswith(flaw.quantity) and str(run).startswith(flaw.line):
                values[(x > flaw.low) & (x <= flaw.high)] *= flaw.factor
        return values

    def groups_of(self, values):
        return values * np.exp(self.noise * self.rng.standard_normal((GROUPS, *np.shape(values))))

    def find(self, stage, run):
        run = run[0] if isinstance(run, tuple) else run  # whatever the settings
        return getattr(self, stage.removeprefix("half_"))(run)

    def training(self, run):
        ends = np.array(window_ends(run.episodes))
        decade, lengths = np.log10(ends), 1000 * np.diff(ends, prepend=0)
        if run.distance:
            success = (
                max(0.66 - 0.075 * run.distance, 0.19)
                if run.agent == A
                else 0.96 - 0.003 * run.distance
            )
        else:
            success = 0.2 * decade / 6 + 0.001 if run.agent == A else 0.826 + 0.02 * decade
        turn = np.minimum(3 * (decade - np.log10(600)), 0.3 * (np.log10(600) - decade))
        time = self.flawed("time", run, ends, 0.5 + 0.05 * (decade if run.agent == A else turn))
        successes = self.groups_of(self.flawed("success", run, ends, success) * lengths)
        by_start = self.flawed("by start", run, STARTS, 0.2 if run.agent == A else 0.94)
        return xr.Dataset(
            {
                "successes": (("agent", "episode"), successes),
                "episodes": ("episode", lengths),
                "find_time_by_group": (("group", "episode"), successes * self.groups_of(time)),
                "success_by_start": ("start", by_start),
                "success_by_start_sem": ("start", by_start * self.noise),
            },
            {"episode": ends, "start": STARTS},
        )

    def policy(self, run):
        r, marked = DISTANCE, run.distance or 10
        before, after = (r > marked - 0.1) & (r <= marked), (r > marked) & (r <= marked + 0.1)
        log = np.zeros((2, 2, len(r)))  # of p / p₀, by phase, ω and distance
        if run.agent == A and run.distance:
            log += 1.5 * (abs(r - marked) < 0.25) + 0.5 * (r > marked)
        elif run.agent == A:
            log[0] += -0.3 * (r < 0.7) + 0.3 * (r > 9.7)
            log[1] += -1 + 0.06 * r + 0.3 * (r < 0.7) + 0.3 * (r > 9.7)
            zigzag = (0.02 + 0.08 * ((r > 2) & (r < 5))) * (-1) ** np.arange(len(r))
            log += [[self.flawed(f"scatter {phase}", run, r, zigzag)] for phase in (0, 1)]
        else:
            log[0] += 0.8 + np.outer([1, -1], 0.5 * after - 0.5 * before)
            log[1] += np.array([[2 - (run.distance == 8)], [-2]])
        log[:, :, -1], log[1, :, 0], log[0, :, 0] = 3, 4, 0
        p = np.array([0.01, 0.001])[:, None, None] * np.exp(log)
        p *= [[self.flawed(f"p {phase} {w}", run, r) for w in (0, 1)] for phase in (0, 1)]
        h = np.stack([self.groups_of(1 - p), self.groups_of(p)], axis=-1)
        policy = xr.Dataset(
            {
                "switching": (("phase", "closer", "distance"), p),
                "h_by_group": (("group", "phase", "closer", "distance", "action"), h),
                "group_agents": ("group", np.ones(GROUPS)),
                "initial_switching": ("phase", [0.01, 0.001]),
            },
            {"phase": ["passive", "active"], "closer": [0, 1], "distance": r},
        )
        return policy.isel(closer=0, drop=True) if run.agent == A else policy

    def searches(self, run):
        r = np.arange(0.01, 30, 0.02)
        peak = 1 + (abs(r - 10.05) < 0.05)
        if run.episodes == 0:
            density, success = np.minimum(r, 12 - 0.2 * r), np.where(STARTS < 1, 0.078, 0.002)
        elif run.agent == A:
            density, success = np.minimum(r, 10 * np.exp(10 - r)) * peak, 0.2 + 0.4 * (STARTS < 1)
        else:
            density = r * np.exp(-r / 2 - 3 * np.maximum(r - 10, 0)) * peak
            success = 0.99 - 0.005 * STARTS
        success = self.flawed("found", run, STARTS, success + 0.008 * (run.start == "handover"))
        tried = np.full(19, round(0.2 / self.noise**2))
        return xr.Dataset(
            {
                "steps_by_group": (
                    ("group", "r"),
                    self.groups_of(self.flawed("steps", run, r, density)),
                ),
                "success": success.mean(),
                "success_by_start": ("start", success),
                "searches_by_start": ("start", tried),
                "tried_by_group": (("group", "start"), np.tile(tried, (GROUPS, 1))),
                "found_by_group": (("group", "start"), self.groups_of(tried * success)),
            },
            {"r": r, "start": STARTS},
        )
