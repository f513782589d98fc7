"""The code that a result's provenance names is the code that runs."""

import sys
from operator import attrgetter
from pathlib import Path

import pytest
from helpers import TINY, tiny

from chemotaxis import ChemotaxisError
from chemotaxis.io.sources import PACKAGE
from chemotaxis.model.run_names import parse_run
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.store import provenance, revisions
from chemotaxis.store.stage_index import Stage, stage_named
from chemotaxis.targets import jobs
from chemotaxis.targets.catalogue import Targets


def test_todays_code_has_a_revision():
    for name, code in revisions.recorded_code().items():
        recorded = revisions.revision(name, code) != revisions.digest_of(code)
        assert recorded, f"Users would retrain for this edit of {name}: see docs/development.md."


@pytest.mark.parametrize(
    "pattern",
    ["results/states/B-r1-*/30/0-2.nc", "results/training/B-r1-30.nc", "results/policy/B-r1-30.nc",
     "results/searches/B-free-30.nc", "figures/fig3.pdf", "results/claims.md"],
)  # fmt: skip
def test_a_stage_calls_no_file_that_its_provenance_leaves_out(study, monkeypatch, pattern):
    monkeypatch.chdir(study.path)
    (path,), called, compute = map(str, Path().glob(pattern)), set(), Stage.compute

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_filename.startswith(str(PACKAGE)):
            called.add(frame.f_code.co_filename.removeprefix(f"{PACKAGE}/"))

    def watched(stage, settings, **offered):
        sys.setprofile(note)
        try:
            return compute(stage, settings, **offered)
        finally:
            sys.setprofile(None)

    targets = Targets([read_file(TINY, "tiny")])
    Path(path).unlink()
    monkeypatch.setattr(Stage, "compute", watched)
    states = [str(state) for state in Path().glob("results/states/B-r1-*/30/*.nc")]
    assert jobs.make(path, targets[path].inputs or states, targets)
    stages = [
        stage_named("train_block"),
        *(t.stage for t in targets.with_ancestors([path]).values()),
    ]
    named = {file for stage in stages for file in revisions.code_of(stage)["files"]}
    computing = {
        f for f in called if not revisions.COMPUTES_NOTHING.match(f) and "__init__" not in f
    }
    # The built-in senses give the labels, and the provenance of training has their names.
    assert (
        computing
        and {f for f in computing - named if not revisions.SERVES_CLASSES.match(f)} == set()
    )


def test_training_rests_only_on_code_that_computes():
    assert revisions.code_of(stage_named("train_block"))["files"] == [
        "model/agent_type.py", "model/kernel/agents.py", "model/kernel/running.py", "model/runs.py",
        "settings/physics.py", "stages/block.py", "stages/protocol.py", "stages/windows.py",
    ]  # fmt: skip


def test_the_code_for_classes_counts_only_for_models_that_have_one(monkeypatch):
    def folders():
        provenance._code_of_model.cache_clear()
        both = (tiny(), tiny({"world.wall": {"radius": 3}}))
        return [
            provenance.folder_name(provenance.of_states(s, parse_run("B-free-1", s))) for s in both
        ]

    assert "model/kernel/compiling.py" in revisions.code_of_classes()["files"]
    with monkeypatch.context() as patch:
        patch.setattr(provenance, "code_of_classes", lambda: {"function": "edited", "files": []})
        papers, walled = folders()
    assert [papers, walled] != folders() and papers == folders()[0]


def test_a_stage_can_read_only_the_settings_that_it_declares():
    handed = tiny(variants={"a": {"seed": 2}}).only(["search", "learning.damping", "variants"])
    assert handed.search.bins == 22 and handed.variants["a"].learning.damping == 1e-6
    assert handed.edited({"seed": 5}).flat().keys() == {"seed", *handed.flat()}
    for key in ("seed", "learning.initial_switching.active", "sweeps", "particle.time_step"):
        for part in (handed, handed.variants["a"], handed.edited({"search.duration": 1})):
            with pytest.raises(ChemotaxisError, match=f"reads the setting {key}, which its rule"):
                attrgetter(key)(part)
