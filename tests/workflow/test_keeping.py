"""A healthy result is never thrown away."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import netCDF4
import pytest
from helpers import FULL, need_tools, start_long_training, tiny

import chemotaxis
from chemotaxis.store import states

POLICY, TRAINING = "results/policy/B-r1-30.nc", "results/training/B-r1-30.nc"
# Root then keeps to permissions, as anyone does.
AS_A_USER = ("setpriv", "--bounding-set=-all", "--inh-caps=-all") if os.getuid() == 0 else ()
# Only the owner may change a file's mode or give it any time but now. Here, a file is another's if
# its group may write to it and it has a second link. A copy may inherit the mode, but not the link.
NOT_THE_OWNER = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <utime.h>

#define GUARD(name, parameters, arguments, needs_owner, look) \\
    int name parameters { \\
        struct stat s; \\
        if ((needs_owner) && !look && s.st_mode & S_IWGRP && s.st_nlink > 1) \\
            return errno = EPERM, -1; \\
        return ((int (*) parameters)dlsym(RTLD_NEXT, #name)) arguments; \\
    }
#define NOT_NOW(t) t && (t[0].tv_nsec != UTIME_NOW || t[1].tv_nsec != UTIME_NOW)

GUARD(chmod, (const char *p, mode_t m), (p, m), 1, stat(p, &s))
GUARD(fchmod, (int d, mode_t m), (d, m), 1, fstat(d, &s))
GUARD(fchmodat, (int d, const char *p, mode_t m, int f), (d, p, m, f), 1, fstatat(d, p, &s, f))
GUARD(utime, (const char *p, const struct utimbuf *t), (p, t), t, stat(p, &s))
GUARD(utimes, (const char *p, const struct timeval t[2]), (p, t), t, stat(p, &s))
GUARD(futimens, (int d, const struct timespec t[2]), (d, t), NOT_NOW(t), fstat(d, &s))
GUARD(utimensat, (int d, const char *p, const struct timespec t[2], int f), (d, p, t, f),
      NOT_NOW(t), fstatat(d, p, &s, f))
"""


def preload(study, source):
    library = study.path.parent / "preloaded.so"
    command = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", library, "-ldl"]
    subprocess.run(command, input=source.encode(), check=True)
    study.env["LD_PRELOAD"], study.is_warm = str(library), False


def snapshot(study):
    tops = ("results", "figures", "logs")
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


@pytest.mark.slow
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


def test_a_state_that_a_notebook_finished_after_a_kill_is_kept(empty_study, monkeypatch):
    workflow, target = start_long_training(empty_study)
    os.killpg(workflow.pid, signal.SIGKILL)
    workflow.wait()
    monkeypatch.chdir(empty_study.path)
    chemotaxis.train(chemotaxis.load_settings("config.yaml"), Path(target).stem, store="results")
    empty_study.make("--unlock")
    outcome = empty_study.make(target)
    assert outcome.made == {target} and not outcome.trained
    empty_study.assert_clean(target)


def test_a_result_that_is_open_for_writing_is_not_called_damaged(study):
    inode = (study / POLICY).stat().st_ino
    with netCDF4.Dataset(study / POLICY, "r+"):
        outcome = study.attempt()
    assert not outcome.written and "damaged" not in outcome.text
    assert outcome.code == 0 or f"{POLICY} is open for writing" in outcome.text
    assert (study / POLICY).stat().st_ino == inode and not study.make().written


@pytest.mark.parametrize("pattern", [POLICY, "results/states/B-r1-*/30/0-2.nc"])
def test_an_unreadable_file_is_named_and_left(study, pattern):
    (path,) = study.path.glob(pattern)
    before = snapshot(study)
    path.chmod(0)
    words = (POLICY, "--config", "ensemble={agents: 2}")
    outcome = study.command(*AS_A_USER, "snakemake", "--cores", "1", FULL, *words)
    assert outcome.code != 0 and not outcome.jobs and "damaged" not in outcome.text
    assert "Permission denied" in outcome.text and "Traceback" not in outcome.text
    assert path.stat().st_mode & 0o777 == 0
    path.chmod(0o644)
    assert snapshot(study) == before


@pytest.mark.slow
def test_a_file_system_without_locks_is_no_obstacle(study):
    preload(study, "#include <errno.h>\nint flock(int f, int o) { errno = ENOLCK; return -1; }")
    opening = study.command("python", "-c", f"import netCDF4; netCDF4.Dataset('{POLICY}')")
    assert opening.code != 0
    assert not study.make().jobs
    assert "goes on from episode 30" in study.make("results/policy/B-r1-40.nc").text
    study.assert_clean("results/policy/B-r1-40.nc")


def test_forcing_really_trains_again(study, finished):
    (state,) = study.path.glob("results/states/B-r1-*/30/0-2.nc")
    state.write_bytes(b"spoilt")
    chemotaxis.train(tiny(), "B-r1-20", store=study / "results")
    outcome = study.make(POLICY, "--forcerun", "train_block")
    assert outcome.trained == {("B-r1", "0-2", 30)} and "goes on" not in outcome.text
    assert state.read_bytes() == (finished / state.relative_to(study.path)).read_bytes()
    for flags in (["--forceall"], ["--forcerun", "train_block"], ["--forcerun", "training"]):
        shutil.rmtree(study / "results/states")
        assert study.make(POLICY, *flags).trained == {("B-r1", "0-2", 30)}
        assert (study / POLICY).read_bytes() == (finished / POLICY).read_bytes()


@pytest.mark.parametrize("colleague", ["stand-in", "real"] if AS_A_USER else ["stand-in"])
@pytest.mark.slow
def test_a_colleagues_results_work_like_ones_own(study, colleague):
    """Only root can give files away. The stand-in is a library that denies as the kernel does."""
    need_tools(*AS_A_USER[:1])
    (study / TRAINING).touch()
    (state,) = study.path.glob("results/states/B-r1-*/30/0-2.nc")
    os.utime(state, (4e9, 4e9))  # from a clock that is ahead, so the workflow must touch it
    assert study.command("chmod", "-R", "g+w", ".").code == 0
    if colleague == "real":
        assert study.command("chown", "-R", "12345", ".").code == 0
    else:
        shutil.copytree(study.path, study.path.parent / "links", copy_function=os.link)
        preload(study, NOT_THE_OWNER)

    def as_a_user(*words):
        return study.command(*AS_A_USER, *words, umask=0o022)

    for call in (f"utime('{POLICY}', (1, 1))", f"chmod('{POLICY}', 0o664)"):
        assert "PermissionError" in as_a_user("python", "-c", f"import os; os.{call}").text
    command = ("snakemake", "--cores", "2", FULL)
    assert "Nothing to be done" in as_a_user(*command).text
    outcome = as_a_user(*command, POLICY, "--config", "ensemble={agents: 4}")
    assert outcome.code == 0 and outcome.trained == {("B-r1", "3-3", 30)}, outcome.text
    study.assert_clean(POLICY, tiny(ensemble={"agents": 4}))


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


@pytest.mark.slow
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
    plan = empty_study.make(*words, cores=64)
    assert "core-hours" in plan.text and "on 64 cores" not in plan.text
    assert {job["threads"] for job in plan.started if job["rule"] == "train_block"} == {1}
