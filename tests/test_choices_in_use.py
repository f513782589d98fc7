"""Policies, records, plots and environments of a swimmer with choices and a score."""

import re

import gymnasium
import numpy as np
import pytest
import xarray as xr
from gymnasium.error import InvalidAction
from gymnasium.utils.env_checker import check_env
from helpers import ROOT, tiny
from matplotlib.figure import Figure
from steering import PUBLISHED, Steer, steering

import chemotaxis
from chemotaxis import ChemotaxisError, make_policy, run_searches
from chemotaxis.errors import ChemotaxisWarning
from chemotaxis.study import late_score

SHORT = {"search.duration": 1, "sampling.searches": 300}


@pytest.fixture(scope="module")
def settings():
    return steering(SHORT)


@pytest.fixture(scope="module")
def training(settings):
    return chemotaxis.train(settings, "S-free-40")


@pytest.fixture(scope="module")
def published(settings):
    return make_policy(settings, "S", lambda phase, flow: Steer.choices[PUBLISHED[flow]])


def drawn(result):
    return chemotaxis.plot(result, Figure().subplots())


def labels_of(axes):
    return [line.get_label() for line in axes.lines]


def test_a_policy_counts_by_its_labels(settings, training, published, tmp_path):
    for policy in (published, chemotaxis.extract_policy(settings, training)):
        shuffled = policy.isel(action=[2, 0, 3, 1], flow=np.roll(range(12), 5)).transpose()
        shuffled.to_netcdf(tmp_path / "unnamed.nc")
        expected = run_searches(settings, policy)
        xr.testing.assert_identical(run_searches(settings, tmp_path / "unnamed.nc"), expected)
    assert expected.attrs["run"] == "S-free-40"
    assert run_searches(settings, published["probability"])["score"] != expected["score"]


def test_a_rule_may_give_a_label_a_list_or_a_dict(settings):
    answers = ("left", (0, 0, 1, 0), np.eye(4)[2], {"left": 1})
    first, *others = (make_policy(settings, "S", lambda *_, a=a: a) for a in answers)
    assert (first["probability"].sel(action="left") == 1).all()
    assert all(first.identical(other) for other in others)
    by_label = make_policy(tiny(), "A", lambda phase, r: "switch" if r > 1 else "stay")
    assert by_label.identical(make_policy(tiny(), "A", lambda phase, r: r > 1))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("north", "one of the labels 'right', .* gave 'north'"),
        (1, "It gave 1"),
        (None, "It gave None"),
        ((0.5, 0.5), "or 4 probabilities"),
        ({"north": 1}, "north"),
        ((0.3, 0.3, 0.3, 0.3), r"add up to 1\.2 at phase passive, flow"),
        ((1, 1, -1, 0), "from 0 to 1"),
    ],
)
def test_any_other_answer_is_refused(settings, answer, cause):
    with pytest.raises(ChemotaxisError, match=cause):
        make_policy(settings, "S", lambda *_: answer)


@pytest.mark.parametrize(
    "rule", [lambda phase, flow: flow != "stil, up", lambda phase, flow: phase in ("run", "swim")]
)
def test_a_rule_with_a_misspelt_label_is_refused(settings, rule):
    with pytest.raises(ChemotaxisError, match=r"none of its labels\. Did you mean"):
        make_policy(settings, "S", lambda *state: Steer.choices[rule(*state)])


def test_a_score_that_cannot_teach_or_forgets_the_target_is_pointed_out():
    class Late(chemotaxis.Task):
        def score(self, p, memory):
            return -p.step

    with pytest.warns(ChemotaxisWarning) as said:
        chemotaxis.train(tiny({"task.late": Late()}), "C-free-3")
    assert all(any(w in str(each) for each in said) for w in ("has_target", "learned nothing"))


def test_the_times_of_finds_have_no_false_gaps():
    times = np.repeat(0.05 * np.arange(1, 38), 200)
    record = xr.Dataset({"time": ("search", times), "found": ("search", times > 0)})
    assert drawn(record).patches[0].get_data().values == pytest.approx(1 / 1.85)


def test_a_policy_for_other_choices_is_refused(settings, published):
    renamed = published.assign_coords(action=[*"enws"])
    with pytest.raises(ChemotaxisError, match="choices e, n, s, w, but the action steer has right"):
        run_searches(settings, renamed)
    without = settings.edited({"action.steer": None})
    with pytest.raises(ChemotaxisError, match="without an action has stay, switch"):
        run_searches(without, published)
    with pytest.raises(ChemotaxisError, match="choices stay, switch, but the action steer"):
        chemotaxis.optimise(settings, "S", 1000, initial=make_policy(without, "S", lambda *_: 0.1))
    with pytest.raises(ChemotaxisError, match="Only you know"):
        chemotaxis.at_time_step(settings, 0.005, published)


@pytest.mark.parametrize("is_learned", [False, True])
def test_an_edit_of_either_variable_of_a_switching_policy_counts(is_learned):
    settings = tiny()
    policy, wanted = (make_policy(settings, "B", lambda *_, p=p: p) for p in (0.01, 0.25))
    if is_learned:
        policy = chemotaxis.extract_policy(settings, chemotaxis.train(settings, "B-free-5"))
    expected = run_searches(settings, wanted)["steps"]
    assert expected != run_searches(settings, policy)["steps"]
    for name in ("switching", "probability"):
        in_place = policy.copy(deep=True)
        in_place[name].values[:] = wanted[name].values
        replaced = policy.assign({name: wanted[name].drop_attrs()})
        for edited in (in_place, replaced, replaced.isel(closer=[1, 0]).transpose()):
            assert run_searches(settings, edited)["steps"] == expected
    with pytest.raises(ChemotaxisError, match="both were changed"):
        run_searches(settings, in_place.assign(switching=policy["switching"] / 2))
    policy["probability"].loc[{"action": "stay"}] = 0.5
    with pytest.raises(ChemotaxisError, match="add up to"):
        run_searches(settings, policy)


def test_records_paths_and_means_are_of_the_same_searches(settings, published):
    record, means = (f(settings, published) for f in (chemotaxis.record_searches, run_searches))
    paths = chemotaxis.trace_searches(settings, published, searches=300)
    assert record["score"].min() < 0 and not record["found"].any() and "reward" not in record
    np.testing.assert_array_equal(record["score"], record["final_y"] - record["start_y"])
    assert means["score"] == pytest.approx(float(record["score"].mean()))
    assert means["score_sem"] == pytest.approx(float(record["score"].std(ddof=1)) / 300**0.5)
    np.testing.assert_allclose(paths["x"].isel(time=0), record["start_x"], atol=1e-6)
    changes = (paths["choice"].diff("time") != 0).sum("time")
    assert changes.any() and (changes == record["switches"]).all()


@pytest.mark.parametrize("agent", "AB")
def test_the_papers_searches_end_where_their_paths_do(agent):
    settings = tiny()
    policy = make_policy(settings, agent, lambda *_: 0.05)
    record = chemotaxis.record_searches(settings, policy, start=0.8).isel(search=slice(100))
    paths = chemotaxis.trace_searches(settings, policy, searches=100, start=0.8)
    final = np.hypot(record["final_x"], record["final_y"])
    np.testing.assert_allclose(final, record["final_distance"], rtol=1e-6)
    last = paths.isel(time=paths["x"].notnull().sum("time") - 1)
    assert np.hypot(last["x"] - record["final_x"], last["y"] - record["final_y"]).max() < 0.05
    assert record["found"].any() and (paths["choice"].sum("time") == record["switches"]).all()


def test_plots_show_the_score_and_name_the_choices(settings, training, published):
    axes = drawn(training)
    assert axes.get_ylabel() == "mean score"
    mean = float(training["scores"].sum() / 40 / 16)
    assert axes.lines[0].get_ydata().tolist() == pytest.approx([mean])
    assert late_score(training)[1] > 0
    best = chemotaxis.optimise(settings, "S", 2000)
    for policy in (chemotaxis.extract_policy(settings, training), published, best):
        assert labels_of(drawn(policy)) == [*Steer.choices]
    assert drawn(chemotaxis.record_searches(settings, published)).get_xlabel() == "score"
    assert not drawn(chemotaxis.trace_searches(settings, published)).patches
    film = chemotaxis.animate(settings, published, searches=2)
    assert [text.get_text() for text in film._fig.legends[0].get_texts()] == ["run"]
    assert film.as_gif()


def test_plots_of_a_task_with_a_reward_and_a_long_clock():
    class Half(chemotaxis.Task):
        def reward(self, p, memory):
            return 0.5

    clock = {"agent_types.K.clock": {"bins": 400, "width": 1e-4}, "action.reset": {}}
    settings = tiny(clock, {"task.half": Half()})
    training = chemotaxis.train(settings, "K-r0.6-30")
    assert drawn(training).get_ylabel() == "mean reward"
    (line,) = drawn(chemotaxis.extract_policy(settings, training)).lines  # it never runs
    assert len(line.get_xdata()) < 50
    own = make_policy(settings, "K", lambda phase, clock: clock * (phase == "active"))
    assert labels_of(axes := drawn(own)) == ["in a tumble", "in a run"]
    assert axes.lines[0].get_marker() in (None, "None")


def test_the_papers_figures_refuse_it(settings):
    for draw in (chemotaxis.figure1, chemotaxis.figure2, chemotaxis.figure3):
        with pytest.raises(ChemotaxisError, match="steer has choices of its own and the task"):
            draw(settings)


def test_gymnasium_takes_each_choice_and_pays_the_score_at_the_end(settings, published):
    options = {"settings": settings, "agent": "S", "steps_per_action": 10}
    one = gymnasium.make("chemotaxis:Chemotaxis-v0", render_mode="rgb_array", **options)
    assert one.action_space == gymnasium.spaces.Discrete(4)
    check_env(one.unwrapped)
    many = gymnasium.make_vec("chemotaxis:Chemotaxis-v0", 3000, **options)
    for choice in (1, 3):
        many.reset(seed=choice)
        steps = [many.step(np.full(3000, choice)) for _ in range(10)]
        assert not any(step[1].any() or step[3].any() for step in steps[:-1]) and steps[-1][3].all()
        fixed = make_policy(settings, "S", lambda *_, n=choice: Steer.choices[n])
        searches = run_searches(settings.edited({"sampling.searches": 3000}), fixed)
        assert abs(steps[-1][1].mean() - searches["score"]) < 6 * searches["score_sem"] < 0.05
    with pytest.raises(InvalidAction, match=r"2 \(left\) or 3 \(down\)"):
        many.step(np.full(3000, 4))


@pytest.mark.slow
def test_the_page_can_be_followed(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page, names = (ROOT / "docs/choices.md").read_text("utf-8"), {"__name__": "page"}
    for block in re.findall(r"^```python\n(.*?)^```", page, re.M | re.S):
        if file := re.match(r"# (\S+\.py)\n", block):
            assert (ROOT / file[1]).read_text("utf-8") == block[file.end() :]
        else:
            exec(block, names)
    drift, error, diffusion, up, best = map(float, capsys.readouterr().out.replace("±", "").split())
    assert drift > 20 * error and best > 5 * up > 0
    assert diffusion == pytest.approx(4.75, rel=0.05) and "That is 4.75 here" in page
