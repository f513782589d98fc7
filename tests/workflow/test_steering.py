"""A swimmer with choices and a score, through the workflow."""

import zipfile

import pytest
import xarray as xr
import yaml
from helpers import ROOT

import chemotaxis

SEARCHES = "results/searches/S-handover-12.nc"


@pytest.fixture
def study(empty_study, monkeypatch):
    model = yaml.safe_load((ROOT / "studies/steering/settings.yaml").read_text())
    own = {key: model[key] for key in ("particle", "action", "task", "world", "agent_types")}
    own |= {"search": {"duration": 1}, "sampling": {"searches": 200}, "handover": {"episodes": 5}}
    (empty_study / "config.yaml").write_text(yaml.safe_dump(own))
    monkeypatch.chdir(empty_study.path)
    return empty_study


@pytest.mark.slow
def test_it_trains_resumes_and_is_archived(study):
    assert "steer has choices of its own" in study.refusal("figures/fig1.pdf")
    study.make("results/training/S-handover-7.nc")
    study.make(SEARCHES, "archive/run.zip")
    assert "goes on from episode 7" in "".join(p.read_text() for p in study.path.rglob("*.log"))
    study.assert_clean(SEARCHES)
    assert SEARCHES in zipfile.ZipFile(study / "archive/run.zip").namelist()
    assert study.command("chemotaxis", "verify", "archive/run.zip").code == 0
    replayed = study.command("chemotaxis", "verify", "archive/run.zip", "--run-code", "--all")
    assert replayed.code == 0 and "sound" in replayed.text, replayed.text
    assert "the settings use is unknown" not in study.command("chemotaxis", "states").text


@pytest.mark.slow
def test_a_sweep_compares_a_learner_the_optimiser_and_an_own_policy(study):
    settings = chemotaxis.load_settings("config.yaml")
    (study / "policies").mkdir()
    chemotaxis.make_policy(settings, "S", lambda *_: "up").to_netcdf("policies/up.nc")
    runs = "[S-free-20, S-optimised-1000, given-up]"
    with (study / "config.yaml").open("a") as file:
        file.write(
            f"sweeps:\n  turn: {{runs: {runs}, over: {{action.steer.alignment: [0.1, 1]}}}}\n"
        )
        file.write("variants:\n  taught: {learning: {initial_policy: {S: up}}}\n")
    taught = "results/variants/taught/policy/S-free-3.nc"
    study.env["CHEMOTAXIS_CACHE"] = str(study / "cache")
    study.make("archive/run.zip", taught, film := "figures/searches/given-up.gif")
    members = zipfile.ZipFile(study / "archive/run.zip").namelist()
    assert {taught, film} <= {*members} and not [name for name in members if "cache/" in name]
    score = xr.load_dataset("results/sweeps/turn.nc")["score"].sel(run="given-up")
    assert score.sel(alignment=0.1) > score.sel(alignment=1)
    assert (xr.load_dataset(taught)["probability"].sel(action="up") == 1).all()
    replayed = study.command("chemotaxis", "verify", "archive/run.zip", "--run-code", "--all")
    assert replayed.code == 0 and "sound" in replayed.text, replayed.text


@pytest.mark.slow
def test_bad_classes_are_refused_before_any_job(study):
    study.edit('"down")', '"up")', "actions/steer.py")
    assert "repeats 'up'" in study.refusal(SEARCHES)
    study.edit('"left", "up")', '"left", "down")', "actions/steer.py")
    study.edit("p.y - p.start_y", "p.y * math.inf", "tasks/climb.py")
    assert "must be a finite number" in study.refusal(SEARCHES)
