"""Figures and claims are made from any valid settings, without a warning."""

import io
import re
from functools import cache
from importlib import import_module

import numpy as np
import pytest
from helpers import tiny

import chemotaxis
from chemotaxis.analysis.claims.table import claims
from chemotaxis.analysis.figures.curriculum import advantage
from chemotaxis.analysis.needs import Need, settings_of
from chemotaxis.analysis.results import Results
from chemotaxis.analysis.summaries import Curve
from chemotaxis.io.netcdf import from_xarray, to_xarray
from chemotaxis.pipeline.table import FIGURES, RESULTS
from chemotaxis.pipeline.targets import Catalogue

NO_SUCCESS = {
    "particle": {"peclet": 0},
    "search": {"sensing_range": 900.5, "bin_width": 900, "duration": 1e-4},
    "ensemble": {"agents": 1},
    "free_start": {"episodes": {"A": 1, "B": 1}},
    "fixed_start": {"episodes": 1, "distances": [], "shown": []},
    "curriculum": {"distances": [800]},
    "handover": {"episodes": 1, "distances": [800]},
    "sampling": {"searches": 1},
    "variants": {"_$a^$": {"seed": 2}},
}


def computed_on_demand(base):
    @cache
    def find(stage, run, variant):
        settings = settings_of(base, variant)
        if stage == "training":
            return chemotaxis.train(settings, str(run))
        source = RESULTS[stage].source
        given = {source: from_xarray(find(source, run, variant))}
        return to_xarray(RESULTS[stage].compute(settings, run=run, threads=1, **given))

    return Results(base, find)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_is_drawn_with_one_episode_and_no_success(name):
    settings, asked = tiny(NO_SUCCESS), set()
    results = computed_on_demand(settings)

    def find(*need):
        asked.add(Need(*need).path)
        return results.find(*need)

    sheet = import_module(f"chemotaxis.analysis.figures.{name}").draw(Results(settings, find))
    sheet.savefig(io.BytesIO(), format="pdf")
    assert sheet.plotted and asked == set(Catalogue(settings).target(f"figures/{name}.pdf").inputs)


@pytest.mark.parametrize("episodes", [30, 3000])
def test_no_inset_covers_a_curve(episodes):
    starts = {"episodes": episodes, "distances": [0.51, 1, 2, 2.5], "shown": [0.51, 1, 2, 2.5]}
    results = computed_on_demand(tiny(fixed_start=starts, ensemble={"agents": 16}))
    sheet = import_module("chemotaxis.analysis.figures.fig3").draw(results)
    sheet.draw_without_rendering()
    for axes in sheet.axes[:2]:
        box = axes.child_axes[0].get_tightbbox()
        assert len(axes.lines) == 5
        for line in axes.lines:
            assert (
                not line.get_transform()
                .transform_path(line.get_path())
                .intersects_bbox(box, filled=False)
            )


@pytest.mark.filterwarnings("error")
def test_claims_are_judged_where_nothing_succeeds():
    long_enough = {"episodes": {"A": 1e6, "B": 5e5}}
    settings = tiny(NO_SUCCESS, {"free_start": long_enough, "ensemble": {"agents": 8}})
    page = claims(computed_on_demand(settings))[".md"]
    assert re.search(r"\| 2 \|.*\| differs", page) and re.search(r"\| 6 \|.*\| undecided", page)


def test_the_curriculum_is_compared_at_equal_steps():
    free = Curve(*np.array([[10, 1000], [0.1, 0.5], [0.03, 0.03]]))
    curriculum = Curve(*np.array([[1, 100], [0.9, 0.4], [0.04, 0.04]]))
    np.testing.assert_allclose(advantage(curriculum, free), [[100], [0.1], [0.05]])
