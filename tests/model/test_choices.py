"""Swimmers with choices and scores, against exact results and a separate implementation."""

import hashlib
import math

import numpy as np
import pytest
from helpers import tiny
from model.test_replay import replay
from steering import PUBLISHED, Steer, steering

import chemotaxis
from chemotaxis import Action, ChemotaxisError, Feature, Sense, Task, make_policy
from chemotaxis.errors import ChemotaxisWarning
from chemotaxis.io import netcdf
from chemotaxis.kernel.running import available_paths
from chemotaxis.model.run_names import parse_run
from chemotaxis.settings.policies import PolicyFiles, from_dataset
from chemotaxis.store.stored_optimising import optimised_policy
from chemotaxis.study import mean_and_error

SPEED, STEP = 2.0, 0.01
NO_NOISE = {"peclet": SPEED, "persistence": 1e12, "diffusion": 0, "time_step": STEP}
KNOWN_ANSWER = "ec15bff96873f7ea"


class Velocity(Task):
    """Along x, from the end of a step on."""

    has_target = False
    after: int = 1

    def start(self, p, memory, rng):
        p.active = True

    def advance(self, p, memory, rng):
        memory[0] = p.x if p.step == self.after else memory[0]

    def score(self, p, memory):
        return (p.x - memory[0]) / ((p.step - self.after) * p.time_step)


class Compass(Action):
    choices = ("right", "up", "left", "down")

    def act(self, p, rng):
        p.heading = p.choice * math.pi / 2


class Redraw(Action):
    def switch(self, p, rng):
        p.heading = math.tau * rng.random()


class Uphill(Sense):
    values = ("down", "up")

    def sense(self, p, memory, rng):
        return int(chemotaxis.math.cos(p.heading) > 0)


class ReverseFlick(Action):
    def switch(self, p, rng):
        flick = math.pi / 2 if rng.random() < 0.5 else -math.pi / 2
        p.heading += flick if p.memory[15] else math.pi
        p.memory[15] = 1 - p.memory[15]


def exact(action, steps, searches, senses=(), **task):
    return chemotaxis.load_settings({
        "particle": NO_NOISE, "search.duration": steps * STEP, "sampling.searches": searches,
        "action.own": action, "task.velocity": Velocity(**task), "agent_types.N": dict(senses),
    })  # fmt: skip


def assert_score(settings, rule, expected, relative_error, error_of_expected=0.0, agent="N"):
    searches = chemotaxis.run_searches(settings, make_policy(settings, agent, rule), threads=2)
    error = math.hypot(searches["score_sem"], error_of_expected)
    assert abs(searches["score"] - expected) < 4 * error < relative_error * abs(expected)


def test_fixed_choices_give_the_mean_velocity():
    settings = exact(Compass(), 200, 20_000)
    assert_score(settings, lambda _: (0.1, 0.2, 0.45, 0.25), SPEED * (0.1 - 0.45), 0.005)
    never = make_policy(settings, "N", lambda _: {"up": 0.999, "left": 0.001})
    chosen = chemotaxis.trace_searches(settings, never, searches=200)["choice"]
    assert np.unique(chosen).tolist() == [1, 2]


def test_each_of_sixteen_choices_is_made_as_often_as_its_initial_probability():
    class Dial(Compass):
        choices = tuple(range(16, 0, -1))
        initial = tuple(n / 120 for n in range(16))

    settings = exact(Dial(), 500, 1)
    untrained = chemotaxis.extract_policy(settings, chemotaxis.train(settings, "N-free-0"))
    chosen = chemotaxis.trace_searches(settings, untrained, searches=1200)["choice"].values
    expected = chosen.size * np.array(Dial.initial)
    assert (abs(np.bincount(chosen.astype(int).ravel()) - expected) <= 4 * expected**0.5).all()


def test_longer_runs_uphill_give_the_drift():
    up, down = 0.05, 0.2
    settings = exact(Redraw(), 1300, 20_000, {"uphill": Uphill()}, after=300)
    drift = SPEED * 2 / math.pi * (down - up) / (down + up)
    assert_score(settings, lambda _, uphill: up if uphill == "up" else down, drift, 0.01)


def test_run_reverse_flick_gives_its_diffusion_coefficient():
    p, steps = 0.2, 2000
    settings = exact(ReverseFlick(), steps, 30_000)
    record = chemotaxis.record_searches(settings, make_policy(settings, "N", lambda _: p))
    squares = sum((record[f"final_{axis}"] - record[f"start_{axis}"]) ** 2 for axis in "xy")
    coefficient, error = mean_and_error(squares / (4 * steps * STEP))
    expected = SPEED**2 * STEP * (1 - p) / (4 * p)
    assert abs(coefficient - expected) < 4 * error < 0.03 * expected


@pytest.mark.parametrize("diffusion", [0, 0.01, 4])
def test_the_papers_particle_diffuses_as_the_setting_says(diffusion):
    settings = chemotaxis.load_settings(
        {"particle.diffusion": diffusion, "search.duration": 0.01, "sampling.searches": 20_000}
    )
    record = chemotaxis.record_searches(settings, make_policy(settings, "A", lambda *_: 0), start=9)
    squares = sum((record[f"final_{axis}"] - record[f"start_{axis}"]) ** 2 for axis in "xy")
    assert float(squares.mean()) == pytest.approx(4 * diffusion * 0.01, rel=0.03, abs=1e-12)


HEIGHTS = {
    "always up": (lambda _, flow: "up", 3.21, 0.04),
    "published": (lambda _, flow: Steer.choices[PUBLISHED[flow]], 38.57, 0.09),
    "half": (lambda _, flow: 0.125 + 0.5 * np.eye(4)[PUBLISHED[flow]], 15.60, 0.10),
}


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "height", "error"), HEIGHTS.values(), ids=HEIGHTS)
def test_fixed_policies_climb_as_high_as_in_a_separate_implementation(rule, height, error):
    assert_score(steering({"sampling.searches": 25_600}), rule, height, 0.07, error, "S")


@pytest.mark.slow
def test_the_optimiser_climbs_as_high_as_the_published_policy():
    settings = steering({"sampling.searches": 12_800})
    policy = chemotaxis.optimise(settings, "S", 100_000, threads=2)
    assert chemotaxis.run_searches(settings, policy, threads=2)["score"] > 37.5


def test_the_optimiser_finds_a_random_policy_where_that_is_best():
    """No policy with one fixed choice scores above −1."""

    class Balance(Velocity):
        def score(self, p, memory):
            return -abs((p.x - memory[0]) / ((p.step - 1) * p.time_step) / SPEED - 0.5) * 2

    class Line(Action):
        choices = (1, -1)

        def act(self, p, rng):
            p.heading = p.choice * math.pi

    settings = exact(Line(), 100, 2000).edited({"task.velocity": Balance()})
    policy = chemotaxis.optimise(settings, "N", 20_000)
    assert float(policy["probability"].sel(phase="active", action=1)) == pytest.approx(
        0.75, abs=0.03
    )


def test_the_optimiser_goes_on_from_a_checkpoint_among_its_draws(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CHEMOTAXIS_CHECKPOINT_SECONDS", "0")
    settings, write = steering({"search.duration": 1}), netcdf.write
    run = parse_run("S-optimised-1000", settings)

    def write_and_stop(path, state):
        write(path, state)
        if state["searches"] in (250, 500):
            raise KeyboardInterrupt

    monkeypatch.setattr(netcdf, "write", write_and_stop)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            optimised_policy(run, settings, 1, False)
    assert optimised_policy(run, settings, 1, False).equals(
        chemotaxis.optimise(settings, "S", 1000)
    )


class Wriggle(Action):
    """Sets all that an action may, from all that is new to it."""

    choices = ("on", "left", "stop")
    initial = (0.7, 0.1, 0.2)

    def act(self, p, rng):
        p.memory[3] += p.switched
        p.heading += 0.3 * (p.choice == 1) + 0.01 * p.memory[0]
        p.x += 0.002 * p.switched
        p.active = p.choice != 2


class Tide(Feature):
    def move(self, p, rng):
        p.memory[0] = math.cos(p.y) + p.choice
        p.y += 0.001 * (p.memory[3] % 2)


class Parity(Sense):
    values = ("even", "odd", "on")

    def sense(self, p, memory, rng):
        return 2 if p.choice == 0 else int(p.memory[3] % 2)


class Gamble(Task):
    def start(self, p, memory, rng):
        p.memory[9] = p.x

    def score(self, p, memory):
        return 2 * p.found - 1 + p.x - p.memory[9] + 0.01 * p.memory[3]


WRIGGLING = {
    "action.wriggle": Wriggle(), "world.tide": Tide(), "task.gamble": Gamble(),
    "agent_types.N": {"parity": Parity(), "distance": {}, "clock": {"bins": 3, "width": 2e-4}},
}  # fmt: skip


def test_the_kernel_takes_the_steps_of_the_reference_implementation():
    settings, rng = tiny(WRIGGLING), np.random.default_rng(0)
    replay(settings, "N-r0.7-25")
    own = from_dataset("own", "own", make_policy(settings, "N", lambda *_: rng.dirichlet([1] * 3)))
    settings = settings.edited({"learning.initial_policy.N": "own"})
    replay(settings.with_policies(PolicyFiles(own=own)), "N-free-10")


def test_all_code_paths_and_threads_give_the_known_answer(monkeypatch):
    settings = steering({"search.duration": 1, "ensemble.agents": 19, "handover.episodes": 2})
    answers = set()
    for threads, path in enumerate(available_paths(), 1):
        monkeypatch.setenv("CHEMOTAXIS_SIMD", path)
        training = chemotaxis.train(settings, "S-handover-30", threads=threads)
        best = chemotaxis.optimise(settings, "S", 5000, threads=threads)
        arrays = training["h"], training["scores"], best["probability"], best["progress_score"]
        answers.add(hashlib.sha256(b"".join(a.values.tobytes() for a in arrays)).hexdigest()[:16])
    assert answers == {KNOWN_ANSWER}


def test_a_hop_in_every_step_does_not_pass_an_obstacle():
    class Leap(Action):
        choices = ("east", "west")

        def act(self, p, rng):
            p.x += 3.0 if p.choice == 0 else -3.0

    settings = exact(Leap(), 50, 100).edited({"world.pillars": {"spacing": 4, "radius": 1.9}})
    paths = chemotaxis.trace_searches(
        settings, make_policy(settings, "N", lambda _: "east"), searches=100
    )
    middles = [(paths[axis] + paths[axis].shift(time=1)) / 2 for axis in "xy"]
    assert (paths["x"].diff("time") > 2).any()
    assert np.hypot(*(each % 4 - 2 for each in middles)).min() > 1.89


def with_attributes(base, **attributes):
    return type(base.__name__, (base,), attributes)()


class Both(Compass):
    def switch(self, p, rng):
        pass


class Rewarded(Velocity):
    def reward(self, p, memory):
        return 1


class Unpaid(Task):
    has_target = False

    def reward(self, p, memory):
        return 1


REFUSED = {
    "It has 1": {"action.own": with_attributes(Compass, choices=("up",))},
    "It has 17": {"action.own": with_attributes(Compass, choices=range(17))},
    "It has 'up'": {"action.own": with_attributes(Compass, choices="up")},
    "It repeats 'up'": {"action.own": with_attributes(Compass, choices=("up", "down", "up"))},
    "adds up to 0.9,": {"action.own": with_attributes(Compass, initial=(0.3, 0.2, 0.2, 0.2))},
    "tuple of 4 probabilities": {"action.own": with_attributes(Compass, initial=(0.5, 0.5))},
    "from 0 to 1": {"action.own": with_attributes(Compass, initial=(1, 1, -1, 0))},
    "Did you mean initial": {"action.own": with_attributes(Compass, initials=(1, 0, 0, 0))},
    "both switch and act": {"action.own": Both()},
    "needs act": {"action.own": with_attributes(Redraw, choices=("a", "b"))},
    "both reward and score": {"task.own": Rewarded()},
    "never be paid": {"task.own": Unpaid()},
    "Did you mean has_target": {"task.own": with_attributes(Gamble, has_targets=False)},
    "True or False": {"task.own": with_attributes(Gamble, has_target="no")},
    "50,000 with 4 choices": {"action.own": Compass(), "agent_types.K.clock.bins": 60_000},
    "particle.diffusion": {"particle.diffusion": -1},
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_model_is_refused_with_its_cause(cause):
    with pytest.raises(ChemotaxisError, match=cause):
        chemotaxis.load_settings(REFUSED[cause])


def test_a_score_that_is_not_finite_is_refused_before_any_training(tmp_path):
    class Sometimes(Velocity):
        def score(self, p, memory):
            return math.inf if p.step == 700 and p.x > 0 else 1.0

    settings = exact(Compass(), 700, 1).edited({"task.velocity": Sometimes()})
    with pytest.raises(ChemotaxisError, match=r"line \d+: score returned inf, but .* finite"):
        chemotaxis.train(settings, "N-free-10", store=tmp_path)
    assert not [*tmp_path.iterdir()]


def test_a_sense_that_writes_the_shared_memory_late_is_refused():
    class Writing(Uphill):
        def sense(self, p, memory, rng):
            if p.step == 600:
                p.memory[2] = 1
            return 0

    with pytest.raises(ChemotaxisError, match=r"must not change p\.memory.*step 600"):
        chemotaxis.train(exact(Compass(), 700, 1, {"writing": Writing()}), "N-free-1")


def test_a_swimmer_that_never_runs_is_pointed_out():
    with pytest.warns(ChemotaxisWarning, match="never ran"):
        chemotaxis.train(tiny({"action.own": Compass()}), "C-free-0")
