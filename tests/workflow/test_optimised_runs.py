import os
import shutil
import signal
import subprocess
import time
import zipfile

import pytest
import xarray as xr
from helpers import checkpoints, job_for, tiny

import chemotaxis
from chemotaxis.archive.replay import ReplayMismatch, replay_optimising
from chemotaxis.io import netcdf
from chemotaxis.settings.yaml_text import read_file

RUN = "B-optimised-r2-4000"
SWEEP = f"""
sweeps:
  haste:
    runs: [{RUN}, B-r1-30]
    over: {{optimising.time_weight: [0.5, 1]}}
"""


def assert_same(study, path, dataset):
    netcdf.write(study / "clean.nc", dataset)
    assert (study / "clean.nc").read_bytes() == (study / path).read_bytes()


@pytest.mark.slow
def test_an_optimised_run_is_searched_swept_and_archived(study):
    assert not study.make("--dry-run", "--config", "optimising={time_weight: 1}").made
    (study / "config.yaml").write_text((study / "config.yaml").read_text() + SWEEP)
    outcome = study.make("archive", f"results/searches/{RUN}.nc")
    assert not outcome.trained
    assert_same(study, f"results/policy/{RUN}.nc", chemotaxis.optimise(tiny(), "B", 4000, start=2))

    hasty, sweep = tiny({"optimising.time_weight": 1}), study / "results/sweeps/haste.nc"
    fresh = chemotaxis.run_searches(hasty, chemotaxis.optimise(hasty, "B", 4000, start=2))
    points = xr.load_dataset(sweep)
    for name in ("success", "success_sem", "search_time", "search_time_sem", "reward"):
        assert points[name].sel(run=RUN, time_weight=1) == fresh[name]
    learned = points["success"].sel(run="B-r1-30")
    assert learned[0] == learned[1] != fresh["success"]

    names = zipfile.ZipFile(study / "archive/run.zip").namelist()
    assert sum(name.endswith(f"/policy/{RUN}.nc") for name in names) == 2
    verdict = study.command("chemotaxis", "verify", "archive/run.zip")
    assert verdict.code == 0 and f"/policy/{RUN}.nc: whole" in verdict.text, verdict.text
    assert "0.0 MB are not" in (listed := study.command("chemotaxis", "states").text)
    assert listed.count("to search 4,000") == 2
    study.edit("[0.5, 1]", "[0]")
    listed = study.command("chemotaxis", "states").text.splitlines()
    assert sorted(line.split()[0] for line in listed if RUN in line) == ["unused", "used"]


def test_a_partial_replay_shows_a_false_curve(empty_study):
    target = job_for(f"results/policy/{RUN}.nc", read_file(empty_study / "config.yaml", "tiny"))
    policy = chemotaxis.optimise(tiny(), "B", 4000, start=2)
    assert "in 1,000 of 4,000 searches" in replay_optimising(target, policy, 1000, 1).extent
    policy["progress_success"][3] += 0.1
    with pytest.raises(ReplayMismatch, match="progress_success"):
        replay_optimising(target, policy, 1000, 1)


def test_bad_targets_are_refused_before_any_job(empty_study):
    assert "has no training" in empty_study.refusal(f"results/training/{RUN}.nc")
    assert "from 1,000 to" in empty_study.refusal("results/searches/A-optimised-10.nc")


@pytest.mark.slow
def test_it_is_an_initial_policy_and_begins_with_one(empty_study, monkeypatch):
    study, path = empty_study, f"results/policy/{RUN}.nc"
    study.make(f"results/trajectories/{RUN}.nc", f"figures/searches/{RUN}.gif")
    (study / "policies").mkdir()
    shutil.copy(study / path, study / "policies/best.nc")
    study.edit("learning:\n", "learning:\n  initial_policy: {B: best}\n")
    outcome = study.make(path, "results/training/B-free-30.nc")
    assert path in outcome.made and "learning.initial_policy.B changed" in outcome.text
    monkeypatch.chdir(study.path)
    study.assert_clean("results/training/B-free-30.nc")
    assert_same(study, path, chemotaxis.optimise(tiny(), "B", 4000, start=2, initial="best"))


@pytest.mark.slow
def test_a_killed_job_goes_on_from_its_checkpoint_to_the_same_bits(empty_study):
    study, path = empty_study, "results/policy/B-optimised-1000000.nc"
    whole = study.make("--dry-run", path).text
    assert "This needs about 8e+07 steps in 1 job" in whole
    workflow = subprocess.Popen(
        ["snakemake", "--cores", "1", path], cwd=study.path, start_new_session=True,
        env=study.env | {"CHEMOTAXIS_CHECKPOINT_SECONDS": "0.3"},
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    )  # fmt: skip
    while not checkpoints(study):
        assert workflow.poll() is None
        time.sleep(0.02)
    os.killpg(workflow.pid, signal.SIGKILL)
    workflow.wait()
    study.make("--unlock")
    study.make(path)
    log = (study / f"logs/{path.removesuffix('.nc')}.log").read_text()
    assert "goes on from search" in log and "50% done" in log
    assert_same(study, path, chemotaxis.optimise(tiny(), "B", 1_000_000))
    assert len(checkpoints(study)) == 1
