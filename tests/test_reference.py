"""The run that ships with the package is what today's code gives, and what the docs show."""

import re
import shutil
import zipfile

import netCDF4
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT
from test_study_pages import rounds_to

import chemotaxis
from chemotaxis.archive.layout import usual_job
from chemotaxis.io import netcdf
from chemotaxis.store import provenance, reading, reference_run
from chemotaxis.store.attributes import provenance_in
from chemotaxis.store.edits import is_edited
from chemotaxis.study import Results, judge_claims
from chemotaxis.workflow.folders import Folders

SETTINGS, FOLDER = chemotaxis.load_reference()


def shipped(stage, run):
    return xr.load_dataset(FOLDER / stage / f"{run}.nc")


def assert_same_bits(stored, computed):
    for name, variable in stored.variables.items():
        np.testing.assert_array_equal(variable.values, computed[name].values, name)


def test_it_is_the_sharp_preset_at_its_own_size_and_is_small():
    sharp = chemotaxis.load_settings(ROOT / "workflow/presets/sharp.yaml")
    assert SETTINGS.flat() == sharp.flat() | {"ensemble.agents": SETTINGS.ensemble.agents}
    assert sum(path.stat().st_size for path in FOLDER.parent.rglob("*.*")) <= 15e6


def test_each_file_is_whole_and_has_the_settings_of_its_place():
    folders = Folders([reference_run.reference_settings()])
    folders.root = FOLDER.parent
    usual_job("results/claims.md", folders, {})  # which names the cells
    paths = [path.relative_to(FOLDER.parent).as_posix() for path in FOLDER.rglob("*.nc")]
    assert len(paths) > 50
    for job in (usual_job(path, folders, {}) for path in paths):
        result = netcdf.read(folders.root / job.outputs[0])
        assert not is_edited(reading.checked(result, job.outputs[0], job.settings, job.run))
        today = provenance.of_run(job.settings, job.run)
        if result.attrs["stage"] not in ("training", "policy"):
            today = provenance.extended(today, job.stage, job.settings)
        assert provenance_in(result.attrs)["settings"] == today["settings"]


@pytest.mark.slow
def test_a_whole_training_is_replayed_to_the_bit():
    """The start next to the target has the shortest episodes."""
    run = "B-r1-100000"
    assert_same_bits(shipped("training", run), chemotaxis.train(SETTINGS, run, threads=2))


@pytest.mark.parametrize("run", ["A-free-1000000", "B-free-500000", "A-r5-100000"])
def test_the_first_episodes_of_the_first_agents_are_replayed(run):
    short = chemotaxis.train(SETTINGS.edited({"ensemble.agents": 8}), re.sub(r"\d+$", "1000", run))
    stored = shipped("training", run)["successes"].sel(agent=short.agent, episode=short.episode)
    assert stored.sum() > 100 and stored.equals(short["successes"])


def test_the_policy_and_the_searches_of_b_follow_from_its_training_to_the_bit():
    run = "B-free-500000"
    policy = chemotaxis.extract_policy(SETTINGS, shipped("training", run))
    assert_same_bits(shipped("policy", run), policy)
    assert_same_bits(shipped("searches", run), chemotaxis.run_searches(SETTINGS, policy, threads=2))


def test_the_policy_of_b_searches_among_pillars():
    changes = {"world.pillars": {"spacing": 4, "radius": 1.2}, "sampling.searches": 500}
    moved = chemotaxis.run_searches(SETTINGS.edited(changes), FOLDER / "policy/B-free-500000.nc")
    assert moved["success"] > 0.5 and "pillars" in moved.attrs["settings"]
    assert "pillars" not in moved.attrs["policy_settings"]


@pytest.mark.slow
def test_the_workflow_draws_and_judges_it_without_training_whatever_the_settings(empty_study):
    made = [*(f"figures/reference/fig{n}.pdf" for n in (1, 2)), "figures/reference/fig3.csv"]
    made.append("results/reference/claims.md")
    outcome = empty_study.make(*made)
    assert outcome.made == set(made) and not outcome.trained
    assert (empty_study / made[-1]).read_bytes() == (ROOT / "docs/claims.md").read_bytes()
    plotted = chemotaxis.figure3(SETTINGS, FOLDER).plotted
    rows = (empty_study / made[2]).read_text(encoding="utf-8").splitlines()[1:]
    assert len(rows) == sum(len(curve.x) for *_, curve in plotted)

    empty_study.edit("seed: 1", "seed: 2")
    assert not empty_study.make(*made).jobs
    assert empty_study.make("--dry-run", "figures/fig3.pdf").trained


def test_it_does_not_pass_for_results_of_other_settings():
    with pytest.raises(chemotaxis.ChemotaxisError, match="agents changed from 128 to 16"):
        chemotaxis.figure3(chemotaxis.load_settings(), FOLDER)


def test_a_study_judges_the_claims_for_which_it_names_the_results():
    labels = {"training": ["A-free-1000000", ("B-free-500000", None)]}

    def find(stage, label):
        return shipped(stage, label if isinstance(label, str) else label[0])

    findings = judge_claims(Results(SETTINGS, find, labels))
    page = (ROOT / "docs/claims.md").read_text(encoding="utf-8")
    verdicts = dict(re.findall(r"(?m)^\| (\d+) \|.*\| (\w+)", page))
    assert sorted(findings) == [2, 3, 4, 5, 6, 7, 8, 31]
    assert all(finding.verdict == verdicts[str(n)] for n, finding in findings.items())
    with pytest.raises(chemotaxis.ChemotaxisError, match="no variant 'slow'"):
        judge_claims(Results(SETTINGS, find, labels), "slow")


def test_the_readme_quotes_its_verdicts():
    claims = (ROOT / "docs/claims.md").read_text(encoding="utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    differing = re.findall(r"(?m)^\| (\d+) \|.*\| differs", claims)
    explained = (ROOT / "docs/reproduction.md").read_text(encoding="utf-8")
    assert re.findall(r"(?m)^- \*\*Claim (\d+)\.", explained) == differing
    persistence, *others = re.search(r"things differ:\n\n((?:- .*\n)+)", readme)[1].splitlines()
    assert "persistence" in persistence and len(others) == len(differing)
    exact = re.findall(r"\*\*[123]\.\*\*.*success, %: (\S+) ± ([\d.]+\d)", claims)
    quoted = re.findall(r"(?m)^\|.*\| (\S+) ± (\S+)% \|$", readme)
    assert len(quoted) == 3
    for shown, number in zip(np.ravel(quoted), np.ravel(exact), strict=True):
        assert rounds_to(float(number), shown)


@pytest.mark.slow
def test_an_archive_leaves_it_out_and_its_source_says_so(study, monkeypatch):
    study.make("archive", "figures/reference/fig1.pdf")
    with zipfile.ZipFile(study / "archive/run.zip") as archive:
        assert not [name for name in archive.namelist() if "/reference/" in name]
    monkeypatch.setattr(reference_run, "REFERENCE", study / "src/chemotaxis/reference")
    with pytest.raises(chemotaxis.ChemotaxisError, match="has no reference run"):
        chemotaxis.load_reference()


@pytest.mark.parametrize("fault", ["edited", "damaged", "missing"])
def test_a_file_that_is_not_as_it_was_shipped_is_refused_with_advice(tmp_path, monkeypatch, fault):
    shutil.copytree(FOLDER.parent, tmp_path / "reference")
    monkeypatch.setattr(reference_run, "REFERENCE", tmp_path / "reference")
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "reference/results/training/B-r2-100000.nc"
    if fault == "edited":
        with netCDF4.Dataset(path, "a") as file:
            file["successes"][0, -1] -= 1
    elif fault == "damaged":
        path.write_bytes(b"spoilt")
    else:
        path.unlink()
    advice = "B-r2-100000.nc of the reference run .* install the package again"
    with pytest.raises(chemotaxis.ChemotaxisError, match=advice):
        chemotaxis.load_reference()
    with pytest.raises(chemotaxis.ChemotaxisError, match=advice):
        Folders([]).path("{results}/training/{run}.nc", "results/reference", "B-r2-100000")
