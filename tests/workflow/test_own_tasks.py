"""Actions and tasks from the user's own files, through the workflow."""

import re
import shutil
import zipfile

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, ROOT

import chemotaxis
from chemotaxis.model.run_names import parse_run
from chemotaxis.store import migrations, provenance
from chemotaxis.study import draw_sweep

MINE = "action: {flick: {}}\ntask: {fleeing: {speed: 5}}\n"
RUN = "results/searches/C-free-30.nc"


@pytest.fixture
def study(empty_study, monkeypatch):
    shutil.copytree(DATA / "classes", empty_study.path, dirs_exist_ok=True)
    monkeypatch.chdir(empty_study.path)
    return empty_study


def test_each_of_them_sets_its_training_apart(study):
    def folder(changes):
        settings = chemotaxis.load_settings(changes)
        return migrations.folder_name(
            provenance.of_states(settings, parse_run("B-free-9", settings))
        )

    models = [{}, {"action.reset": {}}, {"action.turn": {}}, {"action.turn.angle": 90}]
    models += [{"action.flick": {}}, {"task.fleeing": {}}, {"search.found_while_running": True}]
    folders = [*map(folder, models)]
    study.edit("1 / (1 +", "2 / (1 +", "tasks/fleeing.py")
    assert len({*folders, folder({"task.fleeing": {}})}) == len(models) + 1


def test_a_file_of_the_users_wins_over_a_newer_built_in_sense(study):
    shutil.copy(study / "senses/gradient.py", study / "senses/rising.py")
    settings = chemotaxis.load_settings({"agent_types.R.rising": {"threshold": 2}})
    policy = chemotaxis.make_policy(settings, "R", lambda *_: 0.1)
    assert policy["rising"].values.tolist() == ["weak", "strong"]


def test_a_stage_that_declares_only_the_world_is_told_what_to_add():
    settings = chemotaxis.load_settings({"sampling.searches": 9})
    policy = chemotaxis.make_policy(settings, "C", lambda *_: 0.1)
    keys = ["seed", "particle", "search", "agent_types", "world", "sampling.searches"]
    with pytest.raises(chemotaxis.ChemotaxisError, match='Add "action", "task" to `settings='):
        chemotaxis.run_searches(settings.only(keys), policy)
    chemotaxis.run_searches(settings.only([*keys, "action", "task"]), policy)


@pytest.mark.slow
def test_they_run_resume_and_warn(study):
    study.edit("seed: 1\n", f"seed: 1\n{MINE}")
    assert "flick never ended a run" in study.make("--dry-run", RUN).text
    study.edit("  duration:", "  found_while_running: true\n  duration:")
    chemotaxis.train(chemotaxis.load_settings("config.yaml"), "C-free-13", store="results")
    text = study.make(RUN, "results/trajectories/C-free-30.nc").text
    assert "goes on from episode 13" in text and "never ended" not in text
    study.assert_clean(RUN)
    study.assert_clean("results/training/C-free-30.nc")
    searches = xr.load_dataset(study / RUN)
    assert 0 < searches["reward"] < searches["success"]
    study.edit("return 1 /", "return -1 /", "tasks/fleeing.py")
    outcome = study.attempt(RUN)
    assert outcome.code and "tasks/fleeing.py, line 16: reward returned -" in outcome.text


@pytest.mark.slow
def test_a_sweep_over_a_task_goes_into_the_archive_and_is_verified(study):
    over = "{task.fleeing.speed: [5], action.turn.angle: [90], search.found_while_running: [true]}"
    study.edit("seed: 1\n", f"seed: 1\nsweeps:\n  mine: {{runs: [C-r1-30], over: {over}}}\n")
    study.make("archive")
    sweep = xr.load_dataset(study / "results/sweeps/mine.nc")
    assert 0.9 * sweep["success"].item() < sweep["reward"].item() < sweep["success"].item()
    one_key = sweep.isel(angle=0, found_while_running=0)
    assert [axes.get_ylabel() for axes in draw_sweep(one_key).axes][-1] == "mean reward"
    assert "tasks/fleeing.py" in zipfile.ZipFile(study / "archive/run.zip").namelist()
    checked = study.command("chemotaxis", "verify", "archive/run.zip")
    assert checked.code == 0 and "it needs the archive's own tasks/fleeing.py" in checked.text
    checked = study.command("chemotaxis", "verify", "--run-code", "archive/run.zip")
    assert checked.code == 0 and "C-r1-30.nc: whole" in checked.text


@pytest.mark.slow
def test_the_page_can_be_followed(empty_study, monkeypatch):
    monkeypatch.chdir(empty_study.path)
    page, names = (ROOT / "docs/tasks.md").read_text(encoding="utf-8"), {}
    for text, name in re.findall(r"```\w+\n(# (\S+)\n.*?)```", page, re.DOTALL):
        (empty_study / name).parent.mkdir(exist_ok=True)
        (empty_study / name).write_text(text)
        assert text.count("\n") <= 1 + 15
    empty_study.make(*re.search(r"\./run snakemake --cores 2 (.*)", page)[1].split())
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    # A search begins in a tumble, so every second switch ends a run.
    switches, running = (names["record"][key].sum("search") for key in ("switches", "time_running"))
    runs = (names["record"]["switches"] // 2).sum()
    durations = [(names["duration"].sum() - running) / (switches - runs), running / runs]
    np.testing.assert_allclose([names["tumble"], names["run"]], durations)
    assert names["successes"].std() > 0

    def record(task, agent):
        changes = {"task": {task: {}}, "agent_types.R.rising": {}, "sampling.searches": 1000}
        settings = chemotaxis.load_settings(changes)
        policy = chemotaxis.make_policy(
            settings, agent, lambda p, up: 0.02 * (p == "passive" or not up)
        )
        return chemotaxis.record_searches(settings, policy), chemotaxis.trace_searches(
            settings, policy, searches=20
        )

    searches, paths = record("pair", "C")
    ends = paths.sel(search=paths["found"])
    assert searches["found"].mean() > 0.8 and np.hypot(ends.x, ends.y).min("time").max() > 1
    searches, paths = record("plume", "R")
    assert searches["found"].mean() > 0.05 and (paths["x"].isel(time=0) > 0).all()
