"""A class counts by the values that it computes with, however it reaches them."""

import copy
import json
import os
import pickle
import re
import subprocess
import sys
import warnings
from contextlib import chdir
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import pytest
from helpers import tiny
from hypothesis import given, settings
from hypothesis import strategies as st

import chemotaxis
from chemotaxis import ChemotaxisError, Feature
from chemotaxis.model.interface import Particle
from chemotaxis.model.parts import prepared

IMPORTS = """
import abc, collections, dataclasses, enum, functools, os, types
import numpy as np, pandas as pd
from scipy.interpolate import CubicSpline
from chemotaxis import Feature
"""
# How a number N is put somewhere, how it is read there, and how it is changed if not anew.
ROUTES = {
    "constant": ("V = N", "V"),
    "class": ("class Lab: v = N", "Lab.v", "Lab.v = N"),
    "object": ("class Lab: pass\nlab = Lab()\nlab.v = N", "lab.v", "lab.v = N"),
    "method": ("class Lab:\n def get(self): return self.v\nlab = Lab(); lab.v = N", "lab.get()"),
    "namespace": ("lab = types.SimpleNamespace(a=types.SimpleNamespace(v=N))", "lab.a.v"),
    "class passed on": ("class Lab: v = N\ndef read(lab): return lab.v", "read(Lab)", "Lab.v = N"),
    "module's constant": ("lab = types.ModuleType('lab'); lab.v = N", "lab.v", "lab.v = N"),
    "module's function": ("lab = types.ModuleType('lab'); lab.f = lambda: N", "lab.f()"),
    "function": ("def f(): return N", "f()"),
    "function's attribute": ("def f(): pass\nf.v = N", "f.v", "f.v = N"),
    "default": ("def f(v=N): return v", "f()"),
    "keyword's default": ("def f(*, v=N): return v", "f()"),
    "closure": ("f = (lambda v: lambda: v)(N)", "f()"),
    "cached function": ("@functools.cache\ndef f(): return N", "f()"),
    "partial": ("f = functools.partial(max, N, 0.0)", "f()"),
    "comprehension": ("V = N", "[V for _ in range(2)][1]"),
    "list": ("V = [0.0, N]", "V[1]", "V[1] = N"),
    "dict": ("V = {'v': N}", "V['v']", "V['v'] = N"),
    "set of texts": ("V = {'a', 'b', 'c', 'd', 'e'}; W = N", "W * ('a' in V)"),
    "named tuple": ("V = collections.namedtuple('V', 'u v')(0.0, N)", "V.v"),
    "dataclass": ("@dataclasses.dataclass\nclass Lab: v: float\nV = Lab(N)", "V.v", "V.v = N"),
    "enum": ("class Lab(enum.Enum): V = N", "Lab.V.value"),
    "large array": ("V = np.ones((400, 400)); V[200, 200] = N", "V[200, 200]", "V[200, 200] = N"),
    "strided array": ("W = np.ones(9); W[4] = N; V = W[::2]", "V[2]", "W[4] = N"),
    "record": ("V = np.array([(1, N)], 'i1, f8')", "V[0]['f1']", "V['f1'] = N"),
    "data frame": ("V = pd.DataFrame({'v': np.full(99, N)})", "V.v[50]", "V.loc[50, 'v'] = N"),
    "spline": ("V = CubicSpline([0, 1, 2], [0, N, 0])", "float(V(1))"),
    "text file": ("np.savetxt('v.txt', [N])", "float(np.loadtxt('v.txt'))"),
    "environment": ("os.environ['SPEED'] = 'N'", "float(os.getenv('SPEED'))"),
}  # fmt: skip
MOVE = " def move(self, p, rng): p.x += {} * p.time_step\n"
PREPARE = " def prepare(self, settings): self.v = {}\n"
# Where the class reads it.
PLACES = {
    "step": "class Wind(Feature):\n" + MOVE,
    "own method": "class Wind(Feature):\n def _v(self): return {}\n" + MOVE.format("self._v()"),
    "property": "class Wind(Feature):\n v = property(lambda self: {})\n" + MOVE.format("self.v"),
    "prepare": "class Wind(Feature, abc.ABC):\n" + PREPARE + MOVE.format("self.v"),
    "base's prepare": (
        f"class Base(Feature):\n{PREPARE}class Wind(Base):\n"
        f" def prepare(self, settings): super().prepare(settings)\n{MOVE.format('self.v')}"
    ),
}
NOT_IN_A_STEP = {
    "function's attribute", "partial", "dict", "data frame", "spline", "text file", "environment",
}  # fmt: skip
CASES = [
    (route, place)
    for route, place in product(ROUTES, PLACES)
    if place not in ("step", "own method") or route not in NOT_IN_A_STEP
]
NUMBERS = st.lists(st.integers(1, 90).map(float), min_size=2, max_size=2, unique=True)


class Notebook:
    def __init__(self, route, place, number):
        put, read, *change = ROUTES[route]
        self.change, self.names = change[0] if change else put, {"__name__": "__main__"}
        self.run(IMPORTS + put, number)
        self.run(PLACES[place].format(read), number)
        self.settings = tiny({"world.wind": self.names["Wind"](), "agent_types.N": {}})

    def run(self, cell, number):
        exec(re.sub(r"\bN\b", repr(number), cell), self.names)

    def edit(self, number):
        self.run(self.change, number)


def name_of(settings):
    """A public function looks at the classes anew."""
    chemotaxis.make_policy(settings, "C", lambda *_: 0)
    return settings.flat()["world.wind.class"]


def speed_of(settings):
    (wind,), p = prepared(settings.world, settings), Particle(0, 0, 0, time_step=1)
    wind.part.move(p, None)
    return p.x


def bits_of(settings, store=None):
    return chemotaxis.train(settings, "N-r0.6-20", store=store)["h"].values.tobytes().hex()


def in_a_fresh_process(function, cases, folder):
    code = f"""import json, test_class_values as t
print(json.dumps([t.{function.__name__}(t.Notebook(*case).settings) for case in {cases}]))"""
    here = Path(__file__).parent
    variables = {"PYTHONPATH": f"{here}{os.pathsep}{here.parent}", "PYTHONHASHSEED": "7"}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=os.environ | variables, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


@pytest.fixture(autouse=True, scope="module")
def folder(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("notebook")):
        yield folder
    os.environ.pop("SPEED", None)


def name_after_an_edit(route, place, old, new):
    notebook = Notebook(route, place, old)
    before = name_of(notebook.settings)
    assert speed_of(notebook.settings) == pytest.approx(old)
    notebook.edit(new)
    after = name_of(notebook.settings)
    assert after != before, (route, place)
    assert speed_of(notebook.settings) == pytest.approx(new)
    return after


@given(st.sampled_from(CASES), NUMBERS)
def test_an_edit_gives_a_new_name_and_the_new_value(case, numbers):
    name_after_an_edit(*case, *numbers)


@pytest.mark.slow
def test_every_edit_gives_the_name_that_a_fresh_process_has(folder):
    names = [name_after_an_edit(*case, 3.0, 5.0) for case in CASES]
    assert names == in_a_fresh_process(name_of, [(*case, 5.0) for case in CASES], folder)


@pytest.mark.parametrize("route", sorted(NOT_IN_A_STEP))
def test_what_a_step_cannot_take_by_value_is_refused(route):
    with pytest.raises(ChemotaxisError, match=r"line 2: .*(a step cannot use|cannot be compiled)"):
        bits_of(Notebook(route, "step", 3.0).settings)


@pytest.mark.slow
def test_training_after_an_edit_is_that_of_a_fresh_process_or_is_refused(folder):
    trained = {}

    @settings(max_examples=10)
    @given(st.sampled_from(list(ROUTES)), st.sampled_from(list(PLACES)), NUMBERS)
    def edit(route, place, numbers):
        try:
            notebook = Notebook(route, place, numbers[0])
            before = bits_of(notebook.settings, "store")
        except ChemotaxisError:
            assert (route, place) not in CASES
            return
        notebook.edit(numbers[1])
        trained[route, place, numbers[1]] = bits_of(notebook.settings, "store")
        assert trained[route, place, numbers[1]] != before

    edit()
    assert len(trained) > 5
    assert [*trained.values()] == in_a_fresh_process(bits_of, [*trained], folder)


def test_compiled_code_keeps_the_old_values_of_a_large_array_that_is_changed_in_place():
    notebook = Notebook("large array", "step", 30.0)
    before = bits_of(notebook.settings)
    other = Notebook("large array", "step", 30.0)  # which gets the same compiled code
    notebook.edit(0.0)
    assert bits_of(other.settings) == before


def names_of(*cells):
    found = []
    for cell in cells:
        exec(IMPORTS + cell, names := {"__name__": "__main__"})
        found.append(name_of(tiny({"world.wind": names["Wind"]()})))
    return found


@pytest.mark.parametrize(
    ("old", "new"), [("f(a, b)", "f(b, a)"), ("a=1, b=2", "b=1, a=2"), ("= 1\n", "= 1.0\n")]
)
def test_an_edit_of_names_or_types_alone_counts(old, new):
    cell = "V = 1\ndef f(a, b): return a - b\n" + PLACES["step"].format("V * f(a=1, b=2)")
    assert len({*names_of(cell, cell.replace(old, new))}) == 2


def test_what_no_step_reaches_does_not_count():
    cell = PLACES["prepare"].format("2.0")
    other = cell.replace("2.0", "1.0 + 1; self.spare = object()  # why").replace("Wind", "Gale")
    assert len({*names_of(cell, f"\n\n{other}Wind = Gale")}) == 1


@pytest.mark.parametrize(
    "draw", ["np.random.rand()", "np.random.default_rng().choice([-1, 1])", "next(COUNT)"]
)
def test_a_class_that_does_not_prepare_twice_alike_is_refused(draw):
    with pytest.raises(ChemotaxisError, match=r"does not prepare twice alike.*settings, rng"):
        names_of("COUNT = iter(range(99))\n" + PLACES["prepare"].format(draw))


class Gusts(Feature):
    strength: float = 1.0

    def prepare(self, settings, rng):
        self.v = self.strength * rng.random()

    def move(self, p, rng):
        p.x += self.v


def test_the_seed_alone_decides_the_generator_of_prepare():
    settings = tiny({"world.wind": Gusts()})
    speed = speed_of(settings)
    assert speed_of(settings.edited({"world.wind.strength": 2})) == 2 * speed
    assert speed_of(settings.edited({"particle.peclet": 5})) == speed
    assert speed_of(pickle.loads(pickle.dumps(settings))) == speed
    assert speed_of(settings.edited({"seed": 2})) != speed


def test_values_that_change_while_work_is_under_way_stop_it():
    notebook = Notebook("text file", "prepare", 3.0)
    notebook.edit(5.0)
    with pytest.raises(ChemotaxisError, match="no longer has the values"):
        speed_of(notebook.settings)


class Hidden(Feature):
    def __init__(self, speed=0.0):
        self.speeds = [speed]

    def prepare(self, settings):
        self.speeds.append(0.0)

    def move(self, p, rng):
        p.x += self.speeds[0] * (len(self.speeds) - 1)


class Converted(Feature):
    speed: float = 0.0

    def __init__(self, speed=0.0):
        self.speed = speed / 4

    def move(self, p, rng):
        p.x += self.speed


@dataclass
class Derived(Feature):
    speed: float = 0.0

    def __post_init__(self):
        self.twice = 2 * self.speed

    def move(self, p, rng):
        p.x += self.twice


@pytest.mark.parametrize(("cls", "speed"), [(Hidden, 80), (Converted, 20), (Derived, 160)])
def test_what_the_user_built_is_run(cls, speed):
    settings, other = tiny({"world.wind": cls(speed=80)}), tiny({"world.wind": cls(speed=8)})
    assert speed_of(settings) == speed_of(copy.deepcopy(settings).edited({"seed": 2})) == speed
    assert name_of(settings) != name_of(other) and settings != other
    assert settings == tiny({"world.wind": cls(speed=80)})


def test_a_parameter_can_be_changed_later_only_if_init_keeps_it():
    assert speed_of(tiny({"world.wind": Derived(80)}, {"world.wind.speed": 3})) == 6
    with pytest.raises(ChemotaxisError, match="speed cannot be changed in the settings"):
        tiny({"world.wind": Converted(80)}, {"world.wind.speed": 3})
    for hides_it_at_zero in (Converted(0), Viscous(0, viscosity=0.1)):
        with pytest.raises(ChemotaxisError, match="speed cannot be changed in the settings"):
            tiny({"world.wind": hides_it_at_zero}, {"world.wind.speed": 3})


class Viscous(Derived):
    def __init__(self, speed=0.0, viscosity=1.0):
        super().__init__(speed)
        self.drag = speed / viscosity


def test_what_a_class_cannot_have_is_named():
    class LikeADataclass(Feature):
        def __post_init__(self): ...

        def move(self, p, rng): ...

    class Seeded(Derived):
        def prepare(self, settings):
            self.seed = settings.seed

    for cls, message in ((LikeADataclass, "is no dataclass"), (Seeded, "and not seed. For random")):
        with pytest.raises(ChemotaxisError, match=message):
            tiny({"world.wind": cls()})


def test_a_public_method_that_nothing_calls_is_refused_if_it_is_nearly_ours():
    with warnings.catch_warnings(action="error"):
        names_of(PLACES["own method"].replace("_v", "speed").format(1))
    with pytest.raises(ChemotaxisError, match=r"calls the method allow\. Did you mean allows"):
        names_of(PLACES["step"].format(1) + " def allow(self, x, y): return x > 0")
