"""A compiled class means what it means in Python, or is refused with its line."""

import collections
import functools
import inspect
import math
import os
import time
from math import log

import numba
import numpy as np
import pytest
import scipy.special
from helpers import tiny
from scipy.interpolate import CubicSpline

import chemotaxis
from chemotaxis import ChemotaxisError, Feature, Sense
from chemotaxis.classes.compiled_model import Parts
from chemotaxis.classes.trial.comparing import Comparison
from chemotaxis.kernel import running
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.built_in.worlds import Pillars

Pair = collections.namedtuple("Pair", "random standard_normal")
EDGES, SINGLE, LISTED = np.array([1.0, 1.5]), np.linspace(0, 1, 5, dtype=np.float32), [1.0, 2.0]
slow = functools.partial(pytest.param, marks=pytest.mark.slow)


def with_only(part):
    key = "agent_types.N.own" if isinstance(part, Sense) else "world.own"
    return tiny({"agent_types.N": {}}, {key: part})


def try_out(part):
    settings = with_only(part)
    Parts(settings, AgentType.named("N", settings)).try_out()


def marked_line(cls):
    lines, first = inspect.getsourcelines(cls)
    (offset,) = (n for n, line in enumerate(lines) if line.endswith("# here\n"))
    return f"test_class_meaning.py, line {first + offset}: "


class Ordinary(Sense):
    radius: float = 1.0
    offsets: tuple = ()
    values = range(5)

    def _shifted(self, r, by=2.0, *, times=1.0):
        return times * (r + by)

    def sense(self, p, memory, rng):
        def inner(n):
            return n * self.radius

        rings = [self.radius * n for n in range(3)]
        memory[0] = self._shifted(by=inner(2), r=rings[1]) + self._shifted(p.r, times=3.0)
        for offset in self.offsets:
            memory[1] += offset
        if self.offsets:
            memory[2] = self.offsets[0]
        return min(int(p.r), len(self.values) - 1)


class Field:
    def __init__(self):
        self.table = np.arange(4.0)

    def at(self, index, scale=1.0):
        return self.table[index % 4] * scale


@functools.cache
def twice(x):
    return 2 * x


@numba.njit
def drift(p):
    p.x += 0.001


def factorial(n):
    return 1 if n <= 1 else n * factorial(n - 1)


class Objects(Pillars):
    spacing: float = 2.0
    radius: float = 0.5

    def prepare(self, settings):
        super().prepare(settings)
        self.field, self.particle, self.pair = Field(), settings.particle, Pair(1.0, 2.0)
        self.centres, self.random = [(1.0, 2.0), (3.0, 4.0)], np.random.default_rng(0)

    def move(self, p, rng):
        p.x += 1e-4 * (self.field.at(p.step, scale=2.0) + self.particle.peclet + self.pair.random)
        p.x += 1e-4 * (twice(p.y) + LISTED[p.step % 2] + factorial(3) + rng.random())
        for x, y in self.centres:
            p.y += 1e-5 * x * y
        drift(p)
        Pillars.move(self, p, rng)


class Powers(Feature):
    def move(self, p, rng):
        p.x += 1e-4 * (log(p.r) + math.pow(2, -1) + pow(p.r, 2) + p.r**-2 + p.r**0.5)
        p.y += 1e-4 * (2 ** (p.step % 3) + (-1) ** -p.step)
        if p.x > 0:
            p.y += 1e-4 * len([n for n in range(3) if n])
        p.y += 1e-4 * len([n for n in range(2) if n])


class SinglePrecision(Sense):
    values = range(1000)

    def sense(self, p, memory, rng):
        memory[0] += SINGLE[1] * p.r - SINGLE[3] * p.last_x
        return int(abs(SINGLE[3] * p.x * 100)) % 1000


class OnAnEdge(Feature):
    """Python's hypot rounds otherwise than the system's."""

    def move(self, p, rng):
        p.x, p.y = p.x * 1.3 / p.r, p.y * 1.3 / p.r
        p.heading += math.hypot(p.x, p.y) > 1.3


class Counting(Sense):
    values = range(3)

    def sense(self, p, memory, rng):
        memory[1], memory[0] = memory[0], p.x
        return memory.sum() > 0 if p.step % 2 else (memory[0] > 0) + (memory[1] > 0)


@pytest.mark.parametrize(
    "cls", [Ordinary, SinglePrecision, OnAnEdge, slow(Objects), slow(Powers), slow(Counting)]
)
def test_ordinary_python_compiles_and_passes_its_trial(cls, monkeypatch):
    calls, check = [], Comparison.check
    monkeypatch.setattr(Comparison, "check", lambda *a: calls.append(a[1].p.r) or check(*a))
    try_out(cls())
    assert len(calls) > 1500 and min(calls) < 0.7 and max(calls) > 2.3


class NegativePower(Feature):
    digits: int = 2
    first: int = 0

    def move(self, p, rng):
        if p.step > self.first:
            p.x += 10**-self.digits  # here


class Unset(Feature):
    first: int = 0

    def move(self, p, rng):
        if p.step <= self.first:
            wind = 1e-3
        p.x += wind  # here


class Logarithm(Sense):
    first: int = 0
    values = (0, 1)

    def sense(self, p, memory, rng):
        return math.log(1 + (p.step > self.first) * rng.standard_normal()) > 0  # here


class Endless(Feature):
    first: int = 0

    def move(self, p, rng):
        while p.step > self.first: p.x += 0.0  # noqa: E701  # fmt: skip  # here


class Wrapping(Feature):
    def move(self, p, rng):
        p.x += 1e-3 * (p.step * 6364136223846793005 * 31 % 7)  # here
        p.y += 1e-3


class Truths(Sense):
    values = range(3)

    def sense(self, p, memory, rng):
        return (p.r > EDGES[0]) + (p.r > EDGES[1])  # here


class SmallTable(Feature):
    def allows(self, x, y):
        return EDGES[int(abs(x))] > 0  # here


class Spline(Feature):
    def prepare(self, settings):
        self.flow = CubicSpline([0, 1, 2], [0, 1, 0])

    def move(self, p, rng):
        p.x += self.flow(p.y)  # here


class Unseeded(Feature):
    def move(self, p, rng):
        p.x += np.random.default_rng().random()  # here


class Writing(Feature):
    def move(self, p, rng):
        EDGES[0] += 1  # here


class Special(Feature):
    def move(self, p, rng):
        p.x += scipy.special.erf(p.x)  # here


class Super(Feature):
    def move(self, p, rng):
        super().move(p, rng)  # here


class Asking(Feature):
    def move(self, p, rng):
        p.x += getattr(self, "speed", 0.0)  # here


AT_ANY_STEP = {
    NegativePower: r"compiled, a whole number to a negative power would be 0.*10\.0 \*\* n",
    Unset: "UnboundLocalError",
    Logarithm: "ValueError",
    Endless: "this loop does not seem to end",
}
IN_THE_TRIAL = AT_ANY_STEP | {
    Wrapping: r"p\.x is \S+ when compiled, but \S+ as plain Python",
    Truths: "the answer is 2 when compiled, but 1 as plain Python",
    SmallTable: "IndexError",
    Spline: r"self\.flow is a CubicSpline, which a step cannot use",
    Unseeded: "these random numbers would differ",
    Writing: "this cannot be compiled: a step may change no array",
    Special: r"this cannot be compiled: Numba does not know scipy\.special\.erf",
    Super: r"super\(\) cannot be compiled\. Name the base class",
    Asking: "getattr cannot be compiled",
}


@pytest.mark.parametrize("cls", IN_THE_TRIAL)
def test_what_would_not_be_python_is_refused_before_it_is_used(cls):
    with pytest.raises(ChemotaxisError, match=marked_line(cls) + IN_THE_TRIAL[cls]):
        try_out(cls())


@pytest.mark.parametrize("cls", [Unset, slow(NegativePower), slow(Logarithm), slow(Endless)])
def test_these_are_caught_at_a_step_that_the_trial_does_not_reach(cls):
    words = rf"{marked_line(cls)}{AT_ANY_STEP[cls]}.*at step 4\d\d"
    with pytest.raises(ChemotaxisError, match=words):
        chemotaxis.train(with_only(cls(first=400)), "N-free-30")


def endless_recursion(n):
    return 1 if n < 0 else 1 + endless_recursion(n + 1)


class Recursive(Feature):
    def move(self, p, rng):
        p.x += endless_recursion(1)


def test_an_endless_recursion_is_refused_and_does_not_crash():
    with pytest.raises(ChemotaxisError, match="RecursionError"):
        try_out(Recursive())


class CallsItself(Feature):
    def down(self, n):
        return 0 if n <= 0 else self.down(n - 2) + 1

    def move(self, p, rng):
        p.x += self.down(4) * p.time_step


def test_a_method_that_calls_itself_is_told_to_be_a_function():
    with pytest.raises(ChemotaxisError, match="a method cannot call itself, but a plain function"):
        try_out(CallsItself())


def test_ctrl_c_says_what_to_do_if_the_work_does_not_stop(monkeypatch, capsys):
    monkeypatch.setattr(running, "_PATIENCE", 0.01)

    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        running.in_threads([lambda stop: time.sleep(1.3)], 1, each_second=interrupt)
    assert f"kill -9 {os.getpid()}" in capsys.readouterr().err


class Beyond(Feature):
    def move(self, p, rng):
        p.x += 1e-3 * EDGES[p.step // 200]  # here


@pytest.mark.slow
def test_numbas_variable_does_not_turn_the_check_of_indices_off(monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 0)
    with pytest.raises(ChemotaxisError, match=f"{marked_line(Beyond)}IndexError.*at step 400"):
        chemotaxis.train(with_only(Beyond()), "N-free-30")
    assert numba.config.BOUNDSCHECK == 0


def test_numbas_variable_against_compiling_is_named(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(ChemotaxisError, match="which NUMBA_DISABLE_JIT forbids"):
        try_out(Beyond())


def test_our_rng_leaves_the_fields_of_other_named_tuples_alone():
    assert numba.njit(lambda pair: pair.random + pair.standard_normal)(Pair(1.0, 2.0)) == 3
