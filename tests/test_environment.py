"""The Gymnasium environments."""

import copy
import math
import re
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.error import InvalidAction, ResetNeeded
from gymnasium.utils.env_checker import check_env
from helpers import ROOT, tiny
from scipy import stats

import chemotaxis
from chemotaxis.kernel.running import available_paths

NAME = "chemotaxis:Chemotaxis-v0"
PILLARS = {"world.pillars": {"spacing": 1.6, "radius": 0.6}}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options", [{}, {"settings": tiny(PILLARS), "agent": "C", "start": 1, "steps_per_action": 7}]
)
def test_gymnasiums_own_check_passes_without_a_warning(options):
    check_env(gymnasium.make(NAME, **options).unwrapped)


@pytest.mark.parametrize("imports", ["chemotaxis, gymnasium", "gymnasium"])
def test_it_is_registered_whatever_is_imported_first(imports):
    code = f"import {imports}; print(gymnasium.make({NAME!r}).observation_space)"
    assert "[  2   2 952]" in subprocess.check_output([sys.executable, "-c", code], text=True)


def episodes_of(envs, choose, each):
    """The first episodes of every environment, since the last ones of a fixed time are short."""
    observations, _ = envs.reset(seed=1)
    outcomes, done = np.zeros((envs.num_envs, each, 2)), np.zeros(envs.num_envs, int)
    had_ended = np.zeros(envs.num_envs, bool)
    while done.min() < each:
        observations, rewards, found, late, info = envs.step(choose(observations))
        assert (rewards == found).all() and not (found & late).any()
        assert not info["time"][had_ended].any() and not observations[had_ended, 0].any()
        had_ended = found | late
        counted = np.flatnonzero(had_ended & (done < each))
        outcomes[counted, done[counted]] = np.transpose([found, info["time"]])[counted]
        done += had_ended
    return outcomes.reshape(-1, 2).T


@pytest.mark.parametrize(
    ("changes", "start"), [({}, None), (PILLARS, None), ({"particle.reorient": False}, 1.5)]
)
@pytest.mark.slow
def test_a_fixed_policy_searches_as_in_the_kernel(changes, start):
    settings, rng = tiny(changes, sampling={"searches": 40_000}), np.random.default_rng(0)

    def rule(phase, closer, r):
        return 0.1 if phase == "passive" else 0.5 if r < 0.5 else 0.01 if closer else 0.08

    policy = chemotaxis.make_policy(settings, "B", rule)
    table = policy["switching"].values
    envs = gymnasium.make_vec(NAME, 1000, settings=settings, start=start)
    found, times = episodes_of(envs, lambda seen: rng.random(1000) < table[*seen.T], each=20)
    theirs = chemotaxis.run_searches(settings, policy, as_run=start and f"B-r{start}-0")
    assert 0.05 < found.mean() < 0.95
    error = math.hypot(stats.sem(found), theirs["success_sem"])
    assert abs(found.mean() - theirs["success"]) < 4 * error
    mean_time = float(theirs["steps"]) * 1e-4 / 40_000
    assert abs(times.mean() - mean_time) < 4 * stats.sem(times) * math.sqrt(1.5)
    assert times[found == 0] == pytest.approx(settings.search.duration)


@pytest.mark.parametrize("changes", [{}, PILLARS])
def test_an_action_holds_for_the_first_of_several_steps(changes):
    slow, fast = (
        gymnasium.make(NAME, settings=tiny(changes), start=0.6, steps_per_action=n) for n in (1, 7)
    )
    endings = set()
    for seed in range(30):
        slow.reset(seed=seed), fast.reset(seed=seed)
        actions, is_over = np.random.default_rng(seed), False
        while not is_over:
            action = int(actions.random() < 0.2)
            *theirs, info = fast.step(action)
            for step in range(7):
                if not is_over:
                    *ours, time = slow.step(action * (step == 0))
                    is_over = ours[2] or ours[3]
            np.testing.assert_equal((*ours, time), (*theirs, info))
        endings.add(tuple(theirs[1:]))
    assert endings == {(1.0, True, False), (0.0, False, True)}


def history(envs, steps=600):
    actions = np.random.default_rng(0).random((steps, envs.num_envs)) < 0.05
    return np.array([envs.step(each)[0] for each in actions]).tobytes()


@pytest.mark.parametrize("changes", [{}, PILLARS])
def test_a_seed_gives_one_history_on_every_code_path_and_in_a_copy(changes, monkeypatch):
    histories = set()
    for path in available_paths():
        monkeypatch.setenv("CHEMOTAXIS_SIMD", path)
        envs = gymnasium.make_vec(NAME, 21, settings=tiny(changes))
        envs.reset(seed=3)
        history(envs, 5)
        histories |= {history(copy.deepcopy(envs)), history(envs)}
    assert len(histories) == 1
    envs.reset(seed=4)
    history(envs, 5)
    assert history(envs) not in histories


def test_a_frame_shows_the_world_and_the_particle():
    env = gymnasium.make(NAME, settings=tiny(PILLARS), render_mode="rgb_array")
    env.reset(seed=0)
    first = env.render()
    for action in [1, *[0] * 50]:
        env.step(action)
    assert first.shape == (400, 400, 3) and first.dtype == np.uint8
    assert 0.2 < (first == 217).all(axis=-1).mean() < 0.4  # the pillars
    assert (env.render() != first).any()


@pytest.mark.parametrize("action", [2, -1, 0.5, "1", [1], None])
def test_a_bad_action_is_refused(action):
    env, envs = gymnasium.make(NAME).unwrapped, gymnasium.make_vec(NAME, 2)
    for each, given in ((env, action), (envs, [action] * 2)):
        with pytest.raises(ResetNeeded, match="Call reset before step"):
            each.step(given)
        each.reset()
        with pytest.raises(InvalidAction, match=r"0 \(stay\) or 1 \(switch\)"):
            each.step(given)


def test_a_step_after_the_end_needs_a_reset():
    env = gymnasium.make(NAME, steps_per_action=10**4, start=10)
    env.reset(seed=0)
    assert env.step(0)[3]
    with pytest.raises(ResetNeeded):
        env.step(0)


@pytest.mark.parametrize(
    "options", [{"agent": "Z"}, {"start": 0.2}, {"steps_per_action": 0}, {"settings": {"sed": 1}}]
)
def test_a_bad_option_is_refused(options):
    with pytest.raises(chemotaxis.ChemotaxisError, match=next(iter(options))):
        gymnasium.make(NAME, **options)


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
def test_max_episode_steps_counts_actions(mode):
    options = {"max_episode_steps": 5, "steps_per_action": 3, "start": 9}
    envs = gymnasium.make_vec(NAME, 2, vectorization_mode=mode, **options)
    envs.reset(seed=0)
    steps = [envs.step([0, 1]) for _ in range(12)]
    assert [truncated.tolist() for *_, truncated, _ in steps] == (
        [[False] * 2] * 4 + [[True] * 2, [False] * 2]
    ) * 2
    assert [round(info["time"][0] / 3e-4) for *_, info in steps] == [1, 2, 3, 4, 5, 0] * 2


@pytest.mark.parametrize(("options", "actions"), [({}, 72), ({"max_episode_steps": 5}, 5)])
def test_wrappers_know_the_length_of_an_episode(options, actions):
    env = gymnasium.make(NAME, settings=tiny(), start=2.5, steps_per_action=7, **options)
    env, truncated = gymnasium.wrappers.TimeAwareObservation(env, flatten=False), False
    env.reset(seed=0)
    while not truncated:
        observation, _, _, truncated, _ = env.step(0)
    assert observation["time"] == env.observation_space["time"].high == actions
    assert gymnasium.wrappers.TimeAwareObservation(env.env).reset()[0][-1] == 0


def test_a_list_of_seeds_gives_each_the_first_episode_of_a_single_environment():
    histories = []
    for mode in ("vector_entry_point", "sync"):
        envs = gymnasium.make_vec(NAME, 3, vectorization_mode=mode)
        histories.append((envs.reset(seed=[5, 9, 5])[0].tobytes(), history(envs, 100)))
    assert histories[0] == histories[1]
    envs = gymnasium.make_vec(NAME, 3)
    first, _, third = envs.reset(seed=[np.int64(5), None, 5])[0]
    assert (first == third).all()
    for seed in ([1, 2], [1, 2, -3], "abc", 0.5):
        with pytest.raises(chemotaxis.ChemotaxisError, match="one for each of the 3 environments"):
            envs.reset(seed=seed)


def test_doubtful_settings_get_their_warning():
    with pytest.warns(UserWarning, match="can jump over the target"):
        gymnasium.make(NAME, settings=tiny().edited({"particle.peclet": 1e5}))


class Failing(chemotaxis.Feature):
    def move(self, p, rng):
        p.x /= p.step - 300  # beyond the trial of a class


def test_a_fault_in_a_class_is_named_and_needs_a_reset():
    envs = gymnasium.make_vec(NAME, 20, settings={"world.own": Failing()}, steps_per_action=500)
    envs.reset(seed=0)
    with pytest.raises(chemotaxis.ChemotaxisError, match="ZeroDivisionError"):
        envs.step([0] * 20)
    with pytest.raises(ResetNeeded):
        envs.step([0] * 20)


def test_the_first_example_of_the_page_finds_the_target():
    page, names = (ROOT / "docs/other-learners.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["reward"] == 1
