"""The built-in senses and worlds against theory, and against a separate implementation."""

import math

import numpy as np
import pytest
from scipy import stats

import chemotaxis
from chemotaxis.kernel import agents as kernel
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.runs import Run
from chemotaxis.study import success_between

AGENTS, THEIR_AGENTS = 8, 16
REMEMBERING = {"closer": {"noise": 0.1, "memory": 0.003}}
WALL, PILLARS = {"wall": {"radius": 10}}, {"pillars": {"spacing": 4, "radius": 1.2}}
D = 0.25


@pytest.mark.parametrize(
    ("agent", "senses", "world", "success", "spread"),
    [
        ("C", {}, {}, 0.943, 0.016),
        ("C", REMEMBERING, {}, 0.933, 0.030),
        ("B", {"closer": {"noise": 0.1}}, {}, 0.081, 0.016),
        ("B", REMEMBERING, {}, 0.713, 0.035),
        ("B", {"distance": {"noise": 0.3}}, {}, 0.655, 0.108),
        ("B", {}, WALL, 0.681, 0.045),
        ("B", {}, PILLARS, 0.672, 0.053),
    ],
)
@pytest.mark.slow
def test_learning_reaches_the_reference_value(agent, senses, world, success, spread):
    changes = {"agent_types": {agent: senses}, "world": world, "ensemble.agents": AGENTS}
    training = chemotaxis.train(chemotaxis.load_settings(changes), f"{agent}-free-10000")
    ours = success_between(training, 8000, 10_000)
    # With noise, about one agent of type C in twenty gets stuck far below the others. The spread
    # shows that the reference had none, so its mean is compared with our median.
    error = spread * math.sqrt(math.pi / 2 / AGENTS + 1 / THEIR_AGENTS)
    assert abs(np.median(ours) - success) < 4 * error


@pytest.mark.parametrize(("world", "success"), [(WALL, 0.0109), (PILLARS, 0.0073)])
@pytest.mark.slow
def test_untrained_searches_reach_the_reference_value(world, success):
    settings = chemotaxis.load_settings({"world": world, "sampling.searches": 30_000})
    policy = chemotaxis.extract_policy(settings, chemotaxis.train(settings, "B-free-0"))
    ours = chemotaxis.run_searches(settings, policy)
    assert abs(ours["success"] - success) < 4 * math.hypot(ours["success_sem"], 0.0003)


def never_running(changes, start, searches, **outputs):
    settings = chemotaxis.load_settings({"agent_types.blind": {}} | changes)
    run = Run(AgentType.named("blind", settings), start, 0)
    records = kernel.new_records(1, kernel.Purpose.SEARCHES, run, range(searches))
    constants = kernel.constants_of(settings, run.agent, start, learns=False)
    density, stop = np.zeros((1, 2, 2), np.int64), np.zeros(1, np.int32)
    kernel.search(
        constants, np.tile([1.0, 0.0], (2, 1, 1, 1)), records, 1, density, stop, **outputs
    )
    return records


@pytest.mark.parametrize(
    ("wall", "start", "searches", "exact"), [(1, 0.75, 80_000, 0.5109), (2, 1, 4000, 4.857)]
)
@pytest.mark.slow
def test_the_mean_time_of_a_find_inside_a_wall(wall, start, searches, exact):
    seen = 0.5 - 0.5826 * math.sqrt(2 * D * 1e-4)  # looking once a step shrinks the target
    theory = wall**2 / (2 * D) * math.log(start / seen) - (start**2 - seen**2) / (4 * D)
    assert theory == pytest.approx(exact, rel=2e-4)
    changes = {"world.wall.radius": wall, "search.duration": 200, "particle.peclet": 0}
    records = never_running(changes, start, searches)
    times = records["steps"] * 1e-4
    assert records["found"].sum() == searches
    assert abs(times.mean() - theory) < 4 * stats.sem(times)


class FarAway(chemotaxis.Feature):
    """Its first step takes a particle, by whole lattice spacings, out of the target's reach."""

    def move(self, p, rng):
        p.x += 400.0 * (p.step == 1)


@pytest.mark.parametrize(("fraction", "rayleigh"), [(0.2, 0.833), (0.4, 0.709), (0.6, 0.576)])
@pytest.mark.slow
def test_pillars_slow_diffusion_as_rayleigh_found(fraction, rayleigh):
    spacing, dt, steps, lag = 2.0, 2e-3, 200_000, 10_000
    pillars = {"spacing": spacing, "radius": spacing * math.sqrt(fraction / math.pi)}
    changes = {"particle.time_step": dt, "search.duration": steps * dt, "particle.peclet": 0}
    changes["world"] = {"pillars": pillars, "far": FarAway()}
    slopes = []
    for batch in range(20):
        trace = np.zeros((16, steps), kernel.STEP)
        never_running(changes, 0.6 + batch / 100, 16, trace=trace)
        path = trace["x"][:, 2::1000] + 1j * trace["y"][:, 2::1000]
        # The slope of the mean square displacement, which leaves out its offset at short times.
        short, long = (np.mean(abs(path[:, n:] - path[:, :-n]) ** 2, axis=1) for n in (4, 10))
        slopes += list((long - short) / (4 * D * dt * (lag - 4000)))
    assert abs(np.mean(slopes) - rayleigh) < 4 * stats.sem(slopes) < 0.07
