"""Classes in a notebook: their bits, their random numbers, and what happens when they are wrong."""

import ctypes
import hashlib
import math
import os
import random
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from helpers import TINY, tiny
from scipy import stats

import chemotaxis
from chemotaxis import ChemotaxisError, Feature, Sense, Task
from chemotaxis.classes import calling
from chemotaxis.classes.compiled_model import Parts
from chemotaxis.classes.compiler.lanes import particle_in
from chemotaxis.classes.compiler.step_types import ReplayedRandom
from chemotaxis.kernel._core import EXCHANGE
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.stepping import Episode

NOISY = {
    "agent_types": {"N": {"distance": {"noise": 0.05}, "closer": {"noise": 0.1, "memory": 0.003}}},
    "world": {"pillars": {"spacing": 1.6, "radius": 0.6}, "wall": {"radius": 2.2}},
    "ensemble": {"agents": 19},
}
KNOWN_ANSWER = "f67131a864a61c56"
slow = partial(pytest.param, marks=pytest.mark.slow)


def in_new_python(code, **variables):
    start = (
        f"import sys, chemotaxis\ndef tiny(o): return chemotaxis.load_settings({str(TINY)!r}, o)\n"
    )
    done = subprocess.run(
        [sys.executable, "-c", start + code], env=os.environ | variables, capture_output=True,
        text=True,
    )  # fmt: skip
    return done.stdout.strip() or done.stderr


def bits(training):
    return hashlib.sha256(training["h"].values.tobytes()).hexdigest()[:16]


@pytest.mark.parametrize("threads", [1, 5])
def test_built_in_parts_give_the_known_answer_on_any_number_of_cores(threads):
    assert bits(chemotaxis.train(tiny(NOISY), "N-free-200", threads=threads)) == KNOWN_ANSWER


@pytest.mark.slow
def test_they_give_it_on_a_cpu_without_vector_instructions():
    code = f"""import hashlib
h = chemotaxis.train(tiny({NOISY}), "N-free-200")["h"]
print(hashlib.sha256(h.values.tobytes()).hexdigest()[:16])"""
    plain = {"NUMBA_CPU_NAME": "generic", "CHEMOTAXIS_SIMD": "baseline"}
    assert in_new_python(code, **plain) == KNOWN_ANSWER


def test_the_papers_model_runs_without_numba_and_the_rest_says_what_to_install():
    code = """sys.modules["numba"] = None
settings = tiny({})
chemotaxis.run_searches(settings, chemotaxis.extract_policy(settings, chemotaxis.train(settings, "B-free-9")))
try: chemotaxis.train(settings, "C-free-9")
except chemotaxis.ChemotaxisError as error: print(error)"""  # noqa: E501
    assert "Type C" in (said := in_new_python(code)) and "pip install numba" in said


class Jitter(Feature):
    def move(self, p, rng):
        for _ in range(3):  # more than are drawn in advance
            p.x += 0.01 * rng.standard_normal()
        p.heading += rng.random()


class Dice(Sense):
    values = range(6)

    def sense(self, p, memory, rng):
        memory[3] += rng.standard_normal()
        return int(6 * rng.random())


class Wander(Task):
    def advance(self, p, memory, rng):
        memory[int(64 * rng.random())] += rng.standard_normal()

    def distance(self, p, memory):
        return abs(p.x - memory[5])


@pytest.mark.slow
def test_compiled_parts_and_plain_python_make_the_same_of_the_same_random_numbers():
    own = {"agent_types.N.dice": Dice(), "world.jitter": Jitter(), "task.wander": Wander()}
    settings = tiny(NOISY, own, {"action.turn": {"spread": 30}, "search.found_while_running": True})
    compiled, rng = (
        Parts(settings, AgentType.named("N", settings)).compiled,
        np.random.default_rng(0),
    )
    call = ctypes.CFUNCTYPE(None, *[ctypes.c_size_t] * 3)(compiled.finish_step.address)
    for _ in range(20):
        block = np.zeros(1, EXCHANGE)
        for name in ("x", "y", "memory", "normal"):
            block[name] = rng.normal(size=block[name].shape)
        block["last_x"], block["last_y"] = block["x"], block["y"]
        block["random"] = rng.integers(0, 2**64, (4, 16), np.uint64)
        block["active"], block["switched"] = -rng.integers(0, 2, (2, 16))
        before, after = block.copy()[0], block[0]
        call(block.ctypes.data, block.ctypes.data, 0xFFFF)
        for lane in range(16):
            p = replace(particle_in(before, lane, [m.name for m in compiled.methods], 1e-4), step=1)
            episode = Episode(compiled.methods, replaying(before, lane), settings)
            episode.memory[:] = before["memory"][:-16, lane]
            episode.finish_step(p)
            closer, dice, distance = episode.senses(p)
            assert after["place"][lane] == 12 * distance + 6 * closer + dice
            assert (after["x"][lane], after["y"][lane]) == pytest.approx((p.x, p.y), abs=1e-12)
            assert abs(math.remainder(math.tau * after["turns"][lane] - p.heading, math.tau)) < 1e-6
            assert bool(after["active"][lane]) == p.active
            np.testing.assert_allclose(after["memory"][:-16, lane], episode.memory, atol=1e-12)


def replaying(exchange, lane):
    words = exchange["random"][:, lane]
    shared = ReplayedRandom(words, np.zeros(0)).generator

    def call(method, p, memory):
        rng = ReplayedRandom(words, exchange["normal"][method.drawn, lane])
        rng.generator = shared
        return calling.call(method.part, method.name, p, memory, rng)

    return call


class Scatter(Feature):
    """Shows three random numbers in the path: one drawn in advance, one not, and a uniform."""

    def move(self, p, rng):
        for _ in range(2):
            p.x, p.y = p.y, 100 + rng.standard_normal()
        p.y += 100 * math.floor(10 * rng.random())


@pytest.mark.slow
def test_the_random_numbers_of_a_class_are_normal_uniform_and_independent():
    settings = tiny(world={"scatter": Scatter()}, search={"duration": 1})
    paths = chemotaxis.trace_searches(settings, chemotaxis.make_policy(settings, "C", lambda *_: 0))
    x, y = (paths[name].values[0, 1:] - 100 for name in "xy")
    digit, y = np.round(y / 100), y - 100 * np.round(y / 100)
    assert min(stats.kstest(each, "norm").pvalue for each in (x, y)) > 1e-4
    assert stats.chisquare(np.bincount(digit.astype(int), minlength=10)).pvalue > 1e-4
    correlations = np.corrcoef([x[1:], y[1:], digit[1:], x[:-1], y[:-1]]) - np.eye(5)
    assert abs(correlations).max() < 4.5 / math.sqrt(len(x))


class Picky(Sense):
    """Fails if it is asked after a find, after the last step, or about an idle lane."""

    values = (0,)

    def sense(self, p, memory, rng):
        is_wrong = memory[0] == 1 or p.step != memory[1] or p.step > 500
        memory[0], memory[1] = p.r <= 0.5 and not p.active, p.step + 1
        return int(is_wrong)


@pytest.mark.slow
def test_a_class_sees_only_the_steps_of_an_episode():
    training = chemotaxis.train(tiny({"agent_types.N.picky": Picky()}), "N-r0.7-200")
    assert 0 < training["successes"].sum() < 600


class OutOfRange(Sense):
    values = ("a", "b")

    def sense(self, p, memory, rng):
        return 10**9 * (p.step == 77)


class Forgetful(Sense):
    values = (0,)

    def sense(self, p, memory, rng):
        memory[p.step // 10] = 1
        return 0


class Raising(Feature):
    def move(self, p, rng):
        if rng.random() < 1e-3:
            raise ValueError("too hot")


class Dividing(Feature):
    def move(self, p, rng):
        p.x += 1 / (p.step - 5)


class NotANumber(Feature):
    def move(self, p, rng):
        p.y += math.nan if p.step == 3 else 0.0


# The trial does not reach the faults of these three, so the step loop must.


class LateSense(Sense):
    values = (0,)

    def sense(self, p, memory, rng):
        return 7 * (p.step == 400)


class LateNaN(Feature):
    def move(self, p, rng):
        p.y += math.nan if p.step == 400 else 0.0


class RareStart(Feature):
    def allows(self, x, y):
        if x > 2.498:  # at about 14 of a million places
            raise ValueError("here")
        return False


class Full(Feature):
    def allows(self, x, y):
        return False


class Uncompilable(Feature):
    def move(self, p, rng):
        p.x = stats.norm.cdf(p.x)


class Misspelt(Feature):
    def move(self, p, rng):
        p.x += p.speed


class Unseeded(Feature):
    def move(self, p, rng):
        p.x += random.random()


class Cheating(Sense):
    values = (0,)

    def sense(self, p, memory, rng):
        p.x = 0.0
        return 0


class Halves(Sense):
    values = (0, 1)

    def sense(self, p, memory, rng):
        return p.r / 2


class Huge(Sense):
    values = range(5000)

    def sense(self, p, memory, rng):
        return 0


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (OutOfRange(), r"line \d+: sense returned 1000000000, .* 0 to 1 \(at step 77"),
        (Forgetful(), r"line \d+: IndexError.*at step 80"),
        (Raising(), r"line \d+: ValueError: too hot"),
        (Dividing(), r"line \d+: ZeroDivisionError.*at step 5"),
        (NotANumber(), r"line \d+: move made p.y nan \(at step 3"),
        slow(Full(), r"\) allows no start within search.sensing_range"),
        slow(LateSense(), r"line \d+: sense returned 7, .*at step 400"),
        slow(LateNaN(), r"line \d+: move made p.y nan \(at step 400"),
        slow(RareStart(), r"line \d+: ValueError: here"),
        (Uncompilable(), r"line \d+: scipy.stats.norm is a \w+, which a step cannot use"),
        (Misspelt(), r"line \d+: this cannot be compiled: p has no speed"),
        (Unseeded(), r"line \d+: these random numbers would differ"),
        (Cheating(), r"line \d+: x cannot be changed in a step"),
        (Halves(), r"line \d+: sense returns a float64"),
        (Huge(), r"\) states in each phase, and the limit is 100,000"),
        (Raising(heat=3), r", which has none"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_wrong_class_gets_a_few_lines_that_name_its_place(part, words):
    key = "agent_types.A.own" if isinstance(part, Sense) else "world.own"
    with pytest.raises(ChemotaxisError, match=rf"test_compiled_parts.py,? ?{words}") as caught:
        chemotaxis.train(tiny({key: part}), "A-free-30", threads=2)
    assert len(str(caught.value).splitlines()) <= 3


LIMIT = 1.0


class Near(Sense):
    values = ("far", "near")

    def sense(self, p, memory, rng):
        return p.r < LIMIT


@pytest.mark.slow
def test_a_notebook_that_changes_a_constant_gets_new_code(monkeypatch):
    settings = tiny({"agent_types.N.near": Near()})
    first = chemotaxis.train(settings, "N-free-60")
    assert first["h"].dims == ("phase", "near", "action")
    monkeypatch.setattr(sys.modules[__name__], "LIMIT", 2.0)
    assert bits(chemotaxis.train(settings, "N-free-60")) != bits(first)
    with pytest.raises(ChemotaxisError, match=r"the class of agent_types\.N\.near changed"):
        chemotaxis.extract_policy(settings, first)


def test_a_rule_that_compares_the_phase_with_a_number_is_refused():
    with pytest.raises(ChemotaxisError, match="compares the label 'passive' with 1"):
        chemotaxis.make_policy(tiny(), "C", lambda phase, closer: phase == 1)
