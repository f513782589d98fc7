"""What a user sees of a run."""

import os
import pty
import re
import subprocess
from contextlib import suppress

import pytest

from chemotaxis.workflow.progress import ProgressMeter

POLICY = "results/policy/B-r1-30.nc"


def test_a_redirected_run_is_brief_and_ends_with_its_files(study):
    study.edit("searches: 220", "searches: 221")
    lines = study.command("snakemake", "--cores", "2").text.splitlines()
    assert len(lines) < 12 and max(map(len, lines)) <= 200 and "\x1b" not in "".join(lines)
    assert "Out of date: sampling.searches changed from 220 to 221." in lines
    assert any(line.startswith("This needs about") for line in lines)
    assert lines[-4:-1] == ["  figures/fig1.pdf", "  figures/fig2.pdf", "  results/claims.csv"]
    (log,) = re.findall(r"full output is in (\S+)", "\n".join(lines))
    assert "output: results/searches/A-free-0.nc" in (study / log).read_text()


def test_a_failed_job_shows_its_error_and_its_log(study):
    (state,) = study.path.glob("results/states/B-r1-*/30/0-2.nc")
    state.write_bytes(b"spoilt")
    outcome = study.command("snakemake", "--cores", "2", "results/policy/B-r1-31.nc")
    assert outcome.code != 0 and "0-2.nc is damaged" in outcome.text
    (log,) = re.findall(r"Its log is (\S+)", outcome.text)
    assert "is damaged" in (study / log).read_text() and len(outcome.text.splitlines()) < 12


def test_a_terminal_gets_a_live_display(empty_study):
    ours, theirs = pty.openpty()
    workflow = subprocess.Popen(
        ["snakemake", "--cores", "2", POLICY], cwd=empty_study.path, stdout=theirs, stderr=theirs,
        env=empty_study.env | {"TERM": "xterm", "COLUMNS": "80"},
    )  # fmt: skip
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # how Linux tells that the other end has closed
        while more := os.read(ours, 4096):
            shown += more
    assert workflow.wait() == 0 and re.search(rb"\r.*\d%.* of 3 jobs", shown)
    assert shown.rstrip().endswith(POLICY.encode())


def test_progress_is_weighed_by_steps(tmp_path, monkeypatch):
    progress = ProgressMeter({"a": 3, "b": 1})
    (tmp_path / "a.log").write_text("25% done\n50% done\n7")
    progress.start(["a"], [str(tmp_path / "a.log")])
    assert progress.done() == 3 / 8
    progress.finish(["b"])
    monkeypatch.setattr(progress, "elapsed", lambda: 500)
    assert progress.line() == "62% done: 1 of 2 jobs, about 5 min left"


@pytest.mark.parametrize("quiet", [["-q"], ["-q", "rules"], ["-q", "progress"], ["-q", "all"]])
def test_a_quiet_run_tells_the_truth_and_shows_an_error(study, quiet):
    (study / POLICY).unlink()
    outcome = study.command("snakemake", POLICY, "--cores", "2", *quiet)
    assert outcome.code == 0 and not re.search("Stopped|Traceback|jobid", outcome.text)
    assert ("Made 1 file in" in outcome.text) == ("rules" in quiet) and (study / POLICY).exists()
    (state,) = study.path.glob("results/states/B-r1-*/30/0-2.nc")
    state.write_bytes(b"spoilt")
    outcome = study.command("snakemake", "results/policy/B-r1-31.nc", "--cores", "2", *quiet)
    assert outcome.code != 0 and "0-2.nc is damaged" in outcome.text and "Made" not in outcome.text


def test_a_refusal_is_shown_however_quiet_the_run(empty_study):
    outcome = empty_study.command("snakemake", "-c1", "--config", "sead=2", "-q", "all")
    assert outcome.code != 0 and "sead is not a setting" in outcome.text


@pytest.mark.parametrize("quiet", [[], ["-q"]])
def test_a_dry_run_ends_with_why_and_the_cost(study, quiet):
    study.edit("searches: 220", "searches: 221")
    *_, why, cost = study.command("snakemake", "--dry-run", *quiet).text.splitlines()
    assert why == "Out of date: sampling.searches changed from 220 to 221."
    assert cost.startswith("This needs about")


def test_the_cost_counts_compensated_sums_and_idle_lanes(empty_study):
    def seconds(settings):
        (empty_study / "config.yaml").write_text(settings)
        text = empty_study.make("--dry-run", "results/training/B-free-2000.nc", cores=1).text
        return int(re.search(r"and about (\d+) s", text)[1])

    empty_study.env["CHEMOTAXIS_SIMD"] = "baseline"  # whose steps outweigh the start of a job
    eight = seconds("ensemble: {agents: 8}")
    assert seconds("ensemble: {agents: 1}") == eight
    assert 1.5 * eight < seconds("{ensemble: {agents: 8}, learning: {damping: 1e-7}}") <= 2 * eight


def test_a_request_without_simulation_says_so(empty_study):
    text = empty_study.make("--dry-run", "figures/reference/fig3.pdf").text
    assert "This needs no simulation, only 1 job, and about" in text
