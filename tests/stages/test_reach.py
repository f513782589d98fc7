"""A long search is refused only if a particle can really get far from a target."""

import math

import pytest
from helpers import tiny

import chemotaxis
from chemotaxis import ChemotaxisError

LONG = {"particle.peclet": 10, "search.duration": 1000, "particle.time_step": 1e-2}


class Ring(chemotaxis.Task):
    def distance(self, p, memory):
        return abs(p.r % 6 - 3)


CONFINED = {
    "lattice": ({"task.lattice.spacing": 10}, 10 / math.sqrt(2)),
    "wall": ({"world.wall.radius": 6}, 6),
    "own task": ({"task.own": Ring()}, 3),
}


def test_only_what_confines_a_particle_allows_it():
    for changes in (*(changes for changes, _ in CONFINED.values()), {"action.reset": {}}):
        assert tiny(LONG, changes).reach < 300
        assert tiny(changes).reach == tiny().reach
    for changes in ({}, {"world.wall.radius": 2e4}, {"task.lattice.spacing": 2e4}):
        with pytest.raises(ChemotaxisError, match=r"within 10,000 σ.*world\.wall or task\.lattice"):
            tiny(LONG, changes)


@pytest.mark.slow
@pytest.mark.filterwarnings("error:the last bin")
@pytest.mark.parametrize(("changes", "farthest"), CONFINED.values(), ids=CONFINED)
def test_the_density_ends_where_the_particle_does(changes, farthest):
    settings = tiny(LONG, changes, {"sampling.searches": 8})
    running = chemotaxis.make_policy(settings, "C", lambda phase, closer: phase == "passive")
    searches = chemotaxis.run_searches(settings, running)
    assert searches["r"].max() < 10
    assert searches["r"][searches["density"] > 0].max() == pytest.approx(farthest, abs=0.1)
