"""A healthy result is never thrown away."""

import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import netCDF4
import pytest
from helpers import FULL, need_tools, start_long_training

from chemotaxis.pipeline import states

POLICY, TRAINING = "results/policy/B-r1-30.nc", "results/training/B-r1-30.nc"
# Root then keeps to permissions, as anyone does.
AS_A_USER = ("setpriv", "--bounding-set=-all", "--inh-caps=-all") if os.getuid() == 0 else ()


def snapshot(study):
    tops = ("results", "figures", "logs", ".snakemake/chemotaxis")
    paths = [path for top in tops for path in (study / top, *(study / top).rglob("*"))]
    paths = filter(Path.exists, paths)
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in paths}


def test_looking_changes_nothing(study):
    os.utime(study / TRAINING, (2e9, 2e9))
    before = snapshot(study)
    study.make("--report", "report.html")
    study.edit("seed: 1", "seed: 2")
    for flag in ("--dry-run", "--summary", "--dag"):
        assert "B-r1-30" in study.make(flag).text
    study.refusal("--report", "other.html")
    assert snapshot(study) == before


def test_a_live_run_outlasts_a_dry_run_and_a_second_command(empty_study):
    workflow, target = start_long_training(empty_study)
    os.killpg(workflow.pid, signal.SIGSTOP)
    try:
        before = snapshot(empty_study)
        assert empty_study.make("--dry-run", target, "--config", "seed=2").trained
        assert "--unlock" in empty_study.refusal(target, "--config", "seed=2")
        assert snapshot(empty_study) == before
    finally:
        os.killpg(workflow.pid, signal.SIGCONT)
    assert workflow.wait() == 0
    empty_study.assert_clean(target)


def test_a_result_that_is_open_for_writing_is_not_called_damaged(study):
    inode = (study / POLICY).stat().st_ino
    with netCDF4.Dataset(study / POLICY, "r+"):
        outcome = study.attempt()
    assert not outcome.jobs and "damaged" not in outcome.text
    assert outcome.code == 0 or f"{POLICY} is open for writing" in outcome.text
    assert (study / POLICY).stat().st_ino == inode and not study.make().jobs


@pytest.mark.parametrize("pattern", [POLICY, "results/states/B-r1-*/30/0-2.nc"])
def test_an_unreadable_file_is_named_and_left(study, pattern):
    (path,) = study.path.glob(pattern)
    path.chmod(0)
    before = snapshot(study) if AS_A_USER else None
    words = (POLICY, "--config", "ensemble={agents: 2}")
    outcome = study.command(*AS_A_USER, "snakemake", "--cores", "1", FULL, *words)
    assert outcome.code != 0 and not outcome.jobs and "damaged" not in outcome.text
    assert "Permission denied" in outcome.text and "Traceback" not in outcome.text
    assert (study / TRAINING).exists() and (not before or snapshot(study) == before)


def test_a_file_system_without_locks_is_no_obstacle(study, tmp_path):
    source = "#include <errno.h>\nint flock(int f, int o) { errno = ENOLCK; return -1; }"
    library = tmp_path / "no-locks.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=source.encode())
    study.env["LD_PRELOAD"] = str(library)
    opening = study.command("python", "-c", f"import netCDF4; netCDF4.Dataset('{POLICY}')")
    assert opening.code != 0
    assert not study.make().jobs
    assert "goes on from episode 30" in study.make("results/policy/B-r1-40.nc").text
    study.assert_clean("results/policy/B-r1-40.nc")


def test_forcing_really_trains_again(study, finished):
    (state,) = study.path.glob("results/states/B-r1-*/30/0-2.nc")
    state.write_bytes(b"spoilt")
    assert study.make(POLICY, "--forcerun", "train_block").trained == {("B-r1", "0-2", 30)}
    assert state.read_bytes() == (finished / state.relative_to(study.path)).read_bytes()
    for flags in (["--forceall"], ["--forcerun", "train_block"], ["--forcerun", "training"]):
        shutil.rmtree(study / "results/states")
        assert study.make(POLICY, *flags).trained == {("B-r1", "0-2", 30)}
        assert (study / POLICY).read_bytes() == (finished / POLICY).read_bytes()


@pytest.mark.skipif(not AS_A_USER, reason="only root can give files away")
def test_a_colleagues_results_work_like_ones_own(study):
    need_tools("setpriv")
    (study / TRAINING).touch()
    for words in (["chown", "-R", "12345", "."], ["chmod", "-R", "g+w", "."]):
        assert study.command(*words).code == 0
    command = (*AS_A_USER, "snakemake", "--cores", "2", FULL)
    assert "Nothing to be done" in study.command(*command).text
    outcome = study.command(*command, POLICY, "--config", "ensemble={agents: 4}")
    assert outcome.code == 0 and outcome.trained == {("B-r1", "3-3", 30)}


def test_a_folder_of_checkpoints_may_vanish_while_it_is_listed(tmp_path, monkeypatch):
    for name in ("5/0-2.checkpoint.nc", "9/0-2.nc"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    iterdir = Path.iterdir

    def after_another_job(folder):
        if folder.name == "5":
            shutil.rmtree(folder)
        return iterdir(folder)

    monkeypatch.setattr(Path, "iterdir", after_another_job)
    assert [file.episodes for file in states.stored_in(tmp_path)] == [9]


def test_a_report_after_a_run_is_of_that_run(study):
    study.edit("pooled_bins: 4", "pooled_bins: 2")
    assert "figures/fig3.pdf" in study.make("--report", "report.html", "--report-after-run").made
    page = (study / "report.html").read_text()
    assert "pooled_bins: 2" in page and "B levels off" in page


def test_a_cluster_is_planned_for_whatever_cores_says(empty_study):
    words = (
        "--dry-run",
        "--profile",
        "profiles/slurm",
        "--printshellcmds",
        "--config",
        "ensemble={agents: 32}",
    )
    text = empty_study.make(*words, cores=64).text
    assert "core-hours" in text and "on 64 cores" not in text
    assert set(re.findall(r"SETTINGS (\d+) results/states", text)) == {"1"}
