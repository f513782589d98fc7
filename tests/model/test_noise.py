"""The generator against NumPy's, and the distribution of what is made from it."""

import numpy as np
import pytest
from helpers import tiny, traced
from scipy import stats

from chemotaxis.kernel.agents import STEP, Agents, Purpose, constants_of, stream_seed
from chemotaxis.model.agent_type import PAPER_TYPES, A, B
from chemotaxis.model.runs import Run

FAR = {"sensing_range": 1000, "bin_width": 999.5}


def uniforms(words):
    """What noise.h says a word means, in double precision."""
    high, low = (words >> 32).astype(np.int32), words.astype(np.int32)
    return abs(high + low / 2**32) / 2**31, (words & 0x7FFFFF) / 2**23 - 0.5


def normals(words):
    size, angle = uniforms(words)
    return np.sqrt(-2 * np.log(size)) * np.exp(2j * np.pi * angle)


def test_an_agents_stream_is_numpys_sfc64():
    settings, run = tiny(search=FAR | {"duration": 0.32}), Run(B, 900.0, 1)
    team, steps = traced(settings, str(run), agents=19)
    for index in range(19):
        generator = np.random.SFC64(stream_seed(1, Purpose.TRAINING, run, index))
        generator.random_raw()  # places the particle
        words, own = generator.random_raw((1600, 5)), steps[index]
        assert list(team.records["random"][index]) == list(generator.state["state"]["state"])
        choice, heading = uniforms(words[:, [1, 3]].ravel())
        np.testing.assert_allclose(own["choice"], choice, rtol=2e-7)
        np.testing.assert_array_equal(own["new_heading"], heading)
        # A radius near zero inherits the rounding of a uniform near one.
        kick, turn = normals(words[:, [0, 2]].ravel()), normals(words[:, 4])
        for ours, exact in (
            (own["kick_x"] + 1j * own["kick_y"], kick),
            (own["turn"][::2] + 1j * own["turn"][1::2], turn),
        ):
            assert (abs(ours - exact) < 1e-6 * abs(exact) + 1e-7 / abs(exact)).all()


@pytest.mark.parametrize("word", [2**50, 2**36, 2**24, 3])
def test_the_far_tail_is_not_cut_off(word):
    settings = tiny(search=FAR)
    team, trace = Agents.untrained(settings, Run(A, 900.0, 1), range(1)), np.zeros((1, 1), STEP)
    team.records["random"] = [0, 0, 0, word - 1]  # its second word is then `word`
    team.learn(constants_of(settings, A, 900.0), 1, trace=trace)
    radius = np.hypot(trace["kick_x"], trace["kick_y"]).item()
    assert radius == pytest.approx(np.sqrt(-2 * np.log(word / 2**63)), rel=1e-6)


def test_normal_numbers_have_the_right_moments_and_tails():
    _, steps = traced(tiny(search=FAR | {"duration": 1}), "A-r900-10", agents=16)
    steps = np.concatenate(steps)
    columns = [steps[name].astype(float) for name in ("kick_x", "kick_y", "turn")]
    for z in columns:
        for power, moment in ((z, 0), (z * z, 1), (z * z * z, 0), ((z * z) ** 2, 3)):
            assert abs(power.mean() - moment) < 4.5 * stats.sem(power)
        for limit in (1, 2, 3, 4):
            expected = 2 * stats.norm.sf(limit) * len(z)
            assert abs((abs(z) > limit).sum() - expected) < 4.5 * np.sqrt(expected)
    columns += [steps["choice"], steps["new_heading"]]
    shifted = [c[1:] for c in columns] + [c[:-1] for c in columns]
    assert abs(np.corrcoef(shifted) - np.eye(10)).max() < 4.5 / np.sqrt(len(steps))


def test_agents_runs_seeds_and_purposes_have_their_own_streams():
    starts = ("free", "curriculum", 1.0, 1.5)
    states = [
        tuple(stream_seed(seed, purpose, Run(agent, start, 5), index).generate_state(4))
        for seed in (0, 1, 2**64)
        for purpose in Purpose
        for agent in PAPER_TYPES
        for start in starts
        for index in range(3)
    ]
    assert len(set(states)) == len(states)
