"""Worlds in which the wall cuts pillars."""

import hashlib
import zipfile
from itertools import product

import numpy as np
import pytest
from helpers import DATA, tiny
from scipy import stats

import chemotaxis
from chemotaxis.classes import calling
from chemotaxis.model.built_in.worlds import has_corners
from chemotaxis.model.interface import Particle
from chemotaxis.model.parts import features_of
from chemotaxis.model.run_names import parse_run
from chemotaxis.settings.named import Named
from chemotaxis.store.migrations import folder_name
from chemotaxis.store.provenance import of_states

ROUNDING = 1e-6  # paths have single precision


def world(wall, spacing, radius):
    return {"world": {"wall": {"radius": wall}, "pillars": {"spacing": spacing, "radius": radius}}}


def is_free(x, y, wall, spacing, radius, margin=ROUNDING):
    from_centre = np.hypot(x % spacing - spacing / 2, y % spacing - spacing / 2)
    return (from_centre >= radius - margin) & (np.hypot(x, y) <= wall + margin)


def test_a_cut_is_found_exactly_where_there_is_one():
    centres = np.hypot(*np.meshgrid(*[(np.arange(12) + 0.5) * 1.6] * 2))
    answers = set()
    for wall, radius in product(np.arange(0.55, 15, 0.1), (0.02, 0.15, 0.6)):
        parts = {name: Named(each) for name, each in world(wall, 1.6, radius)["world"].items()}
        answers.add(answer := has_corners(parts))
        assert answer == (abs(centres - wall) < radius).any()
    assert answers == {True, False}
    assert not has_corners(tiny(world(4, 4, 0)).world)


@pytest.mark.parametrize(
    "sizes", [(4, 4, 1.2), (2.6, 1.6, 0.6), (1.2, 1.6, 0.6), (30, 4, 1.995), (4.04, 4, 1.2)]
)
def test_no_step_of_plain_python_ends_in_a_pillar_or_outside(sizes):
    features, rng = features_of(tiny(world(*sizes))), np.random.default_rng(0)
    near_wall = (sizes[0] - 0.1 * rng.random(1500)) * np.exp(2j * np.pi * rng.random(1500))
    for place in near_wall[is_free(near_wall.real, near_wall.imag, *sizes, margin=0)]:
        dx, dy = 0.2 * rng.standard_normal(2)
        p = Particle(place.real + dx, place.imag + dy, 0, place.real, place.imag)
        for feature in features:
            calling.call(feature, "move", p, np.zeros(0), rng)
        assert is_free(p.x, p.y, *sizes, margin=1e-12)


@pytest.mark.slow
def test_no_point_of_a_path_lies_in_a_pillar_or_outside():
    settings = chemotaxis.load_settings(world(4, 4, 1.2))
    policy = chemotaxis.extract_policy(settings, chemotaxis.train(settings, "B-free-0"))
    paths = chemotaxis.trace_searches(settings, policy, searches=100)
    x, y = (paths[name].values[paths["x"].notnull()].astype(float) for name in "xy")
    assert (np.hypot(x, y) > 3.95).mean() > 0.3  # runs do press into the corners
    assert is_free(x, y, 4, 4, 1.2).all()


@pytest.mark.slow
def test_corners_neither_gather_nor_repel_particles_that_only_diffuse():
    sizes = 2.6, 1.6, 0.6
    changes = {"particle.peclet": 0, "search": {"sensing_range": 2.6, "duration": 0.02}}
    settings = tiny(world(*sizes), changes, {"particle.time_step": 1e-3, "agent_types.N": {}})
    always_running = chemotaxis.make_policy(settings, "N", lambda phase: phase == "passive")
    paths = chemotaxis.trace_searches(settings, always_running, searches=400_000)
    x, y = (paths[name].values[:, [0, -1]].astype(float) for name in "xy")
    in_corner = (np.hypot(x, y) > 2.55) & ~is_free(x, y, 2.6, 1.6, 0.65)
    gain = in_corner[:, 1].astype(int) - in_corner[:, 0]  # the starts are uniform
    assert abs(gain.mean()) < 4 * stats.sem(gain) < 0.2 * in_corner[:, 0].mean()


@pytest.mark.slow
def test_a_world_with_corners_gives_its_known_answer():
    h = chemotaxis.train(tiny(world(2.6, 1.6, 0.6)), "B-free-200")["h"]
    assert hashlib.sha256(h.values.tobytes()).hexdigest()[:16] == "7d5a10c492e0a0ea"


def test_only_the_training_of_1_2_with_corners_is_given_up(tmp_path, monkeypatch):
    zipfile.ZipFile(DATA / "release-1.2-states.zip").extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    variants = chemotaxis.load_settings("config.yaml", "studies/mine/settings.yaml").variants
    for name, is_kept in (("porous", True), ("cut", False)):
        folder = folder_name(of_states(variants[name], parse_run("B-free-30", variants[name])))
        assert (tmp_path / "results/states" / folder).exists() == is_kept
    training = "results/studies/mine/variants/{}/training/B-free-30.nc".format
    assert "switching" in chemotaxis.extract_policy(variants["porous"], training("porous"))
    with pytest.raises(chemotaxis.ChemotaxisError, match=r"cuts pillars, and release 1\.2 wrongly"):
        chemotaxis.extract_policy(variants["cut"], training("cut"))
