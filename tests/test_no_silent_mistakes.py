"""A notebook gets the number that it asked for, or is told why not."""

import shutil
from functools import cache

import numpy as np
import pytest
import xarray as xr
from helpers import TINY, tiny
from matplotlib.figure import Figure

import chemotaxis
from chemotaxis import ChemotaxisError, make_policy, record_searches, trace_searches
from chemotaxis.io import netcdf
from chemotaxis.store.edits import is_edited
from chemotaxis.store.reference_run import REFERENCE
from chemotaxis.study import late_success, success_between

pytestmark = pytest.mark.filterwarnings("error::chemotaxis.errors.ChemotaxisWarning")
SETTINGS = tiny()


@cache
def trained(run):
    return chemotaxis.train(SETTINGS, run)


def learned(run):
    return chemotaxis.extract_policy(SETTINGS, trained(run))


def p_of(phase, closer, distance):
    return 0.5 * (phase == "active") + 0.2 * (closer or 0) + distance / 100


@pytest.mark.parametrize(
    ("agent", "rule"),
    [
        ("B", lambda phase, distance, closer: p_of(phase, closer, distance)),
        ("B", lambda distance, closer, phase: p_of(phase, closer, distance)),
        ("B", lambda state, distance, omega: p_of(state, omega, distance)),
        ("B", lambda state, r, *, closer: p_of(state, closer, r)),
        ("B", lambda phase, distance, *rest: p_of(phase, *rest, distance)),
        ("B", lambda phase, closer, r, distance=0: p_of(phase, closer, r + distance)),
        ("A", lambda phase, distance, closer: p_of(phase, closer, distance)),
        ("A", lambda distance, phase: p_of(phase, 0, distance)),
        ("A", lambda phase, distance, scale=1: scale * p_of(phase, 0, distance)),
        ("A", lambda phase, _, distance: p_of(phase, 0, distance)),
        ("A", lambda *state: p_of(*state)),
    ],
)
def test_a_parameter_of_a_rule_gets_the_sense_of_its_name(agent, rule):
    p = make_policy(SETTINGS, agent, rule)["switching"]
    expected = 0.5 * (p["phase"] == "active") + 0.2 * p.coords.get("closer", 0) + p.distance / 100
    np.testing.assert_allclose(p, expected)


@pytest.mark.parametrize(
    ("agent", "rule"), [("C", lambda phase, distance: 0.1), ("A", lambda phase, closer: 0.1)]
)
def test_a_parameter_named_after_a_sense_that_the_type_lacks_is_refused(agent, rule):
    with pytest.raises(ChemotaxisError, match="which this type does not sense"):
        make_policy(SETTINGS, agent, rule)


def test_a_default_that_a_sense_would_replace_is_refused():
    with pytest.raises(
        ChemotaxisError, match="rate would be given the closer, and not its default"
    ):
        make_policy(SETTINGS, "B", lambda phase, distance, rate=0.02: rate)
    kept = make_policy(SETTINGS, "B", lambda phase, distance, closer, rate=0.02: rate)
    assert (kept["switching"] == 0.02).all()


@pytest.mark.parametrize("searches", [None, 50])
def test_found_selects_the_finds_and_active_has_the_true_mean_in_a_file_too(searches, tmp_path):
    paths = trace_searches(SETTINGS, learned("B-r1-300"), searches=searches, start=1)
    paths.to_netcdf(tmp_path / "theirs.nc")
    netcdf.write(tmp_path / "ours.nc", paths)
    copies = [xr.load_dataset(path) for path in tmp_path.iterdir()]
    copies += [netcdf.read(path) for path in tmp_path.iterdir()]
    record = record_searches(SETTINGS, learned("B-r1-300"), start=1)
    for each in (paths, *copies):
        assert each.identical(paths) and each["found"].dtype == record["found"].dtype == bool
        finds = each.sel(search=each["found"])["search"]
        assert finds.values.tolist() == each["search"].values[each["duration"] < 0.05].tolist()
        share = (each["active"] == 1).sum() * 1e-4 / each["duration"].sum()
        assert finds.size and float(each["active"].mean()) == pytest.approx(float(share))


def test_a_path_that_is_cut_gets_a_warning():
    settings = tiny({"particle.time_step": 1e-6, "search.duration": 0.25, "particle.peclet": 0})
    with pytest.warns(UserWarning, match=r"2 of 2 paths are cut off after 200,000 steps.* 0\.2 τ"):
        trace_searches(settings, make_policy(settings, "A", lambda *_: 0), searches=2, start=2.5)


@pytest.mark.parametrize(
    "search", [record_searches, lambda *a, **k: trace_searches(*a, searches=9, **k)]
)
def test_a_fixed_start_is_not_dropped_without_a_word(search):
    with pytest.warns(UserWarning, match="not the fixed one of B-r1-30. Give start=1"):
        unsaid = search(SETTINGS, learned("B-r1-30"))
    assert unsaid.identical(search(SETTINGS, learned("B-r1-30"), start="free"))
    assert not unsaid.equals(search(SETTINGS, learned("B-r1-30"), start=1))
    search(SETTINGS, learned("B-free-30"))


def test_success_is_that_of_the_span_or_the_span_is_named():
    training = trained("B-free-4000")
    finds = training["successes"].sel(episode=[3548, 3981, 4000]).sum("episode")
    for same in (training, training.isel(episode=slice(None, None, -1)).transpose()):
        for up_to in (4000, np.inf):
            np.testing.assert_allclose(success_between(same, 3162, up_to), finds / 838)
        assert late_success(same)[0] == pytest.approx(float(finds.mean()) / 838)
    for span in ((3500, 4000), (3162, 4500)):
        with pytest.warns(UserWarning, match="after episode 3,162 up to 4,000, and not after"):
            success_between(training, *span)
    with pytest.warns(UserWarning, match="No window"):
        assert np.isnan(success_between(training, 3600, 3700)).all()
    with pytest.warns(UserWarning, match="after episode 2,512 up to 3,162, and not"):
        late_success(training, 3500)
    assert late_success(training, 1000) == late_success(trained("B-free-1000"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: late_success(trained("B-free-30"), 35), "to this training's 30, not 35"),
        (lambda: late_success(trained("B-free-30"), -5), "must be from 1 to"),
        (lambda: late_success(trained("B-free-0")), "no episodes"),
        (lambda: success_between(trained("B-free-30"), 20, 10), "after must be below up_to"),
    ],
)
def test_a_span_that_a_training_lacks_is_refused(call, message):
    with pytest.raises(ChemotaxisError, match=message):
        call()


def test_a_notebook_gets_the_warnings_about_its_settings():
    long_steps, jump = {"particle.peclet": 1e5}, "steps of 10 σ, which can jump over the target"
    edited, policy = SETTINGS.edited(long_steps), make_policy(SETTINGS, "A", lambda *_: 0.1)
    for call in (
        lambda: tiny(long_steps),
        lambda: tiny(variants={"fast": {"particle": {"peclet": 1e5}}}),
        lambda: chemotaxis.train(edited, "A-free-1"),
        lambda: chemotaxis.policy_of_agent(edited, "A-free-1", 0),
        lambda: record_searches(edited, policy),
    ):
        with pytest.warns(UserWarning, match=jump):
            call()
    alone = SETTINGS.edited({"ensemble.agents": 1})
    with pytest.warns(UserWarning, match="no standard errors"):
        chemotaxis.train(alone, "A-free-1")
    chemotaxis.run_searches(alone, policy)


@pytest.mark.parametrize(
    ("choose", "x", "y", "lines"),
    [
        (lambda t, p: 100 * t["success"], "episode", "success", 1),
        (lambda t, p: t["successes"].transpose(), "episode", "successes", 3),
        (lambda t, p: t["success_by_start"], "start", "success_by_start", 1),
        (lambda t, p: t["h"], "distance", "h", 8),
        (lambda t, p: p["switching_sem"], "distance", "switching_sem", 4),
        (lambda t, p: p["switching"], "distance", "switching probability", 4),
    ],
)
def test_a_single_variable_is_plotted_under_its_own_name(choose, x, y, lines):
    values = choose(trained("B-free-30"), learned("B-free-30"))
    axes = chemotaxis.plot(values.sortby(x, ascending=False), Figure().subplots())
    assert x in axes.get_xlabel() and axes.get_ylabel() == y and len(axes.lines) == lines
    first = values.isel({dim: 0 for dim in values.dims if dim != x})
    np.testing.assert_array_equal(axes.lines[0].get_xydata().T, [values[x], first])


def with_an_edit(result, name):
    variable = result.variables[name]
    values = variable.values.copy()
    place = np.nanargmax(values)
    values.flat[place] = values.flat[place] // 2 if values.dtype == bool else values.flat[place] / 2
    return result.assign({name: variable.copy(data=values)})


def test_an_edit_of_any_variable_of_a_new_result_shows():
    policy = learned("B-free-300")
    searches = chemotaxis.run_searches(SETTINGS, policy)
    for dataset in (trained("B-free-300"), policy, searches, trace_searches(SETTINGS, policy)):
        result = dataset
        assert not is_edited(result)
        names = dataset.keys() - {"distance_bounds"}
        assert [name for name in names if not is_edited(with_an_edit(result, name))] == []


COUNTS = {
    "training": ["successes", "success", "success_sem", "episodes", "find_time_by_group"],
    "searches": ["success", "success_by_start", "searches_by_start", "density", "steps_by_group"],
    "half_searches": ["found_by_group", "tried_by_group", "steps"],
}


@pytest.mark.parametrize("stage", COUNTS)
def test_edited_counts_show_without_their_checksums(stage):
    """As in the results of earlier releases, of which the reference run is one."""
    result = netcdf.read(REFERENCE / f"results/{stage}/B-free-500000.nc")
    result.attrs.pop("checksums", None)
    assert not is_edited(result)
    assert [name for name in COUNTS[stage] if not is_edited(with_an_edit(result, name))] == []


def test_a_file_with_edited_counts_is_named_by_a_figure(tmp_path):
    settings, folder = chemotaxis.load_reference()
    shutil.copytree(folder, tmp_path / "results")
    path = "results/training/B-free-500000.nc"
    netcdf.write(tmp_path / path, with_an_edit(netcdf.read(tmp_path / path), "successes"))
    with pytest.warns(UserWarning, match="training of B-free-500000 was edited"):
        chemotaxis.figure1(settings, tmp_path / "results")


def test_more_searches_than_fit_into_memory_are_refused():
    settings = chemotaxis.load_settings({"search.duration": 20})
    with pytest.raises(ChemotaxisError, match="10,000,000 of 200,000 steps would need 32,000 GB"):
        trace_searches(settings, make_policy(settings, "A", lambda *_: 0.1), searches=10**7)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    chemotaxis.train(SETTINGS, "A-r1-3", store="~/x").to_netcdf("~/training.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    assert (tmp_path / "home/x/states").is_dir()
    shutil.copy(TINY, tmp_path / "home")
    settings = chemotaxis.load_settings("~/tiny.yaml")
    assert chemotaxis.extract_policy(settings, "~/training.nc").identical(learned("A-r1-3"))


def test_nothing_is_stored_in_the_package(tmp_path):
    folder = chemotaxis.load_reference()[1]
    (tmp_path / "link").symlink_to(folder)
    for store in (folder, tmp_path / "link/mine"):
        with pytest.raises(ChemotaxisError, match="must not lie in the installed package"):
            chemotaxis.train(SETTINGS, "A-r1-0", store=store)


@pytest.mark.parametrize("run", ["A-handover-25", "B-curriculum-6"])
def test_searching_needs_none_of_the_settings_of_a_schedule(run):
    of_a_stage = SETTINGS.only(
        ["seed", "particle", "search", "agent_types", "world", "action", "task", "sampling"]
    )
    other_schedules = SETTINGS.edited({"handover.distances": [9], "curriculum.distances": [9]})
    for search in (chemotaxis.run_searches, record_searches, trace_searches):
        expected = search(SETTINGS, learned(run))
        for settings in (of_a_stage, other_schedules):
            assert search(settings, learned(run)).equals(expected)
    bare = learned(run)["switching"]
    assert trace_searches(of_a_stage, bare, as_run=run).equals(expected)
    assert chemotaxis.at_time_step(of_a_stage, 5e-5).particle.time_step == 5e-5
