"""The kernel against the reference, step by step."""

import math

import numpy as np
import pytest
from helpers import choices_in, tiny, traced

import chemotaxis
from chemotaxis.classes.compiled_model import needs_numba
from chemotaxis.kernel.agents import Agents, constants_of
from chemotaxis.model.agent_type import PAPER_TYPES, A
from chemotaxis.model.interface import Particle
from chemotaxis.model.reference_implementation import Noise, ReferenceAgent
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings.policies import PolicyFiles, from_dataset

FOUND = 2
UNUSED = np.random.default_rng(0)  # senses without noise multiply its numbers by zero
LEARNING = {
    "default": {},
    "fast glow decay, rescaled often": {"glow_decay": 0.1},
    "slow damping": {"damping": 1e-10},
    "no damping or decay": {"damping": 0, "glow_decay": 0},
    "strong damping, rescaled often": {"damping": 0.01},
    "no memory": {"damping": 1, "glow_decay": 1},
    "almost no glow": {"glow_decay": 0.99},
    "no reset in sight": {"glow_decay": 0.01, "glow_reset_episodes": 1e6},
}


def with_initial_policy(settings, agent):
    """Random, with some probabilities of exactly 0 and 1 and one that would be denormal."""
    rng = np.random.default_rng(0)
    choices = [0, 1e-42, 0.01, 0.1, 0.6, 1]
    policy = chemotaxis.make_policy(settings, str(agent), lambda *_: rng.choice(choices))
    policies = PolicyFiles(own=from_dataset("own", "own", policy))
    return settings.edited([(f"learning.initial_policy.{agent}", "own")]).with_policies(policies)


def assert_same_tables(team, reference):
    in_order = reference.agent.from_kernel_order
    np.testing.assert_allclose(in_order(team.h(0)), reference.h, rtol=2e-5)
    glow = team.glow[0].sum(axis=0, dtype=float) * team.records["glow_scale"][0]
    np.testing.assert_allclose(in_order(glow), reference.g, rtol=2e-5, atol=1e-20)


@pytest.mark.parametrize("agent", PAPER_TYPES, ids=str)
@pytest.mark.parametrize("learning", LEARNING.values(), ids=LEARNING)
def test_recorded_steps_give_the_same_h_and_g(agent, learning):
    settings = tiny(learning={"glow_reset_episodes": 7} | learning)
    team, (steps,) = traced(settings, f"{agent}-r0.7-45")
    reference = ReferenceAgent(settings, agent, UNUSED)
    for (*state, action), ending in zip(choices_in(steps, reference), steps["ending"], strict=True):
        reference.glow(tuple(state), action)
        reference.learn(int(ending == FOUND))
        if ending:
            reference.end_episode()
    assert reference.episodes == 45 and 3 < (steps["ending"] == FOUND).sum() < 45
    assert reference.g.any()
    assert_same_tables(team, reference)


@pytest.mark.parametrize("agent", PAPER_TYPES, ids=str)
@pytest.mark.parametrize(
    ("start", "particle"),
    [
        ("free", {}),
        ("r1", {"persistence": 1}),
        ("r2.5", {"persistence": 1e-3}),
        ("curriculum", {}),
        ("r0.7", {"peclet": 90}),
        ("r0.7", {"peclet": 90, "reorient": False}),
        ("free", {"reorient": False}),
        ("r1", {"reorient": False, "passive_rotational_diffusion": 300}),
    ],
)
def test_the_kernels_random_numbers_give_the_reference_the_same_steps(agent, start, particle):
    settings = tiny(particle=particle)
    settings = with_initial_policy(settings, agent) if "peclet" in particle else settings
    replay(settings, f"{agent}-{start}-25")


class Facing(chemotaxis.Sense):
    """Reads what the paper's loop would get wrong: the heading in both phases, and the place."""

    values = ("away", "left", "right")

    def sense(self, p, memory, rng):
        memory[7] += p.active
        towards = math.cos(p.heading) * p.x + math.sin(p.heading) * p.y < 0
        return (1 + int((p.y > p.last_y) != (memory[7] % 2 == 1))) * towards


class Swirl(chemotaxis.Feature):
    rate: float = 30.0

    def move(self, p, rng):
        p.x += self.rate * p.y * p.time_step
        p.heading -= self.rate * p.time_step * (1 + p.active + p.step % 2)
        p.y = abs(p.y)

    def allows(self, x, y):
        return y > 0


PILLARS = {"pillars": {"spacing": 1.6, "radius": 0.6}}
MODELS = {
    "C": ({"closer": {}}, {}),
    "no senses": ({}, {"wall": {"radius": 1.2}}),
    "memory among pillars": ({"distance": {}, "closer": {"memory": 0.003}}, PILLARS),
    "own classes": (
        {"facing": Facing(), "distance": {}, "closer": {}},
        {"swirl": Swirl(), "wall": {"radius": 1.5}} | PILLARS,
    ),
}


@pytest.mark.parametrize(("senses", "world"), MODELS.values(), ids=MODELS)
@pytest.mark.slow
def test_compiled_senses_and_worlds_give_the_steps_of_plain_python(senses, world):
    settings = tiny(agent_types={"N": senses}, world=world)
    replay(settings, "N-free-25")
    replay(with_initial_policy(settings, "N"), "N-handover-10")
    replay(settings.edited({"particle.reorient": False}), "N-r0.7-15")


class Hop(chemotaxis.Action):
    """Sets all that an action may, from all that it can read."""

    def switch(self, p, rng):
        p.x, p.y = p.x + 0.1 * (p.start_x - p.x) * p.concentration, p.y - 0.01 * p.r
        p.heading += 1.0 if p.active else 2.0
        p.active = not p.active or p.step % 3 == 0


class Orbit(chemotaxis.Task):
    def start(self, p, memory, rng):
        memory[63], p.active = 2.0, p.x > 0

    def advance(self, p, memory, rng):
        memory[0] += 40 * p.time_step
        memory[1] += p.switched + p.r * p.time_step

    def distance(self, p, memory):
        return math.hypot(p.x - 0.3 * math.sin(memory[0]), p.y)

    def concentration(self, p, memory):
        return math.exp(-p.r) * (1 + 0.5 * math.cos(memory[0]))

    def reward(self, p, memory):
        return memory[63] / (1 + memory[1]) + math.cos(p.heading) ** 2 + p.r


CHEMISTRY = {"rising": {"molecules": 1e30}, "clock": {"bins": 4, "width": 0.001}, "distance": {}}
TASKS = {
    "own classes": {"action.hop": Hop(), "task.orbit": Orbit(), "world.wall.radius": 2.5},
    "found while running": {"action.hop": Hop(), "search.found_while_running": True},
    "reset": {"action.reset": {}, "agent_types.N.rising": None},  # its means would tie at a start
    "lattice": {"task.lattice.spacing": 2.2},
}


@pytest.mark.parametrize("changes", TASKS.values(), ids=TASKS)
@pytest.mark.slow
def test_compiled_actions_and_tasks_give_the_steps_of_plain_python(changes):
    settings = with_initial_policy(tiny({"agent_types.N": CHEMISTRY}, changes), "N")
    replay(settings, "N-r0.6-25")
    replay(settings, "N-free-25")


def replay(settings, name):
    team, (steps,) = traced(settings, name)
    run = parse_run(name, settings)
    reference, here, close_calls = ReferenceAgent(settings, run.agent, UNUSED), None, 0
    total = 0.0
    has_shortcuts = settings.particle.reorient and not needs_numba(settings, run.agent)
    for step, (*state, action) in zip(steps, choices_in(steps, reference), strict=True):
        x, y, heading = float(step["x"]), float(step["y"]), math.tau * float(step["heading"])
        if here is None:
            here = Particle(x, y, heading, time_step=settings.particle.time_step)
            schedule = run.schedule(settings)
            if fixed := next(r for r, last, _ in schedule if reference.episodes < last):
                assert math.hypot(x, y) == pytest.approx(fixed)
                here.x, here.y = np.array([x, y]) * fixed / math.hypot(x, y)
            assert reference.parts.begin(here)
        else:
            assert math.hypot(here.x - x, here.y - y) < 1e-6
            if here.active or not has_shortcuts:
                assert abs(math.remainder(here.heading - heading, math.tau)) < 1e-5
            # Rounding errors must not add up until the two fall into different bins.
            here.x, here.y, here.heading = x, y, heading
        # r may lie within rounding of an edge, or of the last r.
        close_calls += reference.sense(here) != tuple(state)
        noise = Noise(
            *(float(step[k]) for k in ("choice", "kick_x", "kick_y", "turn", "new_heading"))
        )
        assert reference.choose(tuple(state), noise) == action
        total += reference.step(here, tuple(state), noise)
        is_found = reference.has_found(here)
        assert step["ending"] == (FOUND if is_found else here.step == settings.episode_steps)
        if step["ending"]:
            reference.end_episode()
            here = None
    assert close_calls <= 2
    assert not settings.task or team.rewards["sum"][0] == pytest.approx(total, rel=1e-5)
    assert_same_tables(team, reference)


@pytest.mark.parametrize("agent", PAPER_TYPES, ids=str)
def test_an_initial_policy_gives_the_same_bits_traced_or_not(agent):
    """The two take different builds of the step loop, and only the first meets the reference."""
    settings = with_initial_policy(tiny(), agent)
    team, _ = traced(settings, f"{agent}-r0.7-40", agents=19)
    plain = Agents.untrained(settings, Run(agent, 0.7, 40), range(19))
    plain.learn(constants_of(settings, agent, 0.7), 40)
    assert team.excess.any() and team.excess.tobytes() == plain.excess.tobytes()


@pytest.mark.parametrize("glow_decay", [0, 1e-9])
def test_glow_counts_every_step_past_the_grain_of_single_precision(glow_decay):
    steps = 2**24 + 3_000_000
    settings = tiny(
        particle={"time_step": 1e-9},
        search={"sensing_range": 100, "bin_width": 99.5, "duration": steps * 1e-9},
        learning={"glow_decay": glow_decay, "initial_switching": {"passive": 1e-9}},
    )
    team = Agents.untrained(settings, Run(A, 50.0, 1), range(1))
    team.learn(constants_of(settings, A, 50.0), 1)
    glow = team.glow.sum(dtype=float) * team.records["glow_scale"][0]
    expected = -math.expm1(steps * math.log1p(-glow_decay)) / glow_decay if glow_decay else steps
    assert glow == pytest.approx(expected, rel=1e-6)
