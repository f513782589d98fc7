"""The twelve rows of docs/rerunning.md. Row 9 and edits to code are in test_code_edits.py."""

import os
import resource
import shutil
import signal
import time

import netCDF4
import pytest
import xarray as xr
from helpers import checkpoints, start_long_training, tiny

import chemotaxis

FIGURES = {f"figures/fig{n}.pdf" for n in (1, 2, 3)}
A_FINAL, B_FIXED = "results/training/A-free-50.nc", "results/training/B-r1-30.nc"


def test_row_1_what_does_not_matter_runs_nothing(study):
    study.edit("seed: 1\n", "# a comment\n")
    study.edit("peclet: 100", "peclet: 100.0")
    study.edit("pooled_bins: 4\n", "pooled_bins: '4'\nseed: 1e0\n")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "Snakefile"], [*identity, "commit", "-m", "A commit"]):
        assert study.command("git", *words).code == 0
    for touched in (
        "results/policy/*",
        "results/training/*",
        "results/states/*/*/*",
        "Snakefile",
    ):
        for path in study.path.glob(touched):
            path.touch()
    os.utime(study / A_FINAL, (time.time() + 3600,) * 2)
    assert "Nothing to be done" in study.make(cores=1).text


def test_a_stale_result_is_redone_whatever_its_time(study):
    target = "results/searches/A-free-0.nc"
    os.utime(study / target, (4e9, 4e9))
    for searches in (221, 222):  # Snakemake has by now noted the checksums of its inputs
        assert study.make(target, "--config", f"sampling={{searches: {searches}}}").made == {target}


def test_row_2_a_figure_setting_redraws_the_figures_that_use_it(study):
    study.edit("pooled_bins: 4", "pooled_bins: 2")
    before = (study / "figures/fig3.pdf").read_bytes()
    outcome = study.make_as_predicted()
    assert outcome.made == FIGURES - {"figures/fig1.pdf"} and not outcome.trained
    assert "figures.pooled_bins changed from 4 to 2" in outcome.text
    assert (study / "figures/fig3.pdf").read_bytes() != before


def test_row_3_more_searches_need_no_training_and_no_policy(study):
    study.edit("searches: 220", "searches: 300")
    outcome = study.make_as_predicted()
    searches = {f"results/searches/{run}.nc" for run in ("A-free-0", "A-free-50", "B-free-30")}
    assert outcome.made == searches | {"figures/fig1.pdf", "figures/fig2.pdf", "results/claims.md"}
    assert not outcome.trained
    study.assert_clean("results/searches/B-free-30.nc")


@pytest.mark.parametrize(
    ("old", "new"),
    [("seed: 1", "seed: 2"), ("peclet: 100", "peclet: 90"), ("damping: 1.0e-6", "damping: 0")],
)
def test_rows_4_and_5_an_edit_retrains_and_taking_it_back_does_not(study, finished, old, new):
    target = "results/policy/B-r1-30.nc"
    study.edit(old, new)
    everything = study.make("--dry-run")
    assert len(everything.trained) == 5
    assert everything.made >= FIGURES | {
        target,
        "results/claims.md",
        "results/searches/A-free-0.nc",
    }
    assert study.make(target).trained == {("B-r1", "0-2", 30)}
    study.assert_clean(target)
    study.edit(new, old)
    outcome = study.make(target)
    assert outcome.made == {target, B_FIXED} and not outcome.trained
    assert (study / target).read_bytes() == (finished / target).read_bytes()


def test_row_6_only_new_agents_train(study):
    study.edit("agents: 3", "agents: 5")
    assert study.make_as_predicted(A_FINAL).trained == {
        ("A-free", "3-4", 30),
        ("A-free", "3-4", 50),
    }
    study.assert_clean(A_FINAL)
    study.edit("agents: 5", "agents: 4")
    assert not study.make(A_FINAL).trained
    study.assert_clean(A_FINAL)


def test_starts_that_are_not_shown_may_have_fewer_agents(study):
    study.edit("distances: [1]\n", "distances: [1, 2]\n  agents_not_shown: 2\n")
    assert study.make("figures/fig3.pdf").trained == {("A-r2", "0-1", 30), ("B-r2", "0-1", 30)}
    study.assert_clean("results/training/B-r2-30.nc")
    study.assert_clean("results/training/B-r2-30.nc", tiny(ensemble={"agents": 2}))


def test_row_7_more_episodes_go_on_from_where_training_stood(study):
    study.edit("A: 50", "A: 77")
    assert study.make("--dry-run").trained == {("A-free", "0-2", 77)}
    assert "A-free-77 goes on from episode 50" in study.make("results/training/A-free-77.nc").text
    study.assert_clean("results/training/A-free-77.nc")


def test_row_8_a_new_distance_trains_alone(study):
    study.edit("distances: [1]", "distances: [2, 1]")
    outcome = study.make_as_predicted("figures/fig3.pdf")
    assert outcome.trained == {("A-r2", "0-2", 30), ("B-r2", "0-2", 30)}
    assert outcome.made == {"figures/fig3.pdf", *(f"results/training/{a}-r2-30.nc" for a in "AB")}
    study.assert_clean("results/training/B-r2-30.nc")


def test_row_10_results_are_judged_without_snakemakes_records(study, empty_study):
    shutil.rmtree(study / ".snakemake")
    assert "Nothing to be done" in study.make().text

    shutil.copytree(study / "results", empty_study / "results", copy_function=shutil.copyfile)
    for n, path in enumerate(sorted(empty_study.path.glob("results/**/*.*"))):
        os.utime(path, (1e9 + n, 1e9 + n))  # so most results are older than their inputs
    outcome = empty_study.make()
    assert outcome.made == FIGURES and not outcome.trained and len(outcome.jobs) > 10
    assert "no simulation, only 3 jobs" in outcome.text
    shutil.rmtree(empty_study / ".snakemake")
    empty_study.edit("searches: 220", "searches: 221")
    target = "results/searches/A-free-50.nc"
    assert empty_study.make(target).jobs == [target]
    empty_study.assert_clean(target)


def test_results_that_hold_are_not_retrained_for_lack_of_states(study):
    shutil.rmtree(study / "results/states")
    study.edit("  episodes: 30", "  episodes: 20")
    trained = study.make("--dry-run").trained
    assert trained and {episodes for _, _, episodes in trained} == {20}


@pytest.mark.parametrize(
    ("how", "start"),
    [
        (signal.SIGINT, "free"),
        (signal.SIGKILL, "free"),
        pytest.param(signal.SIGINT, "handover", marks=pytest.mark.slow),
    ],
)
def test_row_11_an_interrupted_job_goes_on_from_its_checkpoint(empty_study, how, start):
    workflow, target = start_long_training(empty_study, f"results/training/B-{start}-60000.nc")
    os.killpg(workflow.pid, how)
    assert workflow.wait() != 0
    if how == signal.SIGKILL:
        assert "--unlock" in empty_study.attempt(target).text
        empty_study.make("--unlock")
    assert "goes on from episode" in empty_study.make(target).text
    empty_study.assert_clean(target)
    assert not checkpoints(empty_study)


def test_row_11_a_write_that_fails_loses_nothing(study):
    """A limit on the size of files stands in for a full disk."""
    target = "results/training/A-free-90.nc"
    states = {path: path.read_bytes() for path in study.path.glob("results/states/*/*/*")}
    outcome = study.attempt(
        target, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000,) * 2)
    )
    assert outcome.code != 0 and "make room and run the same command" in outcome.text
    assert {path: path.read_bytes() for path in study.path.glob("results/states/*/*/*")} == states
    assert "goes on from episode 50" in study.make(target).text
    study.assert_clean(target)


def test_row_12_a_result_that_is_held_open_is_replaced_unharmed(study):
    with netCDF4.Dataset(study / B_FIXED) as held:
        study.make(B_FIXED, "--config", "ensemble={agents: 2}")
        assert held["successes"][:].shape[0] == 3
    assert xr.load_dataset(study / B_FIXED).sizes["agent"] == 2


def test_row_12_an_edit_during_a_run_does_not_reach_it(empty_study):
    workflow, target = start_long_training(empty_study)
    empty_study.edit("seed: 1", "seed: 2")
    assert workflow.wait() == 0
    assert "seed changed from 1 to 2" in empty_study.make("--dry-run", target).text
    empty_study.edit("seed: 2", "seed: 1")
    empty_study.assert_clean(target)


def test_row_12_truncated_files_are_named_and_remade(study):
    (state,) = study.path.glob("results/states/B-r1-*/30/0-2.nc")
    for path in (state, study / B_FIXED):
        os.truncate(path, path.stat().st_size // 2)
    outcome = study.attempt(B_FIXED)
    assert outcome.code != 0 and "Traceback" not in outcome.text
    assert f"{B_FIXED} is damaged" in outcome.text
    assert f"{state.relative_to(study.path)} is damaged" in outcome.text
    state.unlink()
    study.make(B_FIXED)
    study.assert_clean(B_FIXED)


def test_a_state_under_another_name_is_refused(study):
    (ours,), (other,) = (
        study.path.glob(f"results/states/B-{s}-*/30/0-2.nc") for s in ("r1", "free")
    )
    shutil.copy(other, ours)
    (study / B_FIXED).unlink()
    assert "does not hold what its name says" in study.attempt(B_FIXED).text
    assert not (study / B_FIXED).exists()


def test_each_stage_can_be_forced_and_stopped_at(study, finished):
    target = "results/searches/B-free-30.nc"
    rules = ["train_block", "training", "policy", "searches"]
    for n, rule in enumerate(rules):
        outcome = study.make("--dry-run", target, "--forcerun", rule)
        assert {job["rule"] for job in outcome.started} == set(rules[n:])
    outcome = study.make(target, "--forcerun", "train_block", "--until", "policy")
    assert len(outcome.jobs) == 3 and len(outcome.made) == 2 and "goes on" not in outcome.text
    assert study.make("--forcerun", "fig1", "claims").made >= {
        "figures/fig1.pdf",
        "results/claims.md",
    }
    assert (study / "figures/fig1.pdf").read_bytes() == (finished / "figures/fig1.pdf").read_bytes()


def test_only_states_of_other_settings_are_removed_and_only_when_asked(study):
    def stored():
        return set(study.path.glob("results/states/*"))

    for run in ("B-r2.25-100", "C-handover-25"):
        chemotaxis.train(tiny(), run, store=study / "results")
    used = stored()
    chemotaxis.train(tiny({"seed": 77}), "B-r1-5", store=study / "results")
    study.edit("distances: [1]\n  shown: [1]", "distances: [2]\n  shown: []")
    listing = study.command("chemotaxis", "states").text
    assert listing.count("unused ") == 2 and len(stored()) == len(used) + 1
    assert study.command("chemotaxis", "states", "--remove-unused").code == 0
    assert stored() == used


def test_the_claims_follow_every_setting_that_they_show(study):
    study.edit("  shown: [1]\n", "  shown: [1]\n  agents_not_shown: 2\n")
    assert study.make().made == {"results/claims.md", "figures/fig3.pdf"}
    assert "(2 for the starts that are not shown)" in (study / "results/claims.md").read_text()
