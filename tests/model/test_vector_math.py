"""`chemotaxis.math` and `rng.poisson`: their accuracy, their bits, and the notice about speed."""

import hashlib
import math
import warnings

import numba
import numpy as np
import pytest
from helpers import tiny
from scipy import optimize, stats

import chemotaxis
from chemotaxis import ChemotaxisError, Feature, Sense, Task
from chemotaxis.classes.compiled_model import Parts
from chemotaxis.classes.compiler.poisson import poisson
from chemotaxis.math import cos, exp, log, sin
from chemotaxis.model.agent_type import AgentType

RNG = np.random.default_rng(0)
ANGLES = np.r_[
    RNG.uniform(-7, 7, 2000),
    RNG.uniform(-1e9, 1e9, 1000),
    RNG.integers(1, 6e8, 1000) * (math.pi / 2),
]
ARGUMENTS = {
    exp: np.r_[RNG.uniform(-746, 709.78, 2000), RNG.normal(size=2000)],
    log: np.r_[
        np.ldexp(RNG.uniform(1, 2, 2000), RNG.integers(-1074, 1023, 2000)),
        RNG.uniform(0.5, 2, 2000),
    ],
    sin: ANGLES,
    cos: ANGLES,
}
each_function = pytest.mark.parametrize("function", ARGUMENTS, ids=lambda f: f.__name__)
KNOWN_ANSWER = "61f9657dd83552b2"


@each_function
def test_it_is_within_three_units_in_the_last_place(function):
    """The system's functions are within one."""
    ours, theirs = (
        np.array([*map(f, ARGUMENTS[function].tolist())])
        for f in (function, getattr(math, function.__name__))
    )
    assert (abs(ours - theirs) <= 3 * np.spacing(abs(theirs))).all()


@each_function
@pytest.mark.parametrize("x", [0, 1, -1, 5e-324, 710, -1000, math.inf, -math.inf, math.nan])
def test_it_meets_an_extreme_argument_as_python_does(function, x):
    try:
        expected = getattr(math, function.__name__)(x)
    except (ValueError, OverflowError) as error:
        with pytest.raises(type(error)):
            function(x)
    else:
        assert function(x) == pytest.approx(expected, rel=1e-15, abs=0, nan_ok=True)


@pytest.mark.slow
@each_function
def test_it_has_the_same_bits_when_it_is_compiled(function):
    from chemotaxis.classes.compiler import step_types  # noqa: F401  which tells Numba of them

    compiled = numba.njit(lambda x: np.array([function(each) for each in x]))(ARGUMENTS[function])
    assert compiled.tolist() == [*map(function, ARGUMENTS[function].tolist())]


@pytest.mark.parametrize("mean", [0.01, 1, 15.99, 16, 40, 1e4, 1e9])
def test_each_cumulative_probability_of_a_count_is_right(mean):
    counts = np.unique(stats.poisson.ppf(stats.norm.cdf(np.linspace(-5, 5, 25)), mean))
    for count in counts:

        def is_above(w, count=count):
            return poisson(mean, stats.norm.cdf(w), w) - count - 0.5

        edge = optimize.bisect(is_above, -8, 8, xtol=1e-8)
        assert abs(stats.norm.cdf(edge) - stats.poisson.cdf(count, mean)) < 2e-6
    assert poisson(0, 0.999999, 5) == 0


class Counter(Feature):
    """Shows two counts in the path."""

    def move(self, p, rng):
        p.x, p.y = 100.0 + rng.poisson(3), 100.0 + rng.poisson(20 + 40 * (p.step % 2))


@pytest.mark.slow
def test_the_counts_of_a_class_are_poissons_and_independent():
    settings = tiny(world={"counter": Counter()}, search={"duration": 4})
    paths = chemotaxis.trace_searches(settings, chemotaxis.make_policy(settings, "C", lambda *_: 0))
    x, y = (paths[name].values[0, 1:].astype(int) - 100 for name in "xy")
    for counts, mean in ((x, 3), (y[::2], 60), (y[1::2], 20)):
        edges = np.unique(stats.poisson.ppf(np.linspace(0.002, 0.998, 30), mean))
        shares = np.diff(stats.poisson.cdf(edges, mean), prepend=0, append=1)
        found = np.bincount(np.searchsorted(edges, counts))
        assert stats.chisquare(found, shares * len(counts)).pvalue > 1e-4
    assert abs(np.corrcoef(x[::2], y[::2])[0, 1]) < 4 / math.sqrt(len(x) / 2)


class Receptor(Sense):
    values = (0, 1)

    def sense(self, p, memory, rng):
        count = rng.poisson(30 * exp(-p.r) * (1 + sin(p.x) * cos(p.heading) / 2) + log(1 + p.r))
        memory[0] += 0.1 * (count - memory[0])
        return count > memory[0]


def is_vectorised(changes):
    settings = tiny(changes)
    return not Parts(settings, AgentType.named("C", settings)).compiled.slow


@pytest.mark.slow
def test_a_class_with_all_of_them_is_vectorised_and_gives_the_known_answer():
    changes = {"agent_types.C": {"closer": None, "receptor": Receptor()}, "ensemble.agents": 19}
    with warnings.catch_warnings(action="error"):
        assert is_vectorised(changes)
    h = chemotaxis.train(tiny(changes), "C-free-100")["h"].values
    assert hashlib.sha256(h.tobytes()).hexdigest()[:16] == KNOWN_ANSWER


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        {"world.pillars": {"spacing": 4, "radius": 1.2}},
        {"task.lattice.spacing": 4, "action.turn": {}},
    ],
)
def test_the_built_in_parts_are_vectorised(more):
    assert is_vectorised({"agent_types.C": {"clock": {}, "rising": {}, "distance": {}}} | more)


class Looping(Task):
    def advance(self, p, memory, rng):
        memory[0] = 0
        while rng.random() < 0.5:
            memory[0] += 1


class Exponential(Task):
    def advance(self, p, memory, rng):
        for n in range(2):
            memory[n] = math.exp(p.y)


class Periodic(Task):
    def advance(self, p, memory, rng):
        memory[0] = p.y % 3.0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "line", "cause"),
    [(Looping, 2, "this loop"), (Exponential, 2, "math.exp"), (Periodic, 1, "this % of floats")],
)
def test_a_class_that_is_not_vectorised_gets_a_notice_with_the_line(task, line, cause):
    line += task.advance.__code__.co_firstlineno
    with pytest.warns(UserWarning, match=f"test_vector_math.py, line {line}: {cause} probably"):
        assert not is_vectorised({"task.own": task()})


class Negative(Sense):
    values = (0, 1)

    def sense(self, p, memory, rng):
        return rng.poisson(300 - p.step) > 1


@pytest.mark.slow
def test_a_negative_mean_stops_the_work_with_its_line():
    with pytest.raises(
        ChemotaxisError, match=r"test_vector_math.py, line \d+: .*mean of rng.poisson.*step 301"
    ):
        chemotaxis.train(tiny({"agent_types.C.own": Negative()}), "C-r2.5-5")
