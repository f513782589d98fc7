"""The kernel's motion against theory. Tolerances are 4.5 standard errors."""

import numpy as np
import pytest
from helpers import tiny, traced
from scipy import special, stats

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


@pytest.mark.parametrize(("start", "exact"), [(1, 0.34745), (2, 0.01728)])
@pytest.mark.parametrize(
    "searches", [10_000, pytest.param(300_000, marks=pytest.mark.slow)], ids=["roughly", "sharply"]
)
def test_a_particle_that_never_runs_finds_the_target_within_1_tau(start, exact, searches):
    seen = 0.5 - 0.5826 * np.sqrt(2 * D * DT)  # looking once a step shrinks the target

    def transform(s):
        return special.kv(0, start * np.sqrt(s / D)) / (s * special.kv(0, seen * np.sqrt(s / D)))

    theory = inverse_laplace_at_1(transform)
    assert theory == pytest.approx(exact, abs=1e-5)
    settings = chemotaxis.load_settings({"sampling.searches": searches})
    never_running = chemotaxis.make_policy(settings, "A", lambda *_: 0)
    assert_mean(chemotaxis.record_searches(settings, never_running, start=start)["found"], theory)


def inverse_laplace_at_1(transform, points=24):
    """Along Talbot's contour, with the midpoint rule."""
    angle, scale = (np.arange(points) + 0.5) * np.pi / points, 0.4 * points
    s = scale * angle * (1 / np.tan(angle) + 1j)
    slope = scale * (1 / np.tan(angle) - angle / np.sin(angle) ** 2 + 1j)
    return np.mean(np.exp(s) * transform(s) * slope).imag


@pytest.mark.parametrize(
    ("persistence", "exact"), [pytest.param(100, 413, marks=pytest.mark.slow), (1, 41.6)]
)
def test_the_untrained_particle_diffuses_as_its_runs_say(persistence, exact):
    v, share_of_runs, stopping = 100, 10 / 11, 10
    rate = stopping + v / persistence  # at which a run's direction is lost
    theory = D + share_of_runs * v**2 / (2 * rate)
    assert theory == pytest.approx(exact, rel=2e-3)
    # From so far out, hardly any search ends early.
    search = {"sensing_range": 600, "bin_width": 599.5, "duration": round(120 / rate, 2)}
    settings = chemotaxis.load_settings({"particle.persistence": persistence, "search": search})
    untrained = chemotaxis.extract_policy(settings, chemotaxis.train(settings, "A-free-0"))
    stride, slopes = round(1 / (rate * DT)), []
    for seed in range(4):
        paths = chemotaxis.trace_searches(
            settings.edited({"seed": seed}), untrained, searches=100, start=600
        ).isel(time=slice(10 * stride, None, stride))
        path = paths["x"].values + 1j * paths["y"].values
        # The slope of the mean square displacement, which leaves out its offset at short times.
        short, long = (np.mean(abs(path[:, n:] - path[:, :-n]) ** 2, axis=1) for n in (5, 8))
        slopes += list((long - short) / (4 * 3 * stride * DT))
    assert_mean(slopes, theory)
    assert 4.5 * stats.sem(slopes) < 0.1 * theory
