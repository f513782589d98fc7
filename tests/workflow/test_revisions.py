"""The code that a result's provenance names is the code that runs."""

import shutil
import sys
from operator import attrgetter

import pytest
from helpers import tiny

from chemotaxis import ChemotaxisError
from chemotaxis.io.sources import PACKAGE
from chemotaxis.store import revisions


def test_todays_code_has_a_revision():
    is_recorded = revisions.revision() != revisions.digest_of_training()
    assert is_recorded, "Users would retrain for this edit: see docs/development.md."


def test_training_and_optimising_compute_only_in_the_folders_that_their_revision_covers():
    from chemotaxis.learning import merging, optimising, plan, trainer
    from chemotaxis.model.run_names import parse_run

    settings, called = tiny(), set()
    run, optimised = (
        parse_run(name, settings) for name in ("B-handover-25", "B-optimised-r1-1000")
    )
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_filename))
    try:
        planned = plan.plan_of(settings, run)
        merging.merged(trainer.Trainer().blocks(planned, range(3)), planned)
        with pytest.warns(UserWarning, match="little to go by"):
            optimising.optimise(optimised, settings, None)
    finally:
        sys.setprofile(None)
    tops = {file.split(f"{PACKAGE}/")[1].split("/")[0] for file in called if f"{PACKAGE}/" in file}
    assert "learning" in tops and tops <= {*revisions.BEHIND_TRAINING, "io", "errors.py"}


@pytest.mark.parametrize(
    ("name", "reaches"),
    [
        ("learning/block.py", {"training"}),
        ("kernel/step.h", {"training"}),
        ("stages/policy.py", {"stages", "figures"}),
        ("figures/fig1.py", {"figures"}),
        ("workflow/console.py", set()),
    ],
)
def test_an_edit_counts_for_its_folder_and_those_that_compute_with_it(tmp_path, name, reaches):
    def digests(package):
        cheap = {top: revisions.digest_of_folder(top, package) for top in ("stages", "figures")}
        return (cheap | {"training": revisions.revision(package)}).items()

    shutil.copytree(PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("reference", "*.so"))
    with (tmp_path / "copy" / name).open("a") as file:
        file.write("x = 1;\n")
    assert {part for part, _ in digests(tmp_path / "copy") - digests(PACKAGE)} == reaches


def test_a_stage_can_read_only_the_settings_that_it_declares():
    handed = tiny(variants={"a": {"seed": 2}}).only(["search", "learning.damping", "variants"])
    assert handed.search.bins == 22 and handed.variants["a"].learning.damping == 1e-6
    assert handed.edited({"seed": 5}).flat().keys() == {"seed", *handed.flat()}
    for key in ("seed", "learning.initial_switching.active", "sweeps", "particle.time_step"):
        for part in (handed, handed.variants["a"], handed.edited({"search.duration": 1})):
            with pytest.raises(ChemotaxisError, match=f"reads the setting {key}, which its rule"):
                attrgetter(key)(part)
