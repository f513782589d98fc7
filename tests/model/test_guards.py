"""Arithmetic that fails in Python fails compiled too, at any step."""

import math

import numba
import numpy as np
import pytest
from helpers import tiny

import chemotaxis
from chemotaxis import ChemotaxisError, Feature
from chemotaxis.classes.compiler import step_types  # noqa: F401  which tells Numba of chemotaxis.math
from chemotaxis.classes.compiler.guards import DEEPEST, GuardError, GuardingCompiler

pytestmark = pytest.mark.slow
guarded = numba.njit(pipeline_class=GuardingCompiler)
EXTREMES = [0.0, 0.5, -1.0, -2.5, 3.0, 710.0, -1100.0, 1e18, math.inf, -math.inf, math.nan]
ROUNDINGS = ["int", "round", "math.floor", "math.ceil", "math.trunc", "np.int64"]
OF_MATH = """exp exp2 expm1 cosh sinh tanh gamma lgamma log log2 log10 log1p sqrt sin cos tan asin
acos acosh atanh""".split()  # noqa: SIM905


def function_of(expression):
    return eval(compile(f"\nlambda x: {expression}", "mine.py", "eval"))


@pytest.mark.parametrize(
    "expression",
    [
        *(f"{name}(x)" for name in ROUNDINGS),
        *(f"math.{name}(x)" for name in OF_MATH),
        *["chemotaxis.math.exp(x)", "math.ldexp(x, 1020)", "math.pow(10, x)", "math.pow(x, 0.5)"],
        *["pow(10.0, x)", "10.0 ** x", "x ** 400", "x ** -2.0", "math.log(*(x,))", "round(x, 1)"],
    ],
)
def test_it_fails_where_python_does_and_else_keeps_its_bits(expression):
    plain = function_of(expression)
    ours, unguarded = guarded(plain), numba.njit(plain)
    for x in EXTREMES:
        try:
            plain(x)
        except (ArithmeticError, ValueError):
            with pytest.raises(OverflowError if "chemotaxis" in expression else GuardError):
                ours(x)
        else:
            np.testing.assert_equal(ours(x), unguarded(x))


@pytest.mark.parametrize("name", ROUNDINGS)
def test_a_whole_number_that_only_python_can_hold_is_named_with_its_line(name):
    rounded = guarded(function_of(f"{name}(x)"))
    assert rounded(2.0**63 - 1024) == 2**63 - 1024
    with pytest.raises(GuardError, match=r"mine\.py, line 2: .*below 2\*\*63"):
        rounded(2.0**63)


@guarded
def depth(n):
    return 0 if n == 0 else 1 + depth(n - 1)


def test_a_recursion_that_was_stopped_leaves_the_next_its_whole_depth():
    for _ in range(2):
        assert depth(DEEPEST) == DEEPEST
        with pytest.raises(GuardError, match="this recursion does not seem to end"):
            depth(-1)


def applied(function, x):
    return function(x)


def ping(n):
    return 0 if n == 0 else pong(n - 1)


def pong(n):
    return 0 if n == 0 else ping(n - 1)


class NoNumber(Feature):
    def move(self, p, rng):
        p.x += 0.0 * int(math.nan if p.step > 400 else p.y)


class Overflowing(Feature):
    def move(self, p, rng):
        p.x += 1e-3 / applied(lambda n: math.exp(1000 * (n > 400)), p.step)


class Mutual(Feature):
    def move(self, p, rng):
        p.x += ping(-1 if p.step > 400 else 5)


@pytest.mark.parametrize(
    ("cls", "error"),
    [
        (NoNumber, "ValueError"),
        (Overflowing, "OverflowError"),
        (Mutual, "RecursionError"),
    ],
)
def test_it_stops_the_work_at_a_step_that_the_trial_does_not_reach(cls, error):
    with pytest.raises(ChemotaxisError, match=rf"test_guards.py, line \d+: {error}.*at step 401"):
        chemotaxis.train(tiny({"world.own": cls()}), "C-free-30", threads=2)


class Table(Feature):
    def move(self, p, rng):
        p.x += 1e-3 * (int(p.y) + math.floor(p.x) + round(p.r)) + 1e-9 * p.y**3


@pytest.mark.filterwarnings("error")
def test_the_guards_leave_a_step_vectorised():
    chemotaxis.train(tiny({"world.own": Table()}), "C-free-3")
