"""The kernel's motion against theory. Tolerances are 4.5 standard errors."""

import numpy as np
import pytest
from helpers import tiny, traced
from scipy import stats

import chemotaxis

D, DT, STEPS = 0.25, 1e-4, 400
ALWAYS, NEVER = 1 - 1e-9, 1e-9


def assert_mean(samples, expected):
    assert abs(np.mean(samples) - expected) < 4.5 * stats.sem(samples)


def far_from_the_target(passive, active, **particle):
    """Steps as (episode, step), of agents that are never rewarded."""
    settings = tiny(
        particle=particle,
        search={"sensing_range": 20.5, "bin_width": 1, "duration": STEPS * DT},
        learning={"initial_switching": {"passive": passive, "active": active}},
    )
    _, steps = traced(settings, "A-r20-200", agents=16)
    steps = np.concatenate(steps).reshape(-1, STEPS)
    return steps, steps["entry"] >= 2 * settings.search.bins


def squared_displacement(steps, first, lag):
    return sum((steps[k][:, first + lag] - steps[k][:, first]) ** 2.0 for k in "xy")


@pytest.mark.parametrize("lag", [1, 30, 399])
def test_passive_particles_diffuse(lag):
    steps, active = far_from_the_target(NEVER, ALWAYS)
    assert not active.any()
    assert_mean(squared_displacement(steps, 0, lag), 4 * D * lag * DT)


@pytest.mark.parametrize("lag", [10, 100, 398])
def test_active_particles_are_active_brownian(lag):
    steps, active = far_from_the_target(ALWAYS, NEVER, persistence=1)
    assert active[:, 1:].all()
    v, rate, t = 100, 100, lag * DT
    expected = 4 * D * t + 2 * (v / rate) ** 2 * (rate * t - 1 + np.exp(-rate * t))
    assert_mean(squared_displacement(steps, 1, lag), expected)
    turn = 2 * np.pi * (steps["heading"][:, 1 + lag] - steps["heading"][:, 1])
    assert_mean(np.cos(turn), np.exp(-rate * t))


def test_a_switch_draws_a_uniform_heading():
    steps, _ = far_from_the_target(ALWAYS, NEVER)
    before, after = steps["heading"][:, 0], steps["heading"][:, 1]
    for turns in (before, after, after - before):
        assert stats.kstest(turns % 1, "uniform").pvalue > 1e-5


@pytest.mark.parametrize(("setting", "rate"), [(None, 10), (80, 80), (0, 0)])
def test_without_reorienting_a_tumble_turns_at_its_own_rate(setting, rate):
    steps, _ = far_from_the_target(
        NEVER, ALWAYS, persistence=10, reorient=False, passive_rotational_diffusion=setting
    )
    kept = np.cos(2 * np.pi * (steps["heading"][:, 200] - steps["heading"][:, 0]))
    assert abs(kept.mean() - np.exp(-rate * 200 * DT)) <= 4.5 * stats.sem(kept)


def test_phases_last_one_over_p_steps():
    steps, active = far_from_the_target(0.01, 0.001)
    for in_phase, p in ((~active, 0.01), (active, 0.001)):
        assert_mean(steps["entry"][in_phase] % 2, p)


def test_searches_measure_how_long_phases_last():
    settings = tiny(sampling={"searches": 3000})
    policy = chemotaxis.extract_policy(settings, chemotaxis.train(settings, "B-free-0"))
    searches = chemotaxis.run_searches(settings, policy)
    miss = searches["phase_duration"] - DT / np.array([0.05, 0.02])
    assert (abs(miss) < 4.5 * searches["phase_duration_sem"]).all()


def test_free_starts_are_uniform_by_area():
    settings = chemotaxis.load_settings({"search": {"duration": DT}})
    team, steps = traced(settings, "B-free-2000", agents=16)
    steps = np.concatenate(steps)
    r = np.hypot(steps["x"], steps["y"])
    assert r.min() > 0.5 and r.max() <= 10
    assert stats.kstest((r**2 - 0.25) / 99.75, "uniform").pvalue > 1e-5
    counted = team.records["tried"].sum(axis=0)
    assert abs(counted - np.histogram(r, np.linspace(0.5, 10, 20))[0]).sum() <= 2
    # Each episode starts passive and with ω = 0.
    phase, _, closer, _ = np.unravel_index(steps["entry"], (2, 952, 2, 2))
    assert not phase.any() and not closer.any()
