"""The code that a result's provenance names is the code that runs."""

import sys
from operator import attrgetter
from pathlib import Path

import pytest
from helpers import TINY, tiny

from chemotaxis import ChemotaxisError
from chemotaxis.io.sources import PACKAGE
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.store import revisions
from chemotaxis.store.rules import TRAIN_BLOCK
from chemotaxis.targets import jobs
from chemotaxis.targets.catalogue import Targets

# A stage calls these only to look up its settings and its inputs, or to read and write attributes.
LOOKED_UP = {
    "settings/schema.py", "settings/section.py", "targets/catalogue.py", "store/attributes.py",
    "store/release_1_0.py", "model/kernel/build.py", "settings/named.py",
}  # fmt: skip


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
    (path,), called, compute = map(str, Path().glob(pattern)), set(), jobs.compute

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_filename.startswith(str(PACKAGE)):
            called.add(frame.f_code.co_filename.removeprefix(f"{PACKAGE}/"))

    def watched(rule, settings, **offered):
        sys.setprofile(note)
        try:
            return compute(rule, settings, **offered)
        finally:
            sys.setprofile(None)

    targets = Targets([read_file(TINY, "tiny")])
    Path(path).unlink()
    monkeypatch.setattr(jobs, "compute", watched)
    jobs.make(path, targets, 1)
    rules = {TRAIN_BLOCK, *(target.rule for target in targets.with_ancestors([path]).values())}
    named = {file for rule in rules for file in revisions.code_of(rule)["files"]}
    assert len(called) > 2 and {f for f in called - named if "__init__" not in f} <= LOOKED_UP


def test_training_rests_only_on_code_that_computes():
    assert revisions.code_of(TRAIN_BLOCK)["files"] == [
        "io/aligning.py", "io/netcdf.py", "model/agent_type.py", "model/kernel/agents.py",
        "model/kernel/compiling.py", "model/kernel/jitting.py", "model/kernel/compiled_model.py",
        "model/kernel/running.py", "model/runs.py", "parts/calling.py", "parts/definitions.py",
        "parts/inspecting.py", "parts/interface.py", "parts/senses.py", "parts/worlds.py",
        "targets/jobs.py", "store/states.py", "store/stored_training.py", "settings/physics.py",
        "stages/block.py", "stages/windows.py",
    ]  # fmt: skip


def test_a_stage_can_read_only_the_settings_that_it_declares():
    handed = tiny(variants={"a": {"seed": 2}}).only(["search", "learning.damping", "variants"])
    assert handed.search.bins == 22 and handed.variants["a"].learning.damping == 1e-6
    assert handed.edited({"seed": 5}).flat().keys() == {"seed", *handed.flat()}
    for key in ("seed", "learning.initial_switching.active", "sweeps", "particle.time_step"):
        for part in (handed, handed.variants["a"], handed.edited({"search.duration": 1})):
            with pytest.raises(ChemotaxisError, match=f"reads the setting {key}, which its rule"):
                attrgetter(key)(part)
