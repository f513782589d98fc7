"""Policies of the user's own."""

import re
import zipfile

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, tiny

import chemotaxis
from chemotaxis.stages import probes


def mine(agent="B", scale=1.0):
    def rule(phase, closer, r):
        return scale * ((phase == "passive") / 2 + (closer or 0) / 4 + round(10 * r) / 128)

    return chemotaxis.make_policy(tiny(), agent, rule)


@pytest.fixture
def here(empty_study, monkeypatch):
    monkeypatch.chdir(empty_study.path)
    (empty_study / "policies").mkdir()
    return empty_study


SAVED = {
    "transposed": lambda p, path: p.transpose("distance", "closer", "phase", ...).to_netcdf(path),
    "reversed": lambda p, path: p.isel(dict.fromkeys(p.dims, slice(None, None, -1))).to_netcdf(
        path
    ),
    "float32": lambda p, path: p["switching"].astype("f4").to_netcdf(path),
    "classic": lambda p, path: p.to_netcdf(path, format="NETCDF3_CLASSIC"),
    "scipy": lambda p, path: p.to_netcdf(path, engine="scipy"),
    "bytes": lambda p, path: p.assign_coords(phase=[b"passive", b"active"]).to_netcdf(path),
    "truth values": lambda p, path: p.assign_coords(closer=[False, True]).to_netcdf(path),
    "bare": lambda p, path: p.drop_vars(["distance", "closer"]).assign(more=1).to_netcdf(path),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_a_file_works_however_it_was_saved(here, save):
    save(mine(), "policies/mine.nc")
    assert (tiny().policy("mine").switching == mine()["switching"].values.swapaxes(1, 2)).all()


def with_value(value):
    policy = mine()
    policy["switching"][1, 0, 7] = value
    return policy


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (with_value(np.nan), "is nan at phase active, closer 0, distance bin 7"),
        (with_value(1.5), "is 1.5 at phase active, closer 0, distance bin 7"),
        (mine().isel(distance=slice(9)), "distance has 9 bins, but .* give 22"),
        (mine("A"), "type B needs switching over phase, closer, distance"),
        (mine().assign_coords(phase=[0, 1]), "phase must be labelled passive and active"),
        (mine().rename(distance="r"), "must be over phase, distance"),
        (mine().rename(switching="p"), "has no variable switching"),
        (None, "cannot be read"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(here, policy, message):
    if policy is not None:
        policy.to_netcdf("policies/mine.nc")
    with pytest.raises(chemotaxis.ChemotaxisError, match=f"policies/mine.nc.*{message}"):
        chemotaxis.train(tiny(learning={"initial_policy": {"B": "mine"}}), "B-free-1")


def test_a_given_policy_is_searched_and_traced_and_counts_by_its_values(here):
    name = "it's $(mine)"
    targets = [f"results/{stage}/given-{name}.nc" for stage in ("searches", "trajectories")]
    with_value(2).to_netcdf(f"policies/{name}.nc")
    assert f"policies/{name}.nc: switching must be from 0 to 1" in here.refusal(*targets)
    mine().to_netcdf(f"policies/{name}.nc")
    here.make(*targets)
    assert xr.load_dataset(targets[0]).identical(chemotaxis.run_searches(tiny(), name))
    assert xr.load_dataset(targets[1]).equals(chemotaxis.trace_searches(tiny(), mine()))
    SAVED["transposed"](mine(), f"policies/{name}.nc")
    assert not here.make(*targets).jobs
    mine(scale=0.5).to_netcdf(f"policies/{name}.nc")
    assert here.make("--dry-run", *targets).made >= set(targets)


def test_an_initial_policy_retrains_its_type_alone_and_is_archived(study, monkeypatch):
    monkeypatch.chdir(study.path)
    (study / "policies").mkdir()
    for name in ("mine", "unused"):
        mine().to_netcdf(f"policies/{name}.nc")
    study.edit("  damping:", "  initial_policy: {B: mine}\n  damping:")
    assert {line for line, _, _ in study.make("archive").trained} == {"B-free", "B-r1"}
    study.assert_clean("results/policy/B-r1-30.nc")
    SAVED["classic"](mine(), "policies/mine.nc")
    assert not study.make("archive").jobs
    names = zipfile.ZipFile("archive/run.zip").namelist()
    assert [name for name in names if name.startswith("policies")] == ["policies/mine.nc"]
    mine(scale=0.5).to_netcdf("policies/mine.nc")
    assert "learning.initial_policy.B changed" in study.make("--dry-run").text
    verdict = study.command("chemotaxis", "verify", "archive/run.zip", "--all")
    assert verdict.code == 0, verdict.text


def test_the_designed_policies_of_the_docs_meet_their_reference_values(here):
    page = (ROOT / "docs/policies.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    settings = chemotaxis.load_settings({"sampling": {"searches": 10_000}})
    assert (settings.policy("valves").switching[..., 0] == probes.valves(952)).all()
    for name, success, time, rounding in (
        ("valves", 0.89, 0.55, 5e-3),
        ("impatient", 1, 0.138, 5e-4),
    ):
        found = chemotaxis.run_searches(settings, name)
        assert abs(found["success"] - success) < 0.005 + 4 * found["success_sem"]
        mean = (found["steps"] / 1e8 - (1 - found["success"])) / found["success"]
        # The times of finds spread by less than their mean.
        assert abs(mean - time) < rounding + 4 * time / np.sqrt(1e4 * success)


def test_flattening_removes_rings_and_keeps_the_mean_and_the_ends():
    rings = probes.valves(952)
    flat = probes.flattened(rings, [1], 50)
    assert (flat[0] == rings[0]).all() and (flat[1, [0, -1]] == rings[1, [0, -1]]).all()
    assert flat[1].sum() == pytest.approx(rings[1].sum()) and flat[1, 1:-1].max() < 0.1
