"""An agent's history depends on nothing but the seed, the physics, the start and its index."""

import os
import signal
import threading
from itertools import pairwise

import numpy as np
import pytest
from helpers import tiny
from hypothesis import given
from hypothesis import strategies as st

import chemotaxis
from chemotaxis.kernel import _core
from chemotaxis.kernel.agents import Agents, constants_of
from chemotaxis.kernel.running import LANES, PATHS, available_paths
from chemotaxis.learning.merging import merged
from chemotaxis.learning.plan import plan_of
from chemotaxis.learning.trainer import Trainer
from chemotaxis.model.agent_type import PAPER_TYPES, A, B
from chemotaxis.model.runs import Run
from chemotaxis.store import provenance, states


def all_stages(settings, name, threads=1):
    trained = chemotaxis.train(settings, name, threads=threads)
    policy = chemotaxis.extract_policy(settings, trained)
    return trained, policy, chemotaxis.run_searches(settings, policy, threads=threads)


def assert_identical(first, second):
    for a, b in zip(first, second, strict=True):
        assert a.identical(b)


@pytest.mark.parametrize("name", ["A-r1-90", "B-free-90"])
@pytest.mark.parametrize("path", available_paths())
def test_every_code_path_and_number_of_threads(monkeypatch, path, name):
    settings = tiny(ensemble={"agents": 21})
    expected = all_stages(settings, name)
    monkeypatch.setenv("CHEMOTAXIS_SIMD", path)
    assert_identical(all_stages(settings, name, threads=2), expected)


def test_eleven_agents_are_the_first_eleven_of_forty():
    few, many = (chemotaxis.train(tiny(ensemble={"agents": n}), "B-free-80") for n in (11, 40))
    assert few["successes"].equals(many["successes"][:11])
    assert len({row.tobytes() for row in many["successes"].values}) == 40


@pytest.mark.parametrize("path", available_paths())
def test_agents_that_take_turns_in_the_lanes(path):
    settings, run, count = tiny(), Run(A, 1.0, 250), 2 * LANES + 3
    constants = constants_of(settings, A, 1.0)

    def advance(team, stop):
        arguments = (constants, team.records, run.episodes, team.excess, stop)
        _core.advance(PATHS.index(path), *arguments, glow=team.glow)

    # The last agent's count of episodes serves as the stop flag, to halt just after its first.
    halted = Agents.untrained(settings, run, range(count))
    advance(halted, halted.records["episodes"][-1:].view(np.int32)[:1])
    assert halted.records["episodes"][-1] == 1
    assert halted.records["steps"].max() > 2 * settings.episode_steps  # so it had to wait
    assert halted.records["episodes"].max() < run.episodes  # for a lane that was yielded

    together = Agents.untrained(settings, run, range(count))
    advance(together, np.zeros(1, np.int32))
    assert together.excess.any()
    for index in range(count):
        alone = Agents.untrained(settings, run, range(index, index + 1))
        alone.learn(constants, run.episodes)
        for name in ("records", "excess", "glow"):
            assert getattr(together, name)[index].tobytes() == getattr(alone, name).tobytes()


@given(
    start=st.sampled_from(["free", "curriculum", 1.0]),
    agent=st.sampled_from(PAPER_TYPES),
    episodes=st.integers(1, 130),
    learning=st.sampled_from([{}, {"damping": 0}, {"glow_decay": 0.1, "damping": 0.01}]),
    pauses=st.lists(
        st.tuples(st.integers(0, 6), st.integers(1, 7), st.integers(1, 150)), max_size=4
    ),
    cuts=st.sets(st.integers(1, 6)),
)
@pytest.mark.slow
def test_any_pauses_and_any_split(tmp_path_factory, start, agent, episodes, learning, pauses, cuts):
    settings, folder = tiny(ensemble={"agents": 7}, learning=learning), tmp_path_factory.mktemp("s")
    run = Run(agent, start, episodes)
    made_from = provenance.of_states(settings, run)

    def go_on(indices, until):
        shorter_run = Run(agent, start, until)
        block = plan_of(settings, shorter_run).untrained(indices)
        states.resume(block, states.stored_in(folder), until, made_from)
        return trained(block, settings, shorter_run)

    for first, count, until in pauses:
        indices = range(7)[first : first + count]
        states.save(states.StateFile(folder, until, indices), go_on(indices, until), made_from)
    edges = [0, *sorted(cuts), 7]
    blocks = [go_on(range(a, b), episodes) for a, b in pairwise(edges)]
    paused = merged(blocks, plan_of(settings, run))
    assert paused.equals(chemotaxis.train(settings, str(run)))


def test_a_checkpoint_may_hold_agents_at_different_episodes(tmp_path):
    settings, run = tiny(), Run(B, "free", 90)
    made_from, shorter = provenance.of_states(settings, run), Run(B, "free", 40)
    ahead = trained(plan_of(settings, shorter).untrained(range(1)), settings, shorter)
    states.save(states.StateFile(tmp_path, 40, range(1)), ahead, made_from)
    block = plan_of(settings, run).untrained(range(3))
    states.resume(block, states.stored_in(tmp_path), 90, made_from)
    done = next(
        done for done in block.train_with_pauses(plan_of(settings, run).schedule, 90) if done > 10
    )
    states.save(states.StateFile(tmp_path, done, range(3), checkpoint=True), block, made_from)
    for episodes, expected in ((90, [40, done, done]), (20, [0, done, done])):
        shorter_run = Run(B, "free", episodes)
        block = plan_of(settings, shorter_run).untrained(range(3))
        states.resume(block, states.stored_in(tmp_path), episodes, made_from)
        assert list(block.episodes) == expected
        result = merged([trained(block, settings, shorter_run)], plan_of(settings, shorter_run))
        assert result.equals(chemotaxis.train(settings, str(shorter_run)))


@pytest.mark.parametrize(
    ("value", "cause"), [("sse9", "no such code path"), ("avx512", "lacks it")]
)
def test_a_code_path_that_cannot_run_is_refused(monkeypatch, value, cause):
    monkeypatch.setenv("CHEMOTAXIS_SIMD", value)
    monkeypatch.setattr("chemotaxis.kernel.running.available_paths", lambda: ["baseline"])
    with pytest.raises(chemotaxis.ChemotaxisError, match=f"CHEMOTAXIS_SIMD.*{cause}"):
        chemotaxis.train(tiny(), "A-free-1")


def test_ctrl_c_ends_an_episode_that_would_last_minutes(request):
    """The timer's thread can only fire if the kernel has let go of the GIL."""
    settings = tiny(particle={"time_step": 1e-9}, search={"duration": 1})
    team = Agents.untrained(settings, Run(A, 2.0, 1), range(2))
    # A shell starts background jobs with SIGINT ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        team.learn(constants_of(settings, A, 2.0), 1, threads=2)
    assert team.glow.any() and not team.records["episodes"].any()


def trained(block, settings, run):
    return Trainer().train(plan_of(settings, run), block)
