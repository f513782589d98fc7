"""No step ends in an obstacle or passes through one, and a model that cannot be so is refused."""

import json
import math
import re
import zipfile

import gymnasium
import numpy as np
import pytest
import xarray as xr
from helpers import DATA, tiny

import chemotaxis
from chemotaxis import Action, ChemotaxisError, Feature, Task
from chemotaxis.classes.compiled_model import Parts
from chemotaxis.classes.trial.model_checks import warnings_about_model
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.interface import Particle
from chemotaxis.model.parts import shared_methods
from chemotaxis.model.stepping import Episode, with_generator

slow = pytest.mark.slow
SAMPLE = DATA / "release-1.3-obstacles.zip"
FOLDERS_OF_1_3 = json.loads(zipfile.ZipFile(SAMPLE).read("folders.json"))
LEAKED = [name for name in FOLDERS_OF_1_3 if name.startswith("leaked")]
KEPT = [name for name in FOLDERS_OF_1_3 if name not in LEAKED]


class Rock(Feature):
    def move(self, p, rng):
        if not self.allows(p.x, p.y):
            p.x, p.y = p.last_x, p.last_y


class Fence(Rock):
    gap: float = 0.0

    def allows(self, x, y):
        return (x > 0 and abs(y) < self.gap / 2) or not 2.75**2 < x**2 + y**2 < 3.25**2


class Ring(Rock):
    width: float = 0.02

    def allows(self, x, y):
        return not 1.5**2 < x * x + y * y < (1.5 + self.width) ** 2


class RingAmongRocks(Ring):
    def allows(self, x, y):
        return Ring.allows(self, x, y) and (x % 4 - 2) ** 2 + (y % 4 - 2) ** 2 > 1


class WatchfulRing(Ring):
    def move(self, p, rng):
        was_inside = p.last_x**2 + p.last_y**2 <= 1.5**2
        if not self.allows(p.x, p.y) or was_inside != (p.r <= 1.5):
            p.x, p.y = p.last_x, p.last_y


class MirroringRing(Ring):
    """A step that passes its middle is mirrored to the far side."""

    def move(self, p, rng):
        if not self.allows(p.x, p.y):
            surface = 1.5 + self.width * (p.r > 1.5 + self.width / 2)
            p.x, p.y = p.x * (2 * surface / p.r - 1), p.y * (2 * surface / p.r - 1)


class Wedges(Rock):
    """With tips of 30°."""

    def allows(self, x, y):
        return not abs(y % 2 - 1) < 0.268 * (x % 2 - 0.5)


class Channel(Feature):
    def allows(self, x, y):
        return abs(y) < 1

    def move(self, p, rng):
        p.y = max(-1.0, min(p.y, 1.0))


class Half(Feature):
    def allows(self, x, y):
        return y > 0


class HalfWithWind(Half):
    def move(self, p, rng):
        p.x += p.time_step


class Shear(Feature):
    rate: float = 5.0

    def move(self, p, rng):
        p.x += self.rate * p.y * p.time_step
        if p.active:
            p.heading -= self.rate / 2 * p.time_step


class Periodic(Feature):
    def move(self, p, rng):
        p.x -= 8 * np.rint(p.x / 8)


class Unnamed(Feature):
    """A fence that only `move` knows, and that holds with this chance."""

    chance: float = 1.0

    def move(self, p, rng):
        if 2.75 < p.r < 3.25 and rng.random() < self.chance:
            p.x, p.y = p.last_x, p.last_y


class Misspelt(Feature):
    def allow(self, x, y):
        return abs(y) < 2

    def move(self, p, rng):
        if not self.allow(p.x, p.y):
            p.y = p.last_y


class Trap(Feature):
    def move(self, p, rng):
        if p.last_x > 3:
            p.x, p.y = p.last_x, p.last_y


class Syrup(Feature):
    def move(self, p, rng):
        p.x, p.y = (p.x + p.last_x) / 2, (p.y + p.last_y) / 2


class Hop(Action):
    length: float = 1.0

    def switch(self, p, rng):
        p.heading, p.active = math.tau * rng.random(), not p.active
        p.x += self.length * math.cos(p.heading)
        p.y += self.length * math.sin(p.heading)


class Home(Action):
    def switch(self, p, rng):
        p.x, p.y = p.start_x, p.start_y


class Anywhere(Task):
    def start(self, p, memory, rng):
        memory[0], memory[1] = 8 * rng.random() - 4, 8 * rng.random() - 4

    def distance(self, p, memory):
        return math.sqrt((p.x - memory[0]) ** 2 + (p.y - memory[1]) ** 2)


class Wandering(Anywhere):
    def advance(self, p, memory, rng):
        memory[0] += 5 * p.time_step


class AlsoAtTheOrigin(Anywhere):
    def distance(self, p, memory):
        return min(p.r, Anywhere.distance(self, p, memory))


class Lid(Rock):
    def allows(self, x, y):
        return x * x + y * y > 0.6**2


def pillars(radius):
    return {"world.pillars": {"spacing": 4, "radius": radius}}


def load(*changes):
    return chemotaxis.load_settings({"sampling.searches": 200}, *changes)


def eager(settings):
    def rule(phase, closer):
        return 1.0 if phase == "passive" else 0.02 if closer else 0.3

    return chemotaxis.make_policy(settings, "C", rule)


def finds(settings):
    return int(chemotaxis.record_searches(settings, eager(settings), start=5)["found"].sum())


def check(*changes):
    settings = load(*changes)
    warnings_about_model(settings, AgentType.named("C", settings), [None])


def stepped(changes, last, to, start=0j, switched=False):
    """Where a step of plain Python ends."""
    settings = load(changes)
    episode = Episode(shared_methods(settings), with_generator(np.random.default_rng(0)), settings)
    p = Particle(to.real, to.imag, 0, last.real, last.imag, 0, 1e-4, 1, switched=switched)
    p.start_x, p.start_y = start.real, start.imag
    episode.finish_step(p)
    return complex(p.x, p.y)


@pytest.mark.parametrize(
    "carrier",
    [
        {"world.shear": Shear()},
        pytest.param({"world.current": Shear(rate=3000)}, marks=slow),
        pytest.param({"action.hop": Hop()}, marks=slow),
        pytest.param({"action.hop": Hop(length=4)}, marks=slow),
    ],
)
def test_nothing_carries_a_particle_through_a_closed_fence(carrier):
    assert finds(load({"world.fence": Fence(gap=0)}, carrier)) == 0


@slow
def test_an_open_fence_in_a_flow_lets_particles_in():
    assert finds(load({"world": {"fence": Fence(gap=2), "shear": Shear()}})) > 20


@slow
@pytest.mark.parametrize(
    "changes",
    [
        pillars(1.2) | {"world.shear": Shear()},
        pillars(1.9) | {"action.hop": Hop()},
        pillars(1.995) | {"particle.peclet": 500},
        pillars(1.2) | {"world.wall.radius": 4.04},
        {"world.wall.radius": 2, "action.hop": Hop(length=5)},
    ],
)
def test_no_position_lies_in_a_pillar_or_beyond_the_wall(changes):
    settings = load(changes)
    paths = chemotaxis.trace_searches(settings, eager(settings), searches=40)
    x, y = (paths[name].values[paths["x"].notnull()].astype(float) for name in "xy")
    assert len(x) > 1000
    if "pillars" in settings.world:
        assert np.hypot(x % 4 - 2, y % 4 - 2).min() > settings.world.pillars.radius - 1e-5
    if "wall" in settings.world:
        assert np.hypot(x, y).max() < settings.world.wall.radius + 1e-5


@slow
def test_the_check_of_where_a_step_ends_is_vectorised():
    settings = load(pillars(1.2), {"world.fence": Fence()})
    compiled = Parts(settings, AgentType.named("C", settings)).compiled
    one_by_one = {type(compiled.methods[n].part.instance).__name__ for n in compiled.slow}
    assert one_by_one == {"SolidOnTheWay"}


def test_an_obstacle_acts_after_a_flow_whatever_their_names():
    end = stepped(pillars(1.2) | {"world.shear": Shear(rate=50)}, 0.79 + 2j, 0.795 + 2j)
    assert end == pytest.approx(0.795 + 2j)  # carried in to 0.805, and mirrored


def test_a_step_that_one_obstacle_pushes_into_another_is_taken_back():
    world = {"world.ring": Ring(width=0.5), "world.wall.radius": 2.01}
    assert stepped(world, 2.005, 2.03) == 2.005


@pytest.mark.parametrize("action", [{"action.reset": {}}, {"action.home": Home()}])
def test_a_reset_passes_obstacles(action):
    changes = pillars(1.2) | {"world.shear": Shear()} | action
    assert stepped(changes, 4 + 2j, 4 + 2j, start=2j, switched=True) == pytest.approx(0.001 + 2j)


def test_a_particle_slides_along_a_surface_that_it_is_put_onto():
    assert stepped({"world.channel": Channel()}, 2 + 0.99j, 2.01 + 1.01j) == 2.01 + 1j


def test_a_periodic_box_passes_obstacles():
    changes = pillars(1.2) | {"world.periodic": Periodic()}
    assert stepped(changes, 3.99 + 2j, 4.01 + 2j) == pytest.approx(-3.99 + 2j)


@pytest.mark.parametrize("feature", [Half(), HalfWithWind()])
def test_a_class_that_only_limits_the_starts_is_refused(feature):
    with pytest.raises(ChemotaxisError, match=r"test_obstacles.py, line \d+: .* a task's start"):
        check({"world.half": feature})


@pytest.mark.parametrize(
    "changes",
    [
        {"world.fence": Unnamed(), "world.shear": Shear()},
        {"world.channel": Misspelt(), "world.shear": Shear()},
        {"world.fence": Unnamed(), "action.hop": Hop()},
        {"world.fence": Unnamed()} | pillars(1.2),
    ],
)
def test_a_wall_without_allows_is_refused_if_another_part_can_breach_it(changes):
    with pytest.raises(ChemotaxisError, match=r"test_obstacles.py, line \d+: .* no method allows"):
        check(changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"world.fence": Unnamed()},
        {"world.fence": Unnamed(), "world.current": Shear()},
        {"world.fence": Unnamed(), "world.wall.radius": 8, "action.reset": {}},
        {"world.a": Unnamed(), "world.b": Unnamed(), "world.c": Fence()},
        {"world.gel": Unnamed(chance=0.7), "world.shear": Shear()},
        {"world": {"a": Trap(), "b": Syrup(), "c": Periodic(), "d": Shear()}, "action.hop": Hop()},
    ],
)
def test_other_features_need_no_allows(changes):
    check(changes)


THIN = [
    {"world.ring": Ring()},
    {"world.ring": Ring(width=0.1), "particle.peclet": 1000},
    {"world.ring": RingAmongRocks(width=0.002)},
    {"world.ring": MirroringRing(width=0.07)},
    pillars(0.02),
]


def with_named_time_step(changes):
    with pytest.raises(ChemotaxisError, match="go through") as refusal:
        check(changes)
    return changes | {"particle.time_step": re.search(r"step to (\S+)", str(refusal.value))[1]}


@pytest.mark.parametrize("changes", THIN)
def test_a_thin_obstacle_is_refused_with_a_time_step_that_is_accepted(changes):
    check(with_named_time_step(changes))


@slow
@pytest.mark.parametrize("changes", [*THIN[:2], THIN[3]])
def test_at_that_time_step_it_holds(changes):
    assert finds(load(with_named_time_step(changes))) == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"world.ring": Ring(width=0.06)},
        {"world.ring": WatchfulRing()},
        {"world.fence": Fence(gap=6)},
        {"world.wedges": Wedges()},
        pillars(0.04),
        pillars(1.6) | {"task.own": Wandering()},
        pillars(1.6) | {"task.own": AlsoAtTheOrigin()},
        pillars(0.45) | {"task.own": Anywhere()},
        pillars(0.95) | {"task.own": Anywhere()},  # 4% are buried
    ],
)
def test_what_only_looks_thin_or_buried_is_accepted(changes):
    check(changes)


@pytest.mark.parametrize(
    ("changes", "share"),
    [
        (pillars(1.6) | {"task.own": Anywhere()}, math.pi * 1.1**2 / 16),
        (pillars(1.1) | {"task.own": Anywhere()}, math.pi * 0.6**2 / 16),
        ({"world.wall.radius": 3, "task.own": Anywhere()}, 1 - math.pi * 3.5**2 / 64),
        ({"world.lid": Lid()}, 1),
    ],
)
def test_buried_targets_are_refused(changes, share):
    with pytest.raises(ChemotaxisError, match="no target is in reach") as refusal:
        check(changes)
    assert int(re.search(r"(\d+)%", str(refusal.value))[1]) / 100 == pytest.approx(share, rel=0.15)


def test_each_way_in_refuses():
    settings = tiny({"world.ring": Ring()})
    for way_in in (
        lambda: chemotaxis.train(settings, "C-free-1"),
        lambda: chemotaxis.policy_of_agent(settings, "C-free-1", 0),
        lambda: chemotaxis.optimise(settings, "C", 1000),
        lambda: chemotaxis.run_searches(settings, eager(settings)),
        lambda: chemotaxis.record_searches(settings, eager(settings)),
        lambda: chemotaxis.trace_searches(settings, eager(settings)),
        lambda: chemotaxis.animate(settings, eager(settings)),
        lambda: gymnasium.make("chemotaxis:Chemotaxis-v0", settings=settings, agent="C"),
    ):
        with pytest.raises(ChemotaxisError, match="so thin"):
            way_in()


@slow
def test_the_workflow_refuses_before_any_job(empty_study):
    (empty_study / "thin.yaml").write_text("world: {pillars: {spacing: 4, radius: 0.02}}")
    said = empty_study.refusal("results/training/C-free-9.nc", "--configfile", "thin.yaml")
    assert "set particle.time_step to" in said


@pytest.fixture
def of_1_3(tmp_path, monkeypatch):
    """The variants with which that release trained `C-free-100`."""
    zipfile.ZipFile(SAMPLE).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return chemotaxis.load_settings("config.yaml").variants


def test_only_the_training_of_1_3_that_could_leak_is_given_up(of_1_3):
    for name in KEPT:
        assert "switching" in chemotaxis.extract_policy(of_1_3[name], f"training/{name}.nc")
    for name in LEAKED:
        with pytest.raises(ChemotaxisError, match="let particles into its obstacles"):
            chemotaxis.extract_policy(of_1_3[name], f"training/{name}.nc")


@slow
@pytest.mark.parametrize("name", [name for name in FOLDERS_OF_1_3 if name != "leaked-ring"])
def test_the_rest_keeps_its_bits_and_its_folder(of_1_3, tmp_path, name):
    new = chemotaxis.train(of_1_3[name], "C-free-100", store="results")
    assert (tmp_path / "results/states" / FOLDERS_OF_1_3[name]).exists() == (name in KEPT)
    if name in KEPT:
        xr.testing.assert_equal(new, xr.load_dataset(f"training/{name}.nc"))
