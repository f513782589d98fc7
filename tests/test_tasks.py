"""A user's actions and tasks in a notebook: their rewards, their records and their pictures."""

import io
import math
import runpy

import gymnasium
import numpy as np
import pytest
from helpers import DATA, tiny
from matplotlib.figure import Figure
from PIL import Image, ImageSequence
from scipy import stats

import chemotaxis
from chemotaxis import Sense, Task
from chemotaxis.study import draw_world

Flick = runpy.run_path(DATA / "classes/actions/flick.py")["Flick"]
Fleeing = runpy.run_path(DATA / "classes/tasks/fleeing.py")["Fleeing"]
FLEEING = {
    "action.flick": Flick(),
    "task.fleeing": Fleeing(speed=20),
    "search.found_while_running": True,
}
ENV, slow = "chemotaxis:Chemotaxis-v0", pytest.mark.slow


def some_policy(settings, agent="C"):
    return chemotaxis.make_policy(settings, agent, lambda *_: 0.03)


@pytest.mark.parametrize("agent", ["A", "B", pytest.param("C", marks=slow)])
def test_a_record_agrees_with_the_paths_of_its_searches(agent):
    settings = tiny()
    policy = some_policy(settings, agent)
    record = chemotaxis.record_searches(settings, policy)
    paths = chemotaxis.trace_searches(settings, policy, searches=220)
    np.testing.assert_allclose(record["time_running"], paths["active"].sum("time") * 1e-4, 1e-6)
    unseen = record["switches"] - abs(paths["active"].diff("time")).sum("time")
    assert set(unseen.values) == {0, 1}  # the last step may be a switch
    assert (record["reward"] == record["found"]).all() and record["found"].any()
    assert (record["final_distance"][record["found"]] <= 0.5).all()

    longer = settings.edited({"search.duration": 0.0501})  # shows where the last step ends
    lost = [n for n in (0, 100, 200) if not record["found"][n]]  # each begins a random stream
    ends = chemotaxis.trace_searches(longer, policy, searches=201).isel(search=lost, time=-1)
    assert lost
    np.testing.assert_allclose(record["final_distance"][lost], np.hypot(ends.x, ends.y), 1e-5)


def test_without_a_task_the_reward_is_the_success():
    training = chemotaxis.train(tiny(), "B-free-30")
    searches = chemotaxis.run_searches(tiny(), chemotaxis.extract_policy(tiny(), training))
    for result in (training, searches):
        assert result["reward"].any() and result["reward"].equals(result["success"])
        assert result["reward_sem"].equals(result["success_sem"])


@slow
def test_the_reward_reaches_the_records_the_searches_and_gymnasium():
    settings = tiny(FLEEING, {"sampling.searches": 3000})
    record = chemotaxis.record_searches(settings, some_policy(settings), threads=2)
    assert 0 < record["found"].mean() < 1
    # The task counts the phase after each step, and the record that before it.
    np.testing.assert_allclose(
        record["reward"], record["found"] / (1 + record["time_running"]), 2e-4
    )
    searches = chemotaxis.run_searches(settings, some_policy(settings))
    assert searches["reward"] == pytest.approx(record["reward"].mean().item())
    assert searches["reward_sem"] == pytest.approx(stats.sem(record["reward"], ddof=0))

    envs = gymnasium.make_vec(ENV, 200, settings=settings, agent="C")
    observations, finds = envs.reset(seed=1)[0], 0
    for _ in range(450):
        observations, rewards, found, _, info = envs.step(1 - observations[:, 0])  # runs at once
        np.testing.assert_allclose(rewards, found / (1 + info["time"]))
        finds += found.sum()
    assert finds > 5


class Current(chemotaxis.Feature):
    def move(self, p, rng):
        p.x += 1000 * p.time_step


@slow
def test_the_density_goes_as_far_as_the_searches_or_says_that_it_does_not():
    settings = tiny({"task.lattice.spacing": 100, "particle.peclet": 0})
    searches = chemotaxis.run_searches(settings, some_policy(settings), threads=2)
    starts = chemotaxis.record_searches(settings, some_policy(settings))["start"]
    assert abs(searches["r"].weighted(searches["density"]).mean() - starts.mean()) < 0.05
    assert starts.mean() > 5 * settings.reach
    swept = tiny({"world.current": Current()})
    with pytest.warns(UserWarning, match=r"also holds all distances beyond 9.1 σ, and so 8\d%"):
        chemotaxis.run_searches(swept, some_policy(swept))


class Worth(Task):
    amount: float = 1.0

    def reward(self, p, memory):
        return self.amount


@slow
def test_twice_the_reward_learns_what_half_the_initial_weight_does(tmp_path):
    doubled = tiny({"task.worth": Worth(amount=2)})
    chemotaxis.train(doubled, "C-handover-14", store=tmp_path)
    training = chemotaxis.train(doubled, "C-handover-45", store=tmp_path, threads=2)
    assert training.equals(chemotaxis.train(doubled, "C-handover-45"))
    halved = chemotaxis.train(tiny({"learning.initial_weight": 1.5}), "C-handover-45")
    assert training["h"].equals(2 * halved["h"]) and halved["success"].any()
    assert training["reward"].equals(2 * halved["success"])
    assert (training["rewards"] == 2 * halved["successes"]).all()


class Near(Sense):
    values = ("far", "near")

    def sense(self, p, memory, rng):
        return p.r < 1


@slow
def test_a_users_sense_keeps_a_name_that_we_use_too():
    settings = tiny({"agent_types.N": {"clock": Near(), "reward": Near(), "rising": Near()}})
    training = chemotaxis.train(settings, "N-free-30")
    for name in ("clock", "reward", "rising"):
        assert training[name].values.tolist() == ["far", "near"]
    assert training["task_reward"].equals(training["success"])
    assert "reward" in chemotaxis.run_searches(
        settings, chemotaxis.extract_policy(settings, training)
    )


class Twins(Task):
    """One target moves, and the other stays where each episode has put it."""

    def start(self, p, memory, rng):
        memory[0] = 2 * rng.random() - 1

    def distance(self, p, memory):
        moving = math.hypot(p.x - 40 * p.step * p.time_step, p.y)
        return min(moving, math.hypot(p.x - memory[0], p.y + 2))


TWINS = {"task.twins": Twins(), "world.pillars": {"spacing": 3, "radius": 0.4}}


def is_filled(axes, point, zorder):
    """Targets have the order 1, and obstacles 0. A pale target does not count."""
    drawn = (each for each in axes.collections if each.zorder == zorder and each.get_alpha() != 0.2)
    return any(path.contains_point(point) for each in drawn for path in each.get_paths())


@slow
def test_plots_show_the_targets_where_they_are_and_the_obstacles():
    settings = tiny(TWINS)
    paths = chemotaxis.trace_searches(settings, some_policy(settings), searches=101)
    lost = paths.sel(search=paths["search"][~paths["found"]][0])
    axes = chemotaxis.plot(lost, Figure().subplots())
    assert is_filled(axes, (2.4, 0), 1) and not is_filled(axes, (0, 0), 1) and not axes.patches
    assert 0.9 < sum(is_filled(axes, (x, -2), 1) for x in np.arange(-2, 2, 0.02)) * 0.02 < 1.1
    assert is_filled(axes, (1.5, 1.8), 0) and not is_filled(axes, (1.5, 2), 0)
    with pytest.warns(UserWarning, match="1 here lack one"):
        chemotaxis.plot(paths, Figure().subplots())

    axes = Figure().subplots(subplot_kw={"xlim": (-3, 3), "ylim": (-3, 3)})
    draw_world(axes, settings)
    assert is_filled(axes, (0, 0), 1) and not is_filled(axes, (2, 0), 1)


def red_on_the_x_axis(frame):
    """The middle of what has the target's colour in the row of pixels through the origin."""
    red, green = frame[196, :, 0], frame[196, :, 1]
    return (np.flatnonzero((red > 200) & (green < 150)).mean() - 216) * 6.5 / 328


@slow
@pytest.mark.filterwarnings("ignore:with this task a fixed start")
def test_films_show_a_moving_target_where_it_is():
    settings = tiny(TWINS)
    env = gymnasium.make(
        ENV, settings=settings, agent="C", start=2.5, render_mode="rgb_array", steps_per_action=250
    )
    env.reset(seed=1)
    before = red_on_the_x_axis(env.render())
    env.step(0)
    assert (before, red_on_the_x_axis(env.render())) == pytest.approx((0, 1), abs=0.05)

    resting = chemotaxis.make_policy(settings, "C", lambda *_: 0)
    gif = Image.open(
        io.BytesIO(chemotaxis.animate(settings, resting, searches=1, start=2.5).as_gif())
    )
    first, *_, last = (np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif))
    assert (red_on_the_x_axis(first), red_on_the_x_axis(last)) == pytest.approx((0, 2), abs=0.05)


def test_the_paths_of_the_papers_model_are_drawn_with_its_target():
    paths = chemotaxis.trace_searches(tiny(), some_policy(tiny(), "A"))
    (disc,) = chemotaxis.plot(paths, Figure().subplots()).patches
    assert (*disc.center, disc.radius) == (0, 0, 0.5)
