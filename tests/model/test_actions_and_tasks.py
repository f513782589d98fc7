"""The built-in actions, task and chemistry against theory and a separate implementation."""

import hashlib
import math

import numpy as np
import pytest
from helpers import tiny
from scipy import integrate, optimize, special, stats

import chemotaxis

D, SEEN = 0.25, 0.5 - 0.5826 * math.sqrt(2 * 0.25 * 1e-4)  # looking once a step shrinks the target
RUNNING = {"search.found_while_running": True}
RISING = {"agent_types.C": {"closer": None, "rising": {}}}
RESETTING = {"action.reset": {}, "search.duration": 60, "particle.peclet": 0}
KNOWN_ANSWER = "fa69dbc123b407a8"


def record(changes, rule, searches, start=None, agent="C"):
    settings = chemotaxis.load_settings(changes, {"sampling.searches": searches})
    policy = chemotaxis.make_policy(settings, agent, rule)
    return chemotaxis.record_searches(settings, policy, start=start)


def assert_mean(values, expected, error=0.0):
    values = np.asarray(values, float)
    values = values[~np.isnan(values)]
    assert abs(values.mean() - expected) < 4 * math.hypot(stats.sem(values), error)


slow = pytest.mark.slow
FINER = {"particle.time_step": 2.5e-5}
FROZEN = [
    ({"action.turn": {}} | RUNNING, (1, 0.02, 0.001), (0.389, 0.003), (0.467, 0.003)),
    (
        {"action.turn": {"angle": 68, "spread": 36}} | RUNNING,
        (1, 0.02, 0.001),
        (0.942, 0.002),
        (0.345, 0.002),
    ),
    (RISING, (0.02, 0.02, 0), (0.353, 0.003), (0.535, 0.003)),
    (RISING | FINER, (0.005, 0.005, 0), (0.350, 0.005), (0.539, 0.004)),
    ({}, (0.02, 0.02, 0), (0.870, 0.002), (0.430, 0.002)),
    (FINER, (0.005, 0.005, 0), (0.524, 0.007), (0.510, 0.005)),
]


@slow
@pytest.mark.parametrize(("changes", "policy", "success", "time"), FROZEN)
def test_a_frozen_policy_reaches_the_reference_values(changes, policy, success, time):
    searches = 8000 if "particle.time_step" in changes else 20_000
    ours = record(changes, lambda phase, v: policy[0 if phase == "passive" else 1 + v], searches)
    assert_mean(ours["found"], *success)
    assert_mean(ours["time"], *time)


def time_with_resets_at_rate(rate):
    q = math.sqrt(rate / D)
    return (special.k0(SEEN * q) / special.k0(q) - 1) / rate


def found_within(time):
    """From the distance 1, by Carslaw and Jaeger's integral."""

    def term(log_u):
        u = math.exp(log_u)
        j, y = special.j0(u * SEEN), special.y0(u * SEEN)
        return (
            math.exp(-D * u * u * time) * (special.y0(u) * j - special.j0(u) * y) / (j * j + y * y)
        )

    # Below u = e^-30 the integrand is a Lorentzian in log u, which is integrated exactly.
    edge = 2 / math.pi * (-30 + math.log(SEEN / 2) + np.euler_gamma)
    tail = math.log(1 / SEEN) * (math.atan(edge) + math.pi / 2)
    return 1 - 2 / math.pi * (
        tail + integrate.quad(term, -30, math.log(60 / time**0.5), limit=500)[0]
    )


@slow
def test_resets_at_a_rate_take_the_time_of_evans_and_majumdar():
    best = optimize.minimize_scalar(time_with_resets_at_rate, (1, 5))
    assert (best.x, best.fun) == pytest.approx((2.912, 2.3086), rel=2e-4)
    ours = record(RESETTING | {"agent_types.Z": {}}, lambda _: best.x * 1e-4, 20_000, 1, "Z")
    assert ours["found"].all() and not ours["time_running"].any()
    assert_mean(ours["time"], best.fun)
    assert_mean(ours["switches"] - best.x * ours["time"], 0)


@slow
def test_resets_at_fixed_intervals_take_the_exact_time():
    interval = 0.4315
    exact = integrate.quad(lambda t: 1 - found_within(t), 1e-3, interval)[0] + 1e-3
    exact /= found_within(interval)
    assert exact == pytest.approx(1.9624, rel=2e-4)
    clock = {"agent_types.K.clock": {"bins": 2, "width": interval}}
    ours = record(RESETTING | clock, lambda _, clock: clock == interval, 20_000, 1, "K")
    assert_mean(ours["time"], exact)
    # The choice to reset takes one more step.
    assert (ours["switches"] == np.rint(ours["time"] * 1e4) // 4316).all()


@slow
def test_the_mean_time_of_a_find_in_a_lattice():
    changes = {"task.lattice.spacing": 10, "agent_types.Z": {}, "search.duration": 3000}
    changes["particle"] = {"time_step": 0.01, "peclet": 0}
    ours = record(changes, lambda _: 0, 40_000, agent="Z")
    assert ours["found"].all()
    assert_mean(ours["time"], 113.9)
    assert_mean(ours["start"] < 5, math.pi * (25 - 0.25) / (100 - math.pi * 0.25))
    assert ours["start"].min() > 0.5 and 7 < ours["start"].max() < 5 * math.sqrt(2)


@slow
@pytest.mark.parametrize("threads", [1, 5])
def test_they_give_the_known_answer_on_any_number_of_cores(threads):
    parts = {"action.turn": {"angle": 68, "spread": 36}, "task.lattice.spacing": 4}
    senses = {"rising": {}, "clock": {"bins": 3, "width": 0.002}}
    settings = tiny(parts, RUNNING, {"agent_types.N": senses, "ensemble.agents": 19})
    training = chemotaxis.train(settings, "N-free-200", threads=threads)
    assert hashlib.sha256(training["h"].values.tobytes()).hexdigest()[:16] == KNOWN_ANSWER
    assert training["clock"].values.tolist() == [0, 0.002, 0.004]
    assert (training["rewards"] == training["successes"]).all()
