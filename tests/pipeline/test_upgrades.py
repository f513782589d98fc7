"""What release 1.0 stored is still used."""

import zipfile

import pytest
import xarray as xr
from helpers import DATA, tiny

import chemotaxis


@pytest.fixture
def upgraded(empty_study):
    zipfile.ZipFile(DATA / "format-1-states.zip").extractall(empty_study.path)
    return empty_study


def test_its_training_is_found_and_counts_as_used(upgraded):
    stored = [str(p.relative_to(upgraded.path)) for p in upgraded.path.glob("**/training/*.nc")]
    planned = upgraded.make("--dry-run", "all", *stored)
    assert not planned.trained and not planned.made & set(stored)
    assert "0.0 MB are not" in upgraded.command("chemotaxis", "states").text


def test_training_goes_on_from_its_states_to_the_same_bits(upgraded):
    runs = {"A-free-70": 50, "B-curriculum-20": 6, "B-r1-80": 53}
    variants = chemotaxis.load_settings(upgraded / "config.yaml").variants
    others = {f"results/variants/{v}/training/B-free-45.nc": s for v, s in variants.items()}
    text = upgraded.make(*(f"results/training/{run}.nc" for run in runs), *others).text
    for run, episode in runs.items():
        assert f"{run} goes on from episode {episode}." in text
        upgraded.assert_clean(f"results/training/{run}.nc")
    assert text.count("B-free-45 goes on from episode 30.") == 2
    for path, settings in others.items():
        upgraded.assert_clean(path, settings)


def test_its_results_open_through_the_api(tmp_path):
    zipfile.ZipFile(DATA / "format-1.zip").extractall(tmp_path)
    settings = chemotaxis.load_settings(tmp_path / "config.yaml")
    assert chemotaxis.figure2(settings, tmp_path / "results").axes
    training, policy, searches = (
        xr.load_dataset(tmp_path / f"results/{stage}/B-free-30.nc")
        for stage in ("training", "policy", "searches")
    )
    assert chemotaxis.extract_policy(settings, training).equals(policy)
    assert chemotaxis.run_searches(settings, policy).equals(searches)
    with pytest.raises(chemotaxis.ChemotaxisError, match="seed changed"):
        chemotaxis.extract_policy(tiny({"seed": 5}), training)


def test_its_working_copy_is_told_how_to_update_and_loses_nothing(empty_study):
    old = zipfile.ZipFile(DATA / "format-1.zip")
    workflow = [name for name in old.namelist() if name.startswith(("Snakefile", "workflow/"))]
    old.extractall(empty_study.path, workflow)
    assert "chemotaxis init --update" in empty_study.refusal()
    assert empty_study.command("chemotaxis", "init", "--update", ".").code == 0
    assert len(empty_study.make("--dry-run").trained) == 5
    assert (empty_study / "workflow-before-update-1/Snakefile").read_bytes() == old.read(
        "Snakefile"
    )
