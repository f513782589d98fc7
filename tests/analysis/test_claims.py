"""Each criterion, on made-up results that obey the paper and on others that defy it."""

import numpy as np
import pytest
import xarray as xr

from chemotaxis import load_settings
from chemotaxis.analysis.claims.evidence import Evidence
from chemotaxis.analysis.claims.judging import Estimate, about, between
from chemotaxis.analysis.claims.table import CLAIMS
from chemotaxis.analysis.results import Results
from chemotaxis.model.agent_types import A, B
from chemotaxis.stages.windows import window_ends

GROUPS = 16
STARTS = np.arange(0.75, 10, 0.5)
DISTANCE = np.array([0.25, *np.arange(0.505, 10.01, 0.01)])


class MadeUp:
    """`self.pick(as the paper says, otherwise)` chooses each feature."""

    def __init__(self, obeys, noise=0.002):
        self.obeys, self.noise, self.rng = obeys, noise, np.random.default_rng(0)

    def pick(self, paper, otherwise):
        return paper if self.obeys else otherwise

    def groups_of(self, values):
        return values * np.exp(self.noise * self.rng.standard_normal((GROUPS, *np.shape(values))))

    def find(self, stage, run, variant):
        return getattr(self, stage)(run)

    def training(self, run):
        ends = np.array(window_ends(run.episodes))
        decade, lengths = np.log10(ends), 1000 * np.diff(ends, prepend=0)
        if run.distance:
            near_is_better = (
                0.7 - 0.075 * run.distance if run.agent == A else 0.96 - 0.003 * run.distance
            )
            success = np.full(len(ends), self.pick(near_is_better, 0.02 * run.distance))
        elif run.agent == A:
            success = self.pick(0.2 * decade / 6, 0.9 - 0.1 * decade) + 0.001
        else:
            success = self.pick(np.full(len(ends), 0.94), 0.01 + 0.1 * decade)
        turn = np.minimum(3 * (decade - np.log10(600)), 0.3 * (np.log10(600) - decade))
        time = 0.5 + 0.05 * self.pick(1, -1) * (decade if run.agent == A else turn)
        successes = self.groups_of(success * lengths)
        by_start = np.full(19, 0.2 if run.agent == A else 0.94)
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
            log[1] += -0.5 + 0.3 * (r < 0.7) + 0.3 * (r > 9.7)
        else:
            log[0] += 0.8 + np.outer([1, -1], 0.5 * after - 0.5 * before)
            log[1] += np.array([[2], [-2]]) + self.pick(0, 2) * bool(run.distance)
        log[:, :, -1], log[1, :, 0] = 2, 4
        log = self.pick(log, -1.5 * log + 0.6)
        log[0, :, 0] = self.pick(0, 1)
        p = np.array([0.01, 0.001])[:, None, None] * np.exp(log)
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
        return policy if run.agent == B else policy.isel(closer=0, drop=True)

    def searches(self, run):
        r = np.arange(0.01, 30, 0.02)
        peak = 1 + (abs(r - 10.05) < 0.05)
        if run.episodes == 0:
            density, success = np.minimum(r, 12 - 0.2 * r), np.where(STARTS < 1.5, 0.04, 0.002)
        elif run.agent == A:
            density, success = np.minimum(r, 10 * np.exp(10 - r)) * peak, 0.2 + 0.4 * (STARTS < 1)
        else:
            density = r * np.exp(-r / 2 - 3 * np.maximum(r - 10, 0)) * peak
            success = 0.99 - 0.005 * STARTS
        return xr.Dataset(
            {
                "steps_by_group": (("group", "r"), self.groups_of(self.pick(density, 1 / density))),
                "success_by_start": ("start", self.pick(success, STARTS / 20)),
                "searches_by_start": ("start", np.full(19, round(0.2 / self.noise**2))),
            },
            {"r": r, "start": STARTS},
        )


def judge(claim, made_up, **overlay):
    return claim.judge(Evidence(Results(load_settings(overlay), made_up.find)))


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: str(claim.number))
def test_each_criterion_can_go_either_way(claim):
    obeying, defying = (judge(claim, MadeUp(obeys)) for obeys in (True, False))
    assert obeying.verdict == "reproduced", obeying
    assert defying.verdict == "differs", defying


@pytest.mark.parametrize(
    ("number", "noise", "overlay", "remedy"),
    [
        (3, 0.2, {}, "more agents"),
        (1, 0.1, {}, "more searches"),
        (12, 0.002, {"ensemble": {"agents": 2}}, "`ensemble.agents` of 8"),
        (
            4,
            0.002,
            {"free_start": {"episodes": {"B": 400_000}}},
            "`free_start.episodes.B` of 500,000",
        ),
        (25, 0.002, {"fixed_start": {"distances": [2, 8], "shown": []}}, "5 among"),
        (26, 0.002, {"fixed_start": {"distances": [2, 5], "shown": []}}, "beyond 6.5 σ"),
    ],
)
def test_an_undecided_claim_says_what_would_settle_it(number, noise, overlay, remedy):
    finding = judge(CLAIMS[number - 1], MadeUp(True, noise), **overlay)
    assert finding.verdict == "undecided" and remedy in finding.remedy


def test_a_verdict_allows_for_the_error_and_its_degrees_of_freedom():
    assert between("", Estimate(1, 0.4), low=0).verdict == "reproduced"
    assert between("", Estimate(1, 0.4, freedom=7), low=0).verdict == "undecided"
    assert between("", Estimate(np.nan, np.nan), low=0).verdict == "undecided"
    verdicts = [about("", Estimate(94.7, error), 94, 0.5).verdict for error in (0.01, 0.2, 2)]
    assert verdicts == ["differs", "reproduced", "undecided"]
