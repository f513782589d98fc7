"""A new value of a float reuses compiled code, and gives what a constant would have given."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import tiny

import chemotaxis
from chemotaxis import ChemotaxisError, Feature
from chemotaxis.classes import compiled_model
from chemotaxis.classes.compiler import reusing
from chemotaxis.model.agent_type import B

slow = pytest.mark.slow


class Current(Feature):
    """Its floats decide a branch, and others follow from them."""

    speed: float
    angle: float = 0.3
    length: float = 2.0

    def prepare(self, settings):
        self.along = math.cos(self.angle), math.sin(self.angle)

    def move(self, p, rng):
        turn = math.sqrt(self.speed - 20) if self.speed > 10 else 1.0
        p.heading += turn * p.time_step
        p.x += self.speed * self.along[0] * p.y / self.length * p.time_step
        p.y += self.along[1] * p.time_step / (self.speed - p.step)


class Power(Feature):
    n: float

    def move(self, p, rng):
        p.x += (1 / (1 + p.r)) ** self.n * p.time_step


class Repeated(Feature):
    n: float

    def move(self, p, rng):
        for _ in range(int(self.n)):
            p.x += p.x * p.y * p.time_step


class Optional(Feature):
    n: float

    def move(self, p, rng):
        if self.n > 2:
            p.x += math.tanh(p.y) * p.time_step


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """Has an entry for each model that Numba compiles, from an empty cache on."""
    seen, compile_parts = [], reusing.compile_parts
    monkeypatch.setenv("CHEMOTAXIS_CACHE", str(tmp_path))
    monkeypatch.setattr(compiled_model, "_COMPILED", {})
    monkeypatch.setattr(reusing, "compile_parts", lambda *a: seen.append(a) or compile_parts(*a))
    return seen


def bits(changes):
    settings = tiny({"agent_types.P.distance": {}, **changes})
    return chemotaxis.train(settings, "P-free-100")["h"].values.tobytes()


def with_constants(changes, monkeypatch):
    monkeypatch.setenv("CHEMOTAXIS_CACHE", "")
    monkeypatch.setattr(compiled_model, "_COMPILED", {})
    monkeypatch.setattr(reusing, "is_as_good", lambda *_: False)
    return bits(changes)


def test_new_values_share_one_compilation_and_keep_their_bits_and_faults(compilations, monkeypatch):
    values = (Current(speed=0.5), Current(speed=30.5, angle=2, length=0.7), Current(speed=-0.25))
    models = [{"world.current": each} for each in values]
    models[2] |= {"agent_types.P.distance": {"noise": 1e-3}, "particle.peclet": 80}
    with ThreadPoolExecutor(3) as pool:
        found = [*pool.map(bits, models)]
    assert len(set(found)) == 3 and [*map(bits, models)] == found

    first = Current.move.__code__.co_firstlineno
    with pytest.raises(ChemotaxisError, match=f"line {first + 1}: .*domain"):  # in the trial
        bits({"world.current": Current(speed=15.5)})
    with pytest.raises(ChemotaxisError, match=f"line {first + 4}: ZeroDivision.*step 400 "):
        bits({"world.current": Current(speed=400)})
    assert len(compilations) == 1
    assert with_constants(models[1], monkeypatch) == found[1] and len(compilations) == 2


@slow
@pytest.mark.parametrize("change", [{"search.duration": 0.02}, {"particle.time_step": 5e-5}])
def test_a_setting_that_the_code_holds_is_not_taken_over(change, compilations, monkeypatch):
    model = {"world.current": Current(speed=0.5)}
    assert bits(model) != bits(model | change) == with_constants(model | change, monkeypatch)


@slow
def test_obstacles_that_are_checked_take_their_new_values_too(compilations, monkeypatch):
    first, second = (
        {"world.current": Current(speed=0.5), "world.pillars": {"spacing": 2, "radius": radius}}
        for radius in (0.3, 0.7)
    )
    assert bits(first) != (found := bits(second)) and len(compilations) == 1
    assert with_constants(second, monkeypatch) == found


@pytest.mark.filterwarnings("ignore:.*one particle at a time")
@pytest.mark.parametrize(
    "kind", [Power, pytest.param(Repeated, marks=slow), pytest.param(Optional, marks=slow)]
)
def test_a_value_that_spares_a_call_or_a_loop_is_compiled_as_a_constant(kind, compilations):
    """A square has other bits than the system's power."""
    settings = [tiny({"world.own": kind(n=n)}) for n in (200.5, 2)]
    compiled = [compiled_model.Parts(each, B).compiled for each in settings]
    assert [bool(each.slow) for each in compiled] == [True, False] and len(compilations) == 2
