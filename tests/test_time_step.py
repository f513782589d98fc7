"""A policy or a learner at another time step."""

import math
import os
import re
import zipfile

import numpy as np
import pytest
import xarray as xr
from helpers import tiny

import chemotaxis
from chemotaxis import ChemotaxisError, at_time_step, run_searches

pytestmark = pytest.mark.filterwarnings("error::chemotaxis.errors.ChemotaxisWarning")
SETTINGS = tiny()
FINER = SETTINGS.edited({"particle.time_step": 2.5e-5})
OTHER_RATES = (
    r"time step of 0\.0001, but .* is 2\.5e-05.*at_time_step\(settings, 2\.5e-05, policy\)"
)


def learned(run="B-r1-30"):
    return chemotaxis.extract_policy(SETTINGS, chemotaxis.train(SETTINGS, run))


def test_what_is_per_step_is_scaled_to_the_bit_and_nothing_else():
    old, new = SETTINGS.flat(), at_time_step(SETTINGS, 1e-4 / 9).flat()
    assert {key: value for key, value in new.items() if value != old[key]} == {
        "particle.time_step": 1e-4 / 9,
        "learning.damping": 1e-6 / 9,
        "learning.glow_decay": 1e-4 / 9,
        "learning.initial_switching.passive": 0.05 / 9,
        "learning.initial_switching.active": 0.02 / 9,
        "learning.initial_weight": 27,
    }
    assert at_time_step(SETTINGS, 1e-4) == SETTINGS


@pytest.mark.parametrize("time_step", [2.5e-5, 2e-4])
def test_phases_last_as_long_at_another_step(time_step):
    settings, policy = at_time_step(SETTINGS, time_step, learned("B-free-0"))
    searches = run_searches(settings.edited({"sampling.searches": 3000}), policy)
    miss = searches["phase_duration"] - 1e-4 / np.array([0.05, 0.02])
    assert (abs(miss) < 4.5 * searches["phase_duration_sem"]).all()


@pytest.mark.parametrize(
    "search",
    [
        run_searches,
        lambda *given: run_searches(*given, as_run="B-free-9"),
        lambda *given: chemotaxis.record_searches(*given, start=1),
        chemotaxis.trace_searches,
    ],
)
def test_a_policy_of_another_step_is_refused_with_a_remedy_that_works(search):
    with pytest.raises(ChemotaxisError, match=OTHER_RATES):
        search(FINER, learned())
    settings, scaled = at_time_step(FINER, 2.5e-5, learned())
    assert settings == FINER and (scaled["switching"] == learned()["switching"] / 4).all()
    search(FINER, scaled)
    with pytest.raises(ChemotaxisError, match=r"time step of 2\.5e-05, but"):
        search(SETTINGS, scaled)


SOURCES = {
    "learned": lambda: learned("B-free-30"),
    "of one agent": lambda: chemotaxis.policy_of_agent(SETTINGS, "B-r1-30", 0),
    "made": lambda: chemotaxis.make_policy(SETTINGS, "B", lambda *_: 0.1),
    "optimised": lambda: chemotaxis.optimise(SETTINGS, "B", 20_000),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_a_policy_keeps_its_step_through_edits_and_files(source, tmp_path):
    policy = source()
    bare = policy["switching"]
    replaced = policy.assign(switching=(bare.dims, bare.values / 4))
    for n, each in enumerate([policy, bare, bare.copy(data=bare.values / 4), replaced]):
        each.to_netcdf(path := tmp_path / f"{n}.nc")
        for given in (each, path):
            with pytest.raises(ChemotaxisError, match=OTHER_RATES):
                run_searches(FINER, given)
    with pytest.raises(ChemotaxisError, match=OTHER_RATES):
        chemotaxis.optimise(FINER, "B", 1000, initial=policy)
    scaled = run_searches(*at_time_step(FINER, 2.5e-5, bare))
    for by_hand in (replaced, replaced["switching"]):
        xr.testing.assert_equal(run_searches(FINER, by_hand.assign_attrs(time_step=2.5e-5)), scaled)


def test_the_provenance_gives_the_step_of_a_policy_that_has_no_other_record():
    policy = learned()
    del policy.attrs["checksums"], policy["switching"].attrs["time_step"]
    with pytest.raises(ChemotaxisError, match=OTHER_RATES):
        run_searches(FINER, policy)


def test_a_scaled_policy_keeps_its_start_and_type_in_any_order_and_in_a_file(tmp_path):
    shuffled = learned().isel(phase=[1, 0], distance=slice(None, None, -1)).transpose()
    at_time_step(SETTINGS, 5e-5, shuffled)[1].to_netcdf(tmp_path / "half.nc")
    back = at_time_step(SETTINGS, 1e-4, tmp_path / "half.nc")
    xr.testing.assert_equal(run_searches(*back), run_searches(SETTINGS, learned()))
    twins = SETTINGS.edited({"agent_types.twin": {"distance": {}}})
    policy = chemotaxis.make_policy(twins, "twin", lambda *_: 0.1)
    assert at_time_step(twins, 5e-5, policy)[1]["agent_type"] == "twin"


@pytest.mark.slow
def test_the_workflow_refuses_a_given_or_initial_policy_of_another_step(empty_study):
    (empty_study / "policies").mkdir()
    SOURCES["made"]().to_netcdf(old := empty_study / "policies/old.nc")
    at_time_step(SETTINGS, 2.5e-5, old)[1].to_netcdf(empty_study / "policies/new.nc")
    finer, initial = "particle={time_step: 2.5e-5}", "learning={initial_policy: {B: old}}"
    for case in (
        ["results/searches/given-old.nc", "--config", finer],
        ["results/training/B-free-9.nc", "--config", finer, initial],
    ):
        assert re.search(rf"policies/old\.nc has .*{OTHER_RATES}", empty_study.refusal(*case))
        empty_study.make("--dry-run", *(word.replace("old", "new") for word in case))
    sweep = "sweeps={s: {runs: [B-free-9], over: {particle.time_step: [1e-4, 2.5e-5]}}}"
    said = empty_study.refusal("results/sweeps/s.nc", "--config", initial, sweep)
    assert re.search(OTHER_RATES, said)


@pytest.mark.slow
def test_an_archive_keeps_the_step_of_a_policy(study):
    (study / "policies").mkdir()
    SOURCES["made"]().to_netcdf(study / "policies/mine.nc")
    study.make("archive", "--config", "learning={initial_policy: {B: mine}}")
    with zipfile.ZipFile(max(study.path.glob("archive/*.zip"), key=os.path.getmtime)) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith("policies/mine.nc"))
        path = archive.extract(name, study / "unpacked")
    with pytest.raises(ChemotaxisError, match=OTHER_RATES):
        run_searches(FINER, path)


def test_an_initial_policy_is_never_left_unscaled(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "policies").mkdir()
    settings = SETTINGS.edited({"learning.initial_policy.B": "mine"})
    learned().to_netcdf("policies/mine.nc")
    with pytest.raises(ChemotaxisError, match=OTHER_RATES):
        chemotaxis.train(at_time_step(settings, 2.5e-5), "B-free-1")
    learned().drop_attrs().to_netcdf("policies/mine.nc")
    with pytest.raises(ChemotaxisError, match=r"initial_policy\.B names a file that records no"):
        at_time_step(settings, 2.5e-5)
    at_time_step(settings, 2.5e-5, "mine")[1].to_netcdf("policies/mine.nc")
    chemotaxis.train(at_time_step(settings, 2.5e-5), "B-free-1")


def test_a_step_that_is_too_long_for_the_rates_is_named():
    with pytest.raises(ChemotaxisError, match=r"At a time step of 0\.01, .*switching\.passive"):
        at_time_step(SETTINGS, 0.01)
    fast = chemotaxis.make_policy(SETTINGS, "C", lambda phase, closer: 0.8 * closer)
    with pytest.warns(UserWarning, match=r"too fast for a time step of 0\.0002 in 2 states"):
        assert at_time_step(SETTINGS, 2e-4, fast)[1]["switching"].max() == 1


@pytest.mark.parametrize("time_step", [0, -1e-4, math.nan, None, "short", True])
def test_a_bad_time_step_is_refused(time_step):
    with pytest.raises(ChemotaxisError, match=r"particle\.time_step"):
        at_time_step(SETTINGS, time_step)
