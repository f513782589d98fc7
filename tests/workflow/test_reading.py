"""A dataset counts by its labels and its values, whoever made it."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import tiny
from hypothesis import given, settings
from hypothesis import strategies as st

import chemotaxis
from chemotaxis import ChemotaxisError, extract_policy, run_searches, trace_searches

SETTINGS = tiny(ensemble={"agents": 19})
RUNS = ("A-free-0", "A-free-30", "A-free-50", "B-free-30", "A-r1-30", "B-r1-30")


@cache
def results(run):
    training = chemotaxis.train(SETTINGS, run)
    policy = extract_policy(SETTINGS, training)
    return training, policy, run_searches(SETTINGS, policy)


def reordered(dataset, rng):
    """By each of xarray's ways, along every dimension, and with the variables shuffled too."""
    for dim in rng.permutation(list(dataset.dims)).tolist():
        size, way = dataset.sizes[dim], rng.integers(4)
        if way == 0 and dim in dataset.coords:
            dataset = dataset.sortby(dim, ascending=bool(rng.integers(2)))
        elif way == 1 and size:
            dataset = dataset.roll({dim: int(rng.integers(size))}, roll_coords=True)
        else:
            dataset = dataset.isel({dim: rng.permutation(size)})
    dataset = dataset.transpose(*rng.permutation(list(dataset.dims)).tolist())
    return dataset[rng.permutation(list(dataset.variables)).tolist()]


generators = st.integers(0, 2**32).map(np.random.default_rng)


@given(st.sampled_from(RUNS[2:]), generators)
def test_no_reordering_changes_a_policy_or_a_search(run, rng):
    training, policy, searches = results(run)
    assert extract_policy(SETTINGS, reordered(training, rng)).identical(policy)
    assert run_searches(SETTINGS, reordered(policy, rng)).identical(searches)
    assert trace_searches(SETTINGS, reordered(policy, rng)).identical(
        trace_searches(SETTINGS, policy)
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", [chemotaxis.figure1, chemotaxis.figure2, chemotaxis.figure3])
@settings(max_examples=2)
@given(generators)
def test_no_reordering_changes_a_figure(draw, rng):
    datasets = [dataset for run in RUNS for dataset in results(run)]
    expected = draw(SETTINGS, datasets).plotted
    found = draw(SETTINGS, [reordered(dataset, rng) for dataset in datasets]).plotted
    for (*name, curve), (*other_name, other) in zip(expected, found, strict=True):
        assert name == other_name
        np.testing.assert_allclose(other, curve, rtol=1e-9, atol=1e-15)


def test_a_job_reads_a_file_by_its_labels(study, finished):
    searches, policy = "results/searches/B-free-30.nc", "results/policy/B-free-30.nc"
    shuffled = reordered(xr.load_dataset(study / policy), np.random.default_rng(0))
    shuffled.to_netcdf(study / "B-free-30.nc", format="NETCDF3_CLASSIC")
    old = 'policy="{results}/policy/{run}.nc",\n        stamp=stamp("searches")'
    study.edit(old, old.replace("{results}/policy/", ""), "workflow/rules/searches.smk")
    assert study.make(searches).made == {searches}
    assert (study / searches).read_bytes() == (finished / searches).read_bytes()


EDITS = {
    "halved": lambda p: p.assign(switching=p["switching"] / 2),
    "shifted": lambda p: p.roll(distance=3),
    "relabelled": lambda p: p.assign_coords(phase=["active", "passive"]),
    "one omega": lambda p: p.sel(closer=0),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edited_policy_is_ones_own_and_not_the_runs(edit):
    edited = edit(results("B-free-30")[1])
    searches = run_searches(SETTINGS, edited)
    assert edited.attrs["run"] == "B-free-30" and searches.attrs["run"] == "given-unnamed"
    assert searches.identical(run_searches(SETTINGS, edited["switching"].drop_attrs()))
    with pytest.warns(UserWarning, match="no longer that of B-r1-30, so its searches have free"):
        assert run_searches(SETTINGS, edit(results("B-r1-30")[1])).sizes["start"] == 19


def test_an_edit_shows_without_checksums_too():
    """As in the results of releases 1.0 and 1.1."""
    training, policy, searches = (each.copy() for each in results("B-free-30"))
    del training.attrs["checksums"], policy.attrs["checksums"]
    assert run_searches(SETTINGS, policy).identical(searches)
    assert run_searches(SETTINGS, EDITS["halved"](policy)).attrs["run"] == "given-unnamed"
    assert extract_policy(SETTINGS, training).attrs["run"] == "B-free-30"
    assert not extract_policy(SETTINGS, training.assign(h=training["h"] + 1)).attrs


def test_an_edited_training_does_not_pass_for_the_run():
    edited = results("B-free-30")[0].roll(distance=3)
    assert run_searches(SETTINGS, extract_policy(SETTINGS, edited)).attrs["run"] == "given-unnamed"
    with pytest.warns(UserWarning, match="training of B-free-30 was edited"):
        chemotaxis.figure1(SETTINGS, [*(d for run in RUNS for d in results(run)), edited])


def with_value(dataset, name, value):
    dataset = dataset.copy(deep=True)
    dataset[name].values.flat[-1] = value
    return dataset


@pytest.mark.parametrize(
    ("stage", "spoil", "message"),
    [
        (1, lambda p: with_value(p, "switching", 1310), "from 0 to 1, but is 1310.0 at phase act"),
        (1, lambda p: with_value(p, "switching", np.nan), "but is nan at"),
        (1, lambda p: p.sel(phase="active"), "must be over phase and the senses"),
        (1, lambda p: p.isel(distance=slice(5)), "distance has 5 bins"),
        (0, lambda t: with_value(t, "h", np.nan), "h must be finite and not negative"),
        (0, lambda t: with_value(t, "h_by_group", -1), "h_by_group must be finite"),
        (0, lambda t: with_value(t, "successes", 99), "successes must be from 0 to `episodes`"),
        (0, lambda t: t.isel(agent=slice(2)), "only a part of a result: it has 2 values of agent"),
        (0, lambda t: t.isel(episode=slice(9)), "9 values of episode"),
        (0, lambda t: t.sel(closer=0), r"has the senses \['distance'\], but B-free-30 has"),
        (0, lambda t: t.drop_vars("action"), "action has no labels"),
        (0, lambda t: t.drop_vars("h"), "has no variable h"),
        (2, lambda s: with_value(s, "success_by_start", 7), "success_by_start must be from 0 to 1"),
        (2, lambda s: s.drop_vars("success_by_start"), "lacks a variable that fig1 needs"),
    ],
)
def test_impossible_values_and_parts_of_a_result_are_refused(stage, spoil, message):
    others = [dataset for run in RUNS for dataset in results(run)]
    use = (extract_policy, run_searches, lambda s, d: chemotaxis.figure1(s, [*others, d]))[stage]
    with pytest.raises(ChemotaxisError, match=message):
        use(SETTINGS, spoil(results("B-free-30")[stage]))


def test_files_and_numpys_integers_are_taken(tmp_path):
    training, policy, searches = results("B-free-30")
    training.to_netcdf(tmp_path / "training.nc")
    extract_policy(SETTINGS, tmp_path / "training.nc").to_netcdf(tmp_path / "learned.nc")
    for path in (tmp_path / "learned.nc", str(tmp_path / "learned.nc")):
        assert run_searches(SETTINGS, path, threads=np.int64(2)).identical(searches)
    policy["switching"].to_netcdf(tmp_path / "mine.nc")
    assert run_searches(SETTINGS, tmp_path / "mine.nc").attrs["run"] == "given-mine"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run_searches(SETTINGS, lambda *state: 0.5), "make_policy turns a function into"),
        (lambda: run_searches(SETTINGS, np.zeros((2, 22))), "a dataset or a file, not a ndarray"),
        (lambda: run_searches(SETTINGS, Path("absent.nc")), r"absent\.nc cannot be read"),
        (lambda: run_searches({"seed": 2}, "mine"), "must come from load_settings"),
        (lambda: chemotaxis.train(SETTINGS, 1000), "is not a run name"),
        (lambda: chemotaxis.train(SETTINGS, "A-r1-1", threads=1.5), "threads must be a whole"),
        (lambda: chemotaxis.load_settings(None), "must be a file or a dict"),
        (lambda: chemotaxis.make_policy(SETTINGS, "A", 0.5), "rule must be a function"),
        (lambda: chemotaxis.make_policy(SETTINGS, "A", lambda *_: "yes"), "one number for each"),
        (lambda: chemotaxis.figure1(SETTINGS, results("A-free-0")[0]), "a list of datasets"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, message):
    with pytest.raises(ChemotaxisError, match=message):
        call()
