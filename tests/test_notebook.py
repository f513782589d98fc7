"""What a notebook can do beyond the workflow's files."""

import io
import json
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import tiny
from matplotlib.figure import Figure
from PIL import Image

import chemotaxis
from chemotaxis import ChemotaxisError
from chemotaxis.kernel.agents import Agents
from chemotaxis.learning.block import Block

PILLARS = {"world.pillars": {"spacing": 1.6, "radius": 0.6}}


def learned(settings, run):
    return chemotaxis.extract_policy(settings, chemotaxis.train(settings, run))


@pytest.fixture
def episodes_trained(monkeypatch):
    counts, learn = [], Agents.learn

    def counting(self, constants, until, *more):
        counts.append((until - self.records["episodes"]).clip(0).sum())
        learn(self, constants, until, *more)

    monkeypatch.setattr(Agents, "learn", counting)
    return counts


def test_a_store_is_shared_with_the_workflow_both_ways(study, episodes_trained):
    store = study / "results"
    stored = chemotaxis.train(tiny(), "B-free-30", store=store)
    assert not episodes_trained and stored.identical(
        xr.load_dataset(store / "training/B-free-30.nc")
    )
    for episodes in (40, 50, 60):
        chemotaxis.train(tiny(), f"B-free-{episodes}", store=store)
    assert sum(episodes_trained) == 3 * 30
    chemotaxis.train(tiny(), "B-handover-25", store=store)
    targets = ("results/training/B-free-50.nc", "results/training/B-handover-25.nc")
    assert not study.make(*targets).trained
    for target in targets:
        study.assert_clean(target)


def test_an_interrupted_cell_goes_on_from_its_checkpoint(tmp_path, monkeypatch, episodes_trained):
    monkeypatch.setenv("CHEMOTAXIS_CHECKPOINT_SECONDS", "0")
    with_pauses = Block.train_with_pauses

    def interrupted(*arguments):
        for done in with_pauses(*arguments):
            yield done
            if done == 20:
                raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Block, "train_with_pauses", interrupted)
        chemotaxis.train(tiny(), "A-r1-30", store=tmp_path)
    resumed = chemotaxis.train(tiny(), "A-r1-30", store=tmp_path)
    assert sum(episodes_trained) == 3 * 30 and not list(tmp_path.rglob("*checkpoint*"))
    assert resumed.identical(chemotaxis.train(tiny(), "A-r1-30"))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_where_somebody_watches(is_terminal, monkeypatch):
    screen, clock = io.StringIO(), iter(range(10**6))
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))
    chemotaxis.train(tiny(), "A-r1-30")
    assert ("A-r1-30: 100%" in screen.getvalue()) if is_terminal else not screen.getvalue()


def test_one_agent_is_the_same_from_a_store(tmp_path):
    chemotaxis.train(tiny(), "B-r1-30", store=tmp_path)
    stored = chemotaxis.policy_of_agent(tiny(), "B-r1-30", 1, threads=2, store=tmp_path)
    assert stored.identical(chemotaxis.policy_of_agent(tiny(), "B-r1-30", 1))


@pytest.mark.parametrize("run", ["B-r1-30", "B-handover-90"])
def test_the_agents_one_by_one_make_up_their_group(run):
    settings = tiny(ensemble={"agents": 20})
    group = chemotaxis.train(settings, run)["h_by_group"].isel(group=2)
    first, second = (chemotaxis.policy_of_agent(settings, run, n) for n in (2, 18))
    assert not first["h"].equals(second["h"])
    np.testing.assert_allclose((first["h"] + second["h"]) / 2, group, rtol=1e-6)
    assert chemotaxis.run_searches(settings, first).attrs["run"] == "given-unnamed"
    with pytest.raises(ChemotaxisError, match="from 0 to 19"):
        chemotaxis.policy_of_agent(settings, run, 20)


@pytest.mark.parametrize(
    ("run", "start", "changes"),
    [("B-free-300", None, {}), ("A-r0.7-30", 0.7, {}), ("C-handover-5", None, PILLARS)],
)
def test_recorded_and_traced_searches_are_those_of_run_searches(run, start, changes):
    settings = tiny(changes, sampling={"searches": 1234})
    policy = learned(settings, run)
    searches = chemotaxis.run_searches(settings, policy)
    record = chemotaxis.record_searches(settings, policy, start=start, threads=3)
    assert record["found"].mean() == searches["success"] > 0
    assert (record["time"].notnull() == record["found"]).all()
    assert round(float(record["time"].fillna(0.05).sum()) / 1e-4) == searches["steps"]
    paths = chemotaxis.trace_searches(settings, policy, searches=230, start=start)
    first = record.isel(search=slice(230))
    assert (paths["found"] == first["found"]).all()
    np.testing.assert_allclose(paths["duration"], first["time"].fillna(0.05))
    np.testing.assert_allclose(np.hypot(paths["x"], paths["y"])[:, 0], first["start"], rtol=1e-6)
    assert 0.35 < (paths["x"][:, 0] < 0).mean() < 0.65  # 4.5 standard errors
    np.testing.assert_allclose(paths["x"].count("time") * 1e-4, paths["duration"])


def test_a_start_of_none_is_free_but_for_the_two_sample_paths():
    settings = tiny()
    policy = learned(settings, "B-r1-30")
    assert chemotaxis.record_searches(settings, policy, start="free")["start"].std() > 0.3
    assert (chemotaxis.trace_searches(settings, policy)["x"][:, 0] == 1).all()
    assert (chemotaxis.trace_searches(settings, policy, start=2)["x"][:, 0] == 2).all()
    with pytest.raises(ChemotaxisError, match="start must be None"):
        chemotaxis.record_searches(settings, policy, start=3)


def test_a_learned_policy_searches_under_other_settings_and_both_are_recorded():
    policy, other = learned(tiny(), "B-r1-300"), tiny(PILLARS, {"seed": 2, "particle.peclet": 50})
    moved = chemotaxis.run_searches(other, policy)
    now, then = (json.loads(moved.attrs[name]) for name in ("settings", "policy_settings"))
    assert (now["seed"], then["seed"], now["world.pillars.radius"]) == (2, 1, 0.6)
    assert moved.equals(chemotaxis.run_searches(other, policy["switching"], as_run="B-r1-300"))
    edited = policy.assign(switching=policy["switching"] / 2)
    assert "policy_settings" not in chemotaxis.run_searches(other, edited, as_run="B-r1-300").attrs
    with pytest.raises(ChemotaxisError, match="distance has 22 bins"):
        chemotaxis.run_searches(tiny({"search.bin_width": 0.2}), policy)


@pytest.mark.slow
def test_the_workflow_moves_a_policy_and_animates_it(study):
    (study / "policies").mkdir()
    shutil.copy(study / "results/policy/B-free-30.nc", study / "policies/open.nc")
    study.edit("seed: 1\n", "seed: 1\nvariants: {slow: {particle: {peclet: 50}}}\n")
    targets = ("results/variants/slow/searches/given-open.nc", "figures/searches/B-r1-30.gif")
    assert not study.make(*targets).trained
    attrs = xr.load_dataset(study / targets[0]).attrs
    speeds = [json.loads(attrs[n])["particle.peclet"] for n in ("settings", "policy_settings")]
    assert speeds == [50, 100]
    with Image.open(study / targets[1]) as film:
        assert film.n_frames > 50 and film.size == (400, 400)
    assert not study.make(*targets).jobs
    study.edit("seed: 1\n", "seed: 2\n")
    assert targets[1] in study.make("--dry-run", targets[1]).made


def lines_of(result, **style):
    return chemotaxis.plot(result, Figure().subplots(), **style).lines


def test_a_plot_shows_the_numbers_of_its_result_in_any_order():
    settings = tiny(ensemble={"agents": 600})
    training = chemotaxis.train(settings, "B-r1-8")
    (curve,) = lines_of(training.isel(episode=slice(None, None, -1)).transpose(), color="red")
    np.testing.assert_allclose(curve.get_xydata().T, [training["episode"], training["success"]])
    policy = chemotaxis.extract_policy(settings, training)
    for given in (policy, policy["switching"], policy.sortby("phase").sel(closer=[1, 0])):
        lines = {line.get_label(): line.get_ydata() for line in lines_of(given)}
        wanted = policy["switching"].sel(phase="active", closer=1)
        assert len(lines) == 4
        np.testing.assert_allclose(lines["active → passive, closer = 1"], wanted)
    searches = chemotaxis.run_searches(settings, policy)
    r, density = lines_of(searches)[0].get_xydata().T
    np.testing.assert_allclose(density, searches["density"].sel(r=r))
    record = chemotaxis.record_searches(settings, policy, start=1)
    heights, edges, _ = chemotaxis.plot(record, Figure().subplots()).patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(float(searches["success"]))


def test_a_policy_without_a_distance_and_a_finely_binned_one_have_plots():
    table = chemotaxis.make_policy(tiny(), "C", lambda phase, closer: closer / 2)
    assert [line.get_ydata().tolist() for line in lines_of(table)] == [[0, 0.5]] * 2
    fine = learned(tiny({"search.bin_width": 0.01}), "A-r1-30")
    assert [len(line.get_xdata()) for line in lines_of(fine)] == [42, 42]
    edited = fine.assign(switching=fine["switching"] * 0 + 0.25)
    assert (lines_of(edited)[0].get_ydata() == 0.25).all()
