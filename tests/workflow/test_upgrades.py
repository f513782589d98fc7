"""What each release stored is still used, and is still what the code computes."""

import re
import runpy
import shutil
import zipfile
from fnmatch import fnmatch
from pathlib import Path

import pytest
import xarray as xr
from helpers import DATA, Study, tiny

import chemotaxis
from chemotaxis.io import netcdf
from chemotaxis.store.migrations import as_it_was_made
from chemotaxis.store.migrations import upgraded as in_todays_form

ARCHIVES = {"1.0": DATA / "format-1.zip", "1.1": DATA / "release-1.1.zip"}
STATES = {"1.0": DATA / "format-1-states.zip", "1.1": DATA / "release-1.1-states.zip"}
RULES = ("Snakefile", "workflow/", "profiles/")
# A longer run, and the stored episode that it goes on from. That of B-r1 is a checkpoint's.
LONGER = {"1.0": {"A-free-70": 50, "B-curriculum-20": 6, "B-r1-80": 53}}
LONGER["1.1"] = LONGER["1.0"] | {"A-handover-45": 30, "B-handover-20": 15}
each_release = pytest.mark.parametrize("release", STATES)


def stored(release, *patterns):
    with zipfile.ZipFile(STATES[release]) as sample:
        found = [[name for name in sample.namelist() if fnmatch(name, p)] for p in patterns]
    assert all(found)
    return [name for names in found for name in names]


def opened(path):
    """As today's code reads it."""
    return in_todays_form(netcdf.read(Path(path)))


@pytest.fixture
def upgraded(empty_study, release, monkeypatch):
    """The release's settings, policies and results, under today's rules."""
    with zipfile.ZipFile(STATES[release]) as sample:
        names = [name for name in sample.namelist() if not name.startswith(RULES)]
        sample.extractall(empty_study.path, names)
    monkeypatch.chdir(empty_study.path)  # the API looks for policies/ here
    return empty_study


@each_release
def test_its_training_is_found_and_counts_as_used(upgraded, release):
    training = stored(release, "results*/training/*.nc")
    planned = upgraded.make("--dry-run", "all", *training)
    assert not planned.trained and not planned.made & set(training)
    listed = [line.split() for line in upgraded.command("chemotaxis", "states").text.splitlines()]
    folders = {name.split("/")[2] for name in stored(release, "results/states/*")}
    assert {words[3]: words[0] for words in listed[:-1]} == dict.fromkeys(folders, "used")


@each_release
def test_training_goes_on_from_its_states_to_the_same_bits(upgraded, release):
    runs = LONGER[release]
    variants = chemotaxis.load_settings(upgraded / "config.yaml").variants
    others = {f"results/variants/{v}/training/B-free-45.nc": s for v, s in variants.items()}
    text = upgraded.make(*(f"results/training/{run}.nc" for run in runs), *others).text
    for run, episode in runs.items():
        assert f"{run} goes on from episode {episode}." in text
        upgraded.assert_clean(f"results/training/{run}.nc")
    assert text.count("B-free-45 goes on from episode 30.") == 2
    for path, settings in others.items():
        upgraded.assert_clean(path, settings)


@pytest.mark.parametrize("release", ["1.1"])
def test_its_sweep_goes_on_from_the_states_of_its_cells(upgraded):
    upgraded.edit("runs: [B-r1-30]", "runs: [B-r1-40]")
    assert upgraded.make("results/sweeps/memory.nc").text.count("goes on from episode 30.") == 2
    for damping in (0, 1e-6):
        settings = chemotaxis.load_settings("config.yaml", {"learning": {"damping": damping}})
        fresh = chemotaxis.train(settings, "B-r1-40")
        cells = map(xr.load_dataset, upgraded.path.glob("results/cells/*/training/B-r1-40.nc"))
        assert sum(cell.equals(fresh) for cell in cells) == 1


@each_release
def test_its_results_open_through_the_api(release, tmp_path, monkeypatch):
    zipfile.ZipFile(ARCHIVES[release]).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    base = chemotaxis.load_settings("config.yaml")
    folders = {"results": base} | {f"results/variants/{v}": s for v, s in base.variants.items()}
    for folder, settings in folders.items():
        assert chemotaxis.figure2(settings, folder).axes
        training, policy = (
            xr.load_dataset(f"{folder}/{stage}/B-free-30.nc") for stage in ("training", "policy")
        )
        today = chemotaxis.extract_policy(settings, training)
        assert today.drop_vars("probability").equals(policy)
        assert today.equals(opened(f"{folder}/policy/B-free-30.nc"))
        assert chemotaxis.run_searches(settings, policy).equals(
            opened(f"{folder}/searches/B-free-30.nc")
        )
        with pytest.raises(chemotaxis.ChemotaxisError, match="seed changed"):
            chemotaxis.extract_policy(tiny({"seed": 5}), training)


def test_the_archive_of_1_1_verifies_whole(empty_study):
    verdict = empty_study.command("chemotaxis", "verify", ARCHIVES["1.1"], "--all")
    assert verdict.code == 0, verdict.text
    with zipfile.ZipFile(ARCHIVES["1.1"]) as archive:
        training = [name for name in archive.namelist() if fnmatch(name, "results*/training/*")]
    assert {name.split("/")[1] for name in training} == {"training", "variants", "cells"}
    assert [name for name in training if f"{name}: whole" not in verdict.text] == []


@pytest.mark.parametrize("release", ["1.1"])
def test_training_afresh_gives_its_bits(upgraded, release):
    """Hand-overs and an initial policy among them."""
    base = chemotaxis.load_settings("config.yaml")
    for path in stored(release, "results/training/*", "results/variants/*/training/*"):
        settings = base.variants[path.split("/")[2]] if "/variants/" in path else base
        old = opened(path)
        xr.testing.assert_equal(chemotaxis.train(settings, old.attrs["run"]), old)


@pytest.mark.parametrize("release", ["1.1"])
def test_the_later_stages_made_again_give_its_bits(upgraded, release):
    stages = ("policy", "searches", "group_searches", "half_searches", "trajectories", "probes")
    paths = stored(release, *(f"results/{stage}/*" for stage in (*stages, "sweeps")))
    old = {p: opened(upgraded / p) for p in paths}
    for stage in (*stages, "sweeps"):
        shutil.rmtree(f"results/{stage}")
    upgraded.make(*paths)
    new = {p: as_it_was_made(netcdf.read(Path(p)), old[p]) for p in paths}
    assert [path for path in paths if not new[path].equals(old[path])] == []


def update_from_before_1_2(study):
    """As the changelog says."""
    lines = (study / "Snakefile").read_text().splitlines(keepends=True)
    kept = (line for line in lines if not re.search(r"(claims|policy|sweeps)\.smk", line))
    (study / "Snakefile").write_text("".join(kept))
    assert study.command("chemotaxis", "init", "--update", ".").code == 0


def test_a_working_copy_of_1_0_can_be_updated_and_loses_nothing(empty_study):
    old = zipfile.ZipFile(ARCHIVES["1.0"])
    workflow = [name for name in old.namelist() if name.startswith(("Snakefile", "workflow/"))]
    old.extractall(empty_study.path, workflow)
    update_from_before_1_2(empty_study)
    assert len(empty_study.make("--dry-run").trained) == 5
    kept = empty_study / "workflow-before-update-1/workflow/rules/training.smk"
    assert kept.read_bytes() == old.read("workflow/rules/training.smk")


@pytest.mark.slow
def test_a_working_copy_of_1_1_runs_with_no_training_once_updated(tmp_path):
    study, old = Study(tmp_path), zipfile.ZipFile(STATES["1.1"])
    old.extractall(study.path)
    update_from_before_1_2(study)
    assert (study / "workflow-before-update-1/workflow/rules/studies.smk").exists()
    results = [name for name in stored("1.1", "results/*.nc") if "/states/" not in name]
    outcome = study.make("all", *results)
    assert not outcome.trained and "figures/fig3.pdf" in outcome.made
    for name in stored("1.1", "config.yaml", "policies/*", "results/states/*", "*/training/*.nc"):
        assert (study / name).read_bytes() == old.read(name), name


@pytest.fixture
def of_1_2(tmp_path, monkeypatch):
    zipfile.ZipFile(DATA / "release-1.2-states.zip").extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("folder", "run"),
    [
        ("results", "G-free-30"),
        ("results", "G-handover-15"),
        ("results", "M-r1-30"),
        ("results", "A-handover-30"),
        ("results/variants/sheared", "B-free-30"),
        ("results/studies/mine/variants/porous", "B-free-30"),
    ],
)
def test_what_1_2_trained_with_classes_is_found_and_has_todays_bits(of_1_2, folder, run):
    settings = chemotaxis.load_settings("config.yaml", "studies/mine/settings.yaml")
    settings = settings.variants.get(folder.rpartition("/")[2], settings)
    old = opened(of_1_2 / folder / f"training/{run}.nc")
    states = {*of_1_2.rglob("*.nc")}
    xr.testing.assert_equal(chemotaxis.train(settings, run, store="results"), old)
    assert {*of_1_2.rglob("*.nc")} == states
    xr.testing.assert_equal(chemotaxis.train(settings, run), old)
    assert "switching" in chemotaxis.extract_policy(settings, old)


def test_what_a_notebook_of_1_2_trained_is_found_and_has_todays_bits(of_1_2):
    settings = tiny(runpy.run_path(DATA / "classes/notebook.py", run_name="__main__")["CHANGES"])
    old, states = opened("notebook/N-free-30.nc"), {*of_1_2.rglob("*.nc")}
    xr.testing.assert_equal(chemotaxis.train(settings, "N-free-30", store="notebook"), old)
    assert {*of_1_2.rglob("*.nc")} == states
    xr.testing.assert_equal(chemotaxis.train(settings, "N-free-30"), old)
    assert "switching" in chemotaxis.extract_policy(settings, old)


@pytest.mark.slow
def test_the_archive_of_1_2_verifies_whole(empty_study):
    archive = DATA / "release-1.2.zip"
    verdict = empty_study.command("chemotaxis", "verify", archive, "--all", "--run-code")
    assert verdict.code == 0, verdict.text
    training = [n for n in zipfile.ZipFile(archive).namelist() if fnmatch(n, "results*/training/*")]
    assert "results/studies/mine/training/G-free-30.nc" in training
    assert [name for name in training if f"{name}: whole" not in verdict.text] == []


def test_a_working_copy_of_1_2_and_its_study_run_with_no_training_once_updated(of_1_2):
    study, numbers = Study(of_1_2), "studies/mine/numbers.csv"
    before = (study / numbers).read_bytes()
    assert study.command("chemotaxis", "init", "--update", ".").code == 0
    snakefile = study / "studies/mine/Snakefile"  # as the changelog says
    snakefile.write_text(snakefile.read_text().replace('"world",', '"world", "action", "task",'))
    outcome = study.make(numbers, "results/training/G-handover-15.nc")
    assert not outcome.trained and numbers in outcome.made
    assert (study / numbers).read_bytes() == before


@pytest.fixture
def of_1_3(empty_study, monkeypatch):
    """Its working folder under today's rules. All its results but the states are in old/."""
    with zipfile.ZipFile(DATA / "release-1.3-states.zip") as sample:
        names = [name for name in sample.namelist() if not name.startswith(RULES)]
        sample.extractall(empty_study.path, names)
    (empty_study / "results").rename(empty_study / "old")
    (empty_study / "results").mkdir()
    (empty_study / "old/states").rename(empty_study / "results/states")
    monkeypatch.chdir(empty_study.path)
    return empty_study


def contents_of_states(study):
    return {path: path.read_bytes() for path in (study / "results/states").rglob("*.nc")}


def log_of(study, path):
    return (study / f"logs/{path.removesuffix('.nc')}.log").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "run", "longer"),
    [
        ("", "A-handover-30", "A-handover-45"),
        ("variants/coli/", "R-free-30", "R-free-45"),
        ("studies/mine/variants/chase/", "B-free-30", "B-free-45"),
    ],
)
def test_what_1_3_trained_is_found_and_goes_on_to_todays_bits(of_1_3, folder, run, longer):
    """With no action or task, with built-in ones, and with the user's."""
    settings = chemotaxis.load_settings("config.yaml", "studies/mine/settings.yaml")
    settings = settings.variants.get(Path(folder).name, settings)
    old, states = opened(f"old/{folder}training/{run}.nc"), contents_of_states(of_1_3)
    xr.testing.assert_equal(chemotaxis.train(settings, run, store="results"), old)
    assert contents_of_states(of_1_3) == states
    xr.testing.assert_equal(chemotaxis.train(settings, run), old)
    path = f"results/{folder}training/{longer}.nc"
    assert f"{longer} goes on from episode 30." in of_1_3.make(path).text
    of_1_3.assert_clean(path, settings)


def test_what_1_3_optimised_is_found_and_its_checkpoint_goes_on_to_todays_bits(of_1_3):
    finished, cut = "results/policy/B-optimised-r2-4000.nc", "results/policy/A-optimised-20000.nc"
    of_1_3.make(finished, cut)
    assert "goes on from search 4000." in log_of(of_1_3, finished)
    assert "goes on from search 8100." in log_of(of_1_3, cut)
    fresh = chemotaxis.optimise(tiny(), "B", 4000, start=2)
    xr.testing.assert_equal(opened(finished), fresh)
    xr.testing.assert_equal(opened("old/policy/B-optimised-r2-4000.nc"), fresh)
    xr.testing.assert_equal(opened(cut), chemotaxis.optimise(tiny(), "A", 20000))


@pytest.mark.slow
def test_a_working_copy_of_1_3_runs_with_no_step_of_learning_once_updated(tmp_path):
    study, old = Study(tmp_path), zipfile.ZipFile(DATA / "release-1.3-states.zip")
    old.extractall(study.path)
    states, numbers = contents_of_states(study), "studies/mine/numbers.csv"
    results = [n for n in old.namelist() if fnmatch(n, "results/*.nc") and "/states/" not in n]
    before = {name: opened(study / name) for name in results}
    assert study.command("chemotaxis", "init", "--update", ".").code == 0
    (study / numbers).unlink()
    outcome = study.make("all", numbers, *(name for name in results if "/cells/" not in name))
    assert not outcome.trained and contents_of_states(study) == states
    for path in filter(lambda path: "/policy/B-optimised" in path, outcome.made):
        assert "goes on from search 4000." in log_of(study, path)
    assert (study / numbers).read_bytes() == old.read(numbers)
    for name in results:
        gained = ["search_time", "search_time_sem"] * ("/searches/given-" in name)
        gained += ["choice"] * ("/trajectories/" in name)
        xr.testing.assert_equal(opened(study / name).drop_vars(gained), before[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["release-1.3.zip", "release-1.3-study.zip"])
def test_the_archives_of_1_3_verify_whole(empty_study, name):
    verdict = empty_study.command("chemotaxis", "verify", DATA / name, "--all", "--run-code")
    assert verdict.code == 0, verdict.text
    names = zipfile.ZipFile(DATA / name).namelist()
    simulated = [
        n for n in names if re.match("results.*/(training|times|.*searches|policy/B-opt)", n)
    ]
    assert "results/studies/mine/variants/chase/training/B-free-30.nc" in simulated
    for path in (*simulated, "studies/mine/numbers.csv"):
        assert f"{path}: whole" in verdict.text
