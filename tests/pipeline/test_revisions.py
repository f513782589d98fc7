"""The code that a recipe names is the code that runs."""

import sys
from pathlib import Path

import pytest
from helpers import tiny

from chemotaxis.io.sources import PACKAGE
from chemotaxis.pipeline import jobs, revisions
from chemotaxis.pipeline.stage import Stage
from chemotaxis.pipeline.table import TRAIN_BLOCK
from chemotaxis.pipeline.targets import Catalogue


def test_todays_code_has_a_revision():
    for name, code in revisions.recorded_code().items():
        recorded = revisions.revision(name, code) != revisions.digest_of(code)
        assert recorded, f"Users would retrain for this edit of {name}: see docs/development.md."


@pytest.mark.parametrize(
    "pattern",
    ["results/states/B-r1-*/30/0-2.nc", "results/training/B-r1-30.nc", "results/policy/B-r1-30.nc",
     "results/searches/B-free-30.nc", "figures/fig3.pdf", "results/claims.md"],
)  # fmt: skip
def test_a_stage_calls_no_file_that_its_recipe_leaves_out(study, monkeypatch, pattern):
    monkeypatch.chdir(study.path)
    (path,), called, compute = map(str, Path().glob(pattern)), set(), Stage.compute

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_filename.startswith(str(PACKAGE)):
            called.add(frame.f_code.co_filename.removeprefix(f"{PACKAGE}/"))

    def watched(stage, settings, **offered):
        revisions.code_of(stage)
        sys.setprofile(note)
        try:
            return compute(stage, settings, **offered)
        finally:
            sys.setprofile(None)

    catalogue = Catalogue(tiny())
    Path(path).unlink()
    monkeypatch.setattr(Stage, "compute", watched)
    jobs.make(path, catalogue, 1)
    stages = {
        target.stage.name: target.stage for target in catalogue.with_ancestors([path]).values()
    }
    named = {
        file for s in (TRAIN_BLOCK, *stages.values()) for file in revisions.code_of(s)["files"]
    }
    assert len(called) > 2 and {f for f in called - named if "__init__" not in f} == set()
