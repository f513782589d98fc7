"""Policies of the user's own."""

import re
import runpy
import zipfile

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, tiny

import chemotaxis
from chemotaxis.workflow.study_imports import imports_for

with imports_for(ROOT / "studies/handover"):
    ablations = runpy.run_path(ROOT / "studies/handover/ablations.py")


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
    "text": lambda p, path: (
        p.assign_coords(distance=p["distance"].astype(str).values)
        .isel(distance=slice(None, None, -1))
        .to_netcdf(path)
    ),
    "numbered": lambda p, path: p.assign_coords(distance=range(22)).to_netcdf(path),
    "edges": lambda p, path: p.assign_coords(distance=p["distance_bounds"][:, 1].values).to_netcdf(
        path
    ),
    "bare": lambda p, path: p.drop_vars(["distance", "closer"]).assign(more=1).to_netcdf(path),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_a_file_works_however_it_was_saved(here, save):
    save(mine(), "policies/mine.nc")
    assert (tiny().policy("mine").table["switching"] == mine()["switching"].values).all()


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
        (mine().rename(distance="r"), "over phase, closer, distance, not over phase, closer, r"),
        (mine().rename(switching="p", probability="q"), "has no variable switching"),
        (mine().assign_coords(distance=["near", *range(21)]), "must be labelled with numbers"),
        (mine().assign_coords(distance=[np.nan, *range(21)]), "distance has NaN among its labels"),
        (mine().assign_coords(distance=[0, *range(21)]), "distance has a label twice"),
        (None, "cannot be read"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(here, policy, message):
    if policy is not None:
        policy.to_netcdf("policies/mine.nc")
    with pytest.raises(chemotaxis.ChemotaxisError, match=f"policies/mine.nc.*{message}"):
        chemotaxis.train(tiny(learning={"initial_policy": {"B": "mine"}}), "B-free-1")


@pytest.mark.parametrize(
    "packing",
    [
        {"dtype": "u1", "scale_factor": 1 / 255},
        {"dtype": "i2", "scale_factor": np.float32(1 / 65534), "add_offset": np.float32(0.5)},
    ],
)
@pytest.mark.filterwarnings("ignore:saving variable")
def test_a_packed_file_has_the_values_that_xarray_reads(here, packing):
    with_value(1).to_netcdf("policies/mine.nc", encoding={"switching": packing})
    expected = xr.load_dataset("policies/mine.nc")["switching"].values
    assert expected.max() == pytest.approx(1)
    assert (tiny().policy("mine").table["switching"] == expected.clip(0, 1)).all()


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
@pytest.mark.parametrize("lacking", [4, 4000, 6000])
def test_a_file_that_is_cut_short_is_refused(here, form, lacking):
    settings, path = chemotaxis.load_settings(), here / "policies/mine.nc"
    chemotaxis.make_policy(settings, "A", lambda *_: 0.3)[["switching"]].to_netcdf(
        path, format=form
    )
    path.write_bytes(path.read_bytes()[:-lacking])
    with pytest.raises(chemotaxis.ChemotaxisError, match=r"policies/mine\.nc is damaged"):
        chemotaxis.run_searches(settings, "mine")


def test_a_policy_of_another_grid_is_refused_unless_its_labels_are_dropped(here):
    other = tiny(search={"sensing_range": 4.5, "bin_width": 0.2})
    policy = chemotaxis.make_policy(other, "A", lambda *_: 0.1)
    both = r"range of 4\.5 and a bin width of 0\.2, but the settings have 2\.5 and 0\.1"
    with pytest.raises(chemotaxis.ChemotaxisError, match=both):
        chemotaxis.run_searches(tiny(), policy)
    assert chemotaxis.run_searches(tiny(), policy.drop_vars("distance"))["success"] > 0
    policy.to_netcdf("policies/wide.nc")
    assert re.search(f"policies/wide.nc .*{both}", here.refusal("results/searches/given-wide.nc"))


@pytest.mark.slow
def test_threads_may_read_policies_at_once(here):
    """In a process of its own, as the fault was a crash."""
    for n in range(60):
        mine(scale=1 - n / 100).to_netcdf(f"policies/{n}.nc")
    script = """
from concurrent.futures import ThreadPoolExecutor
import chemotaxis
settings = chemotaxis.load_settings("config.yaml")
search = lambda n: float(chemotaxis.run_searches(settings, str(n % 60))["steps"])
together = list(ThreadPoolExecutor(4).map(search, range(240)))
assert together == 4 * [search(n) for n in range(60)] and len(set(together)) > 30
"""
    outcome = here.command("python", "-c", script)
    assert outcome.code == 0, outcome.text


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
    assert not here.make(*targets).written
    mine(scale=0.5).to_netcdf(f"policies/{name}.nc")
    assert here.make("--dry-run", *targets).made >= set(targets)


@pytest.mark.slow
def test_an_initial_policy_retrains_its_type_alone_and_is_archived(study, monkeypatch):
    monkeypatch.chdir(study.path)
    (study / "policies").mkdir()
    for name in ("mine", "unused"):
        mine().to_netcdf(f"policies/{name}.nc")
    study.edit("  damping:", "  initial_policy: {B: mine}\n  damping:")
    assert {line for line, _, _ in study.make("archive").trained} == {"B-free", "B-r1"}
    study.assert_clean("results/policy/B-r1-30.nc")
    SAVED["classic"](mine(), "policies/mine.nc")
    assert study.make("archive").made == {"archive/run.zip"}  # which holds the file as it is
    names = zipfile.ZipFile("archive/run.zip").namelist()
    assert [name for name in names if name.startswith("policies")] == ["policies/mine.nc"]
    mine(scale=0.5).to_netcdf("policies/mine.nc")
    assert "learning.initial_policy.B changed" in study.make("--dry-run").text
    verdict = study.command("chemotaxis", "verify", "archive/run.zip", "--all")
    assert verdict.code == 0, verdict.text


def test_the_designed_policies_of_the_docs_meet_their_reference_values(here):
    (here / "config.yaml").write_bytes((ROOT / "config.yaml").read_bytes())
    page = (ROOT / "docs/policies.md").read_text(encoding="utf-8")
    assert here.command("python", "-c", re.search(r"```python\n(.*?)```", page, re.S)[1]).code == 0
    settings = chemotaxis.load_settings({"sampling": {"searches": 10_000}})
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
    rings = ablations["valves"](chemotaxis.load_settings())["switching"].values
    flat = ablations["flattened"](rings, [1], 50)
    assert (flat[0] == rings[0]).all() and (flat[1, [0, -1]] == rings[1, [0, -1]]).all()
    assert flat[1].sum() == pytest.approx(rings[1].sum()) and flat[1, 1:-1].max() < 0.1
