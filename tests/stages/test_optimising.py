"""The optimiser's gradient, its bits, and what it finds."""

import hashlib
import math
import runpy

import numpy as np
import pytest
from helpers import ROOT, tiny
from matplotlib.figure import Figure
from scipy import special

import chemotaxis
from chemotaxis.errors import ChemotaxisError, ChemotaxisWarning
from chemotaxis.kernel import agents as kernel
from chemotaxis.kernel.crediting import Searcher
from chemotaxis.kernel.running import available_paths
from chemotaxis.learning.gradient import gradient_of, next_baseline
from chemotaxis.model.agent_type import B
from chemotaxis.settings.policy_variables import stay_or_switch

KNOWN_ANSWER = "10bc6357a45b24ea"
RESETTING = {
    "agent_types.K.clock": {},
    "action.reset": {},
    "search.duration": 30,
    "learning.damping": 0,
    "optimising.time_weight": 1,
}


class Paying(chemotaxis.Task):
    amount: float = 1.0

    def reward(self, p, memory):
        return self.amount


def impatient(phase, closer, r):
    return 1 if phase == "passive" or r < 0.5 else 0.3 * (1 - closer)


def test_the_gradient_is_the_finite_difference():
    settings, weight, step, rounds = tiny(), 0.8, 0.25, 16
    searcher = Searcher(kernel.constants_of(settings, B, None, learns=False), weight, 1)
    logits = np.broadcast_to([[[-3.0, -3.0]], [[-3.0, -4.5]]], B.table_shape(settings))
    seeds = iter(np.random.SeedSequence(1).spawn(200))

    def search(logits, baseline):
        batch = searcher.search(
            stay_or_switch(special.expit(logits)), next(seeds), 5000, baseline, 2.0**-20
        )
        return batch, batch.rewards * (1 - weight * batch.steps / settings.episode_steps)

    batch, scores = search(logits, baseline := np.zeros(searcher.baseline_size))
    baseline = next_baseline(baseline, batch.steps, scores)
    gradients = np.array(
        [gradient_of(search(logits, baseline)[0])[..., 1].ravel() for _ in range(rounds)]
    )
    # Starting a run, stopping one that leads away, and stopping one that comes closer.
    for states in (np.s_[0], np.s_[1, :, 0], np.s_[1, 1:, 1]):
        direction = np.zeros(logits.shape)
        direction[states] = 1
        up, down = (
            np.array([search(logits + s * direction, baseline)[1].mean() for _ in range(rounds)])
            for s in (step, -step)
        )
        difference, sampled = (up - down) / (2 * step), gradients @ direction.ravel()
        error = math.sqrt((difference.var(ddof=1) + sampled.var(ddof=1)) / rounds)
        assert abs(sampled.mean() - difference.mean()) < 4 * error < abs(difference.mean()) / 2


def shortest_time_with_resets(time_step):
    """From the distance 1, with a reset at the best fixed interval, which is the best schedule."""
    theory = runpy.run_path(ROOT / "studies/resetting/theory.py")
    return theory["best_of"](theory["at_fixed_intervals"], time_step)[1]


@pytest.mark.slow
def test_it_recovers_the_best_schedule_of_resets():
    """Resets at the best constant rate, which need no clock, take 18% longer."""
    assert shortest_time_with_resets(1e-4) == pytest.approx(1.9624, rel=2e-4)
    coarse = chemotaxis.at_time_step(chemotaxis.load_settings(RESETTING), 2e-3)
    coarse = coarse.edited({"particle.peclet": 0, "sampling.searches": 50_000})
    policy = chemotaxis.optimise(coarse, "K", 500_000, start=1)
    fresh = chemotaxis.run_searches(coarse, policy)
    best, error = shortest_time_with_resets(2e-3), 4 * float(fresh["search_time_sem"])
    assert fresh["success"] > 0.9999
    assert best - error < fresh["search_time"] < 1.03 * best + error


@pytest.mark.parametrize("path", available_paths())
def test_every_code_path_and_any_threads_give_the_known_answer(path, monkeypatch):
    monkeypatch.setenv("CHEMOTAXIS_SIMD", path)
    settings = tiny(search={"duration": 0.01})
    for threads in (1, 3) if path == available_paths()[-1] else (2,):
        policy = chemotaxis.optimise(settings, "B", 60_001, threads=threads)
        arrays = (policy[name].values.tobytes() for name in ("switching", "progress_score"))
        assert hashlib.sha256(b"".join(arrays)).hexdigest()[:16] == KNOWN_ANSWER


@pytest.mark.slow
def test_the_size_of_a_reward_changes_only_the_score():
    def optimised(amount):
        return chemotaxis.optimise(tiny({"task.paying": Paying(amount=amount)}), "C", 3000)

    plain, scaled = optimised(1.5), optimised(1.5 * 2.0**-40)
    assert plain["progress_score"][-10:].mean() > 2 * plain["progress_score"][:10].mean()
    assert np.array_equal(scaled["switching"], plain["switching"])
    assert np.array_equal(scaled["progress_score"], plain["progress_score"] * 2.0**-40)


def test_its_result_goes_wherever_a_policy_goes():
    settings = tiny()
    policy = chemotaxis.optimise(settings, "B", 20_000, start=2)
    assert policy["progress_searches"][-1] == 20_000
    fresh = chemotaxis.run_searches(settings, policy.isel(distance=slice(None, None, -1)))
    assert (fresh.attrs["run"], fresh["start"]) == ("B-optimised-r2-20000", 2)
    assert fresh["success"] > 3 * policy["progress_success"][0]
    record = chemotaxis.record_searches(settings, policy, start=2)
    assert fresh["search_time"] == pytest.approx(record["time"].mean())
    assert chemotaxis.trace_searches(settings, policy)["found"].any()
    assert chemotaxis.run_searches(tiny({"seed": 2}), policy)["start"] == 2
    with pytest.warns(ChemotaxisWarning, match="free starts"):
        chemotaxis.run_searches(settings, policy.assign(switching=policy["switching"] / 2))
    lines = chemotaxis.plot(policy["progress_success"], Figure().subplots()).lines
    assert np.array_equal(lines[0].get_ydata(), policy["progress_success"])
    assert len(chemotaxis.plot(policy, Figure().subplots()).lines) == 4


def test_an_initial_policy_is_kept_if_nothing_better_is_found():
    settings = tiny({"search.duration": 0.5, "optimising.time_weight": 0})
    good = chemotaxis.make_policy(settings, "B", impatient)  # which never fails
    with pytest.warns(ChemotaxisWarning, match="nothing better"):
        hasty = chemotaxis.optimise(settings, "B", 1000, initial=good.transpose())
    assert np.array_equal(hasty["switching"], good["switching"])
    assert "learning.initial_policy.B" in hasty.attrs["settings"]


def test_few_finds_are_called_little_to_go_by():
    with pytest.warns(ChemotaxisWarning, match=r"only \d+ searches found the target") as said:
        policy = chemotaxis.optimise(tiny(search={"duration": 0.01}), "B", 2e3)
    assert f"only {20 * policy['progress_success'].sum():.0f} " in str(said[-1].message)


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        (
            {"particle.peclet": 0},
            {"start": 2.5},
            "none of the first 150 searches found the target.*Try",
        ),
        ({}, {"agent": "Z"}, "no type 'Z'"),
        ({}, {"searches": 999}, "from 1,000 to"),
        ({}, {"searches": 1000.5}, "searches must be a whole number"),
        ({}, {"start": 3}, "at most search.sensing_range"),
        ({}, {"initial": "absent"}, "policies/absent.nc cannot be read"),
        (
            {"search.duration": 2000, "particle.peclet": 0, "learning.damping": 0},
            {},
            "may last 10,000,000 steps",
        ),
    ],
)
def test_what_cannot_be_optimised_is_refused(changes, arguments, message):
    with pytest.raises(ChemotaxisError, match=message):
        chemotaxis.optimise(tiny(changes), **{"agent": "A", "searches": 1000} | arguments)


def test_a_runs_name_is_not_taken_for_its_policy():
    with pytest.raises(ChemotaxisError, match=r"run's policy is results/policy/B-optimised-2000"):
        chemotaxis.run_searches(tiny(), "B-optimised-2000")


def test_an_initial_policy_of_another_type_is_refused():
    with pytest.raises(ChemotaxisError, match="type A needs switching over phase, distance"):
        other = chemotaxis.make_policy(tiny(), "B", impatient)
        chemotaxis.optimise(tiny(), "A", 1000, initial=other)
