"""Actions and tasks that are wrong, or that may not do what was meant."""

import math
import warnings

import gymnasium
import numpy as np
import pytest
from helpers import tiny

import chemotaxis
from chemotaxis import Action, ChemotaxisError, Feature, Task
from chemotaxis.classes.trial.model_checks import warnings_about_model
from chemotaxis.model.agent_type import AgentType

slow = pytest.mark.slow


class Debt(Task):
    def reward(self, p, memory):
        return 1.0 if p.step < 300 else -1.0


class NoNumber(Task):
    def reward(self, p, memory):
        return 1.0 if p.step < 300 else np.log(-1.0)


class Signed(Task):
    def distance(self, p, memory):
        return p.r if p.step < 300 else -p.r


class Sink(Task):
    def concentration(self, p, memory):
        return 1.0 if p.step < 300 else -2.0


class Teleport(Task):
    def advance(self, p, memory, rng):
        if p.step == 300:
            p.x = 1.0


class Overfull(Task):
    def advance(self, p, memory, rng):
        memory[p.step // 5] = 1


class Inside(Task):
    def start(self, p, memory, rng):
        p.x = p.y = 0.1


class RarelyInside(Task):
    def start(self, p, memory, rng):
        if rng.random() < 2e-4:
            p.x = p.y = 0.1


class Everywhere(Task):
    def distance(self, p, memory):
        return 0.2


class Silent(Task):
    def reward(self, p, memory):
        pass


class Lost(Action):
    def switch(self, p, rng):
        p.active = not p.active
        p.heading = math.inf if p.step > 300 else 0.0


LATE = r".*\(at step [345]\d\d of an episode"
COMPILED = [
    (Debt(), rf"line \d+: reward returned -1.0, but{LATE}"),
    (NoNumber(), rf"line \d+: reward returned nan, but{LATE}"),
    (Signed(), rf"line \d+: distance returned -\d{LATE}"),
    (Sink(), rf"line \d+: concentration returned -2.0{LATE}"),
    (Teleport(), rf"line \d+: advance must not change p.x{LATE}"),
    (Overfull(), rf"line \d+: IndexError{LATE}"),
    (RarelyInside(), r"line \d+: start has put the particle inside the target"),
    (Everywhere(), r"no start within .* lay inside a target"),
    (Silent(), r"line \d+: reward may return nothing. It must return a number"),
    (Lost(), rf"line \d+: switch made p.heading inf{LATE}"),
]


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (Inside(), r"line \d+: start has put the particle inside the target"),
        *(pytest.param(*case, marks=slow) for case in COMPILED),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_fault_is_named_with_its_line_and_its_step(part, words):
    key = "task.own" if isinstance(part, Task) else "action.own"
    with pytest.raises(ChemotaxisError, match=rf"test_task_faults.py.*{words}"):
        chemotaxis.train(tiny({key: part, "ensemble.agents": 16}), "C-free-5000")


class Clash(Task):
    distance: float = 3.0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"action": {"turn": {}, "reset": {}}}, "only one entry, but has reset and turn"),
        ({"task": {"lattice": {"spacing": 3}, "own": Debt()}}, "only one entry"),
        ({"task.own": Lost()}, "Lost is no Task"),
        ({"task.own": Task()}, "needs a method start"),
        ({"task.own": Clash()}, "distance names a method"),
        ({"action": "turn"}, "Write `action: {turn: {}}`"),
        ({"world.lattice": {}}, "no feature, but of the kind task"),
        ({"task.latice": {}}, "did you mean lattice"),
        ({"task.lattice.spacing": 1}, "the targets touch"),
        ({"action.turn.spread": -1}, "spread must not be negative"),
        ({"agent_types.R.rising.slow": 0.001}, "slow above both"),
        ({"agent_types.K.clock.width": 0}, "width above 0"),
    ],
)
def test_bad_settings_are_refused(changes, words):
    with pytest.raises(ChemotaxisError, match=words):
        tiny(changes)


class Box(Feature):
    def allows(self, x, y):
        return max(abs(x), abs(y)) < 2.4

    def move(self, p, rng):
        if not self.allows(p.x, p.y):
            p.x, p.y = p.last_x, p.last_y


class Anywhere(Task):
    def start(self, p, memory, rng):
        if p.free_start:
            p.x, p.y = 2.3, 4.6 * rng.random() - 2.3


class Reverse(Action):
    def switch(self, p, rng):
        p.heading, p.active = p.heading + math.pi, True


class Brake(Action):
    def switch(self, p, rng):
        p.active = p.r > 0.5


@pytest.mark.parametrize(
    ("changes", "start", "words"),
    [
        ({"action.own": Reverse()}, None, "own never ended a run"),
        ({"action.turn": {}, "search.found_while_running": True}, None, None),
        ({"action.reset": {}}, None, None),
        ({"action.own": Lost()}, None, None),
        ({"action.own": Brake()}, None, None),
        ({"task.own": Sink()}, None, "no effect on type C"),
        ({"task.own": Sink(), "agent_types.C.rising": {}}, None, None),
        ({"task.lattice.spacing": 2, "world.wall.radius": 2.5}, None, "free starts lie within 1."),
        ({"world.box": Box()}, None, "free starts lie within"),
        ({"world.wall.radius": 5}, None, "free starts lie within"),
        ({"world.box": Box()}, 2, None),
        ({"world.box": Box(), "task.own": Anywhere()}, None, None),
        ({"world.wall.radius": 2.5}, None, None),
        ({"world.pillars": {"spacing": 4, "radius": 1.2}}, None, None),
        ({"task.lattice.spacing": 3}, 2, "a fixed start does not have the distance"),
        ({"task.lattice.spacing": 5}, 2, None),
    ],
)
def test_what_may_not_be_meant_gets_a_warning_and_the_rest_none(changes, start, words):
    settings = tiny(changes)
    warnings = warnings_about_model(settings, AgentType.named("C", settings), [start])
    assert [words in text for text in warnings] == [True] * bool(words)


def test_a_turn_with_which_no_run_can_find_the_target_is_refused():
    with pytest.raises(ChemotaxisError, match=r"Set search\.found_while_running"):
        chemotaxis.train(tiny({"action.turn": {}}), "C-free-1")


def test_pillars_that_do_not_fit_the_lattice_get_a_warning():
    pillars = {"world.pillars": {"spacing": 4, "radius": 1.2}}
    with pytest.warns(UserWarning, match="targets may lie in pillars"):
        tiny(pillars, {"task.lattice.spacing": 6})
    with warnings.catch_warnings(action="error"):
        tiny(pillars, {"task.lattice.spacing": 8})


@slow
def test_each_way_in_gives_those_warnings():
    settings = tiny({"action.own": Reverse()})
    policy = chemotaxis.make_policy(settings, "C", lambda *_: 0.03)
    for way_in in (
        lambda: chemotaxis.train(settings, "C-free-1"),
        lambda: chemotaxis.run_searches(settings, policy),
        lambda: gymnasium.make("chemotaxis:Chemotaxis-v0", settings=settings, agent="C"),
    ):
        with pytest.warns(UserWarning, match="never ended a run"):
            way_in()


@slow
def test_only_a_type_that_senses_the_distance_is_refused_over_its_bins():
    wide = chemotaxis.load_settings({"search.sensing_range": 600.005, "search.duration": 0.01})
    assert chemotaxis.train(wide, "C-free-2")["h"].dims == ("phase", "closer", "action")
    with pytest.raises(ChemotaxisError, match=r"Type A senses the distance, so search\.bin_width"):
        chemotaxis.train(wide, "A-free-2")
    chemotaxis.load_settings({"search.bin_width": 0.3, "agent_types": {"A": None, "B": None}})
