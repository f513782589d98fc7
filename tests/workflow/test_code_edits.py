"""Edits to the code, in a copy of the checkout."""

import re
import shutil
import site
import subprocess
import sys
import zipfile
from functools import partial

import pytest
from helpers import FULL, ROOT

from chemotaxis.archive.project_files import source_files
from chemotaxis.io import netcdf
from chemotaxis.kernel.build import check_build

SRC = "src/chemotaxis"
STAGE = f"{SRC}/stages/run_lengths.py"
FIGURES = {f"figures/fig{n}.pdf" for n in (1, 2, 3)}


@pytest.fixture
def checkout(study):
    """Its .venv borrows our packages, so `./run` has only the kernel to build."""
    for name, path in (source_files() | {"README.md": ROOT / "README.md"}).items():
        (study / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, study / name)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", study / ".venv"], check=True)
    (packages,) = study.path.glob(".venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    ask = (
        "import runpy; print(runpy.run_path('tools/bootstrap.py')['pending']()['packages'], end='')"
    )
    (study / ".venv/packages.stamp").write_text(study.command(sys.executable, "-c", ask).text)
    study.is_warm = False
    study.env["CFLAGS"] = "-O0"  # builds quickly, and must give the same bits
    return study


def make_in(checkout, *words):
    outcome = checkout.command("./run", "python", "-m", "snakemake", "--cores", "2", FULL, *words)
    assert outcome.code == 0, outcome.text
    return outcome


@pytest.mark.slow
def test_rows_2_and_9_edits_to_code_redo_what_it_computed(checkout, finished):
    make = partial(make_in, checkout)
    checkout.edit("UNTRAINED_FACTOR = 4", "UNTRAINED_FACTOR = 5", f"{SRC}/figures/fig1.py")
    outcome = make()
    assert "building the kernel" in outcome.text and outcome.made == FIGURES
    checkout.edit("FEWEST_FINDS = 300", "FEWEST_FINDS = 40", f"{SRC}/stages/summaries.py")
    outcome = make("--dry-run")
    assert "building the kernel" not in outcome.text
    assert outcome.made > {*FIGURES, "results/claims.md"} and not outcome.trained

    assert "fig1.py is not what runs" in checkout.refusal("--dry-run")
    for old, new, name in (
        ("weight * p]", "weight * p / 2]", "settings/physics.py"),
        ("distances, 1)", "distances, 2)", "model/runs.py"),
        ("block.episodes == 0", "block.episodes <= 0", "learning/trainer.py"),
        ("words)) + 0", "words)) + 1 - 1", "settings/values.py"),
    ):
        checkout.edit(old, new, f"{SRC}/{name}")
        assert len(make("--dry-run").trained) == 5, name
        checkout.edit(new, old, f"{SRC}/{name}")

    checkout.edit("a->steps += steps;", "a->steps += 2 * steps;", f"{SRC}/kernel/episodes.c")
    target = "results/training/B-r1-30.nc"
    outcome = make(target)
    assert "building the kernel" in outcome.text and "the code of kernel changed" in outcome.text
    assert outcome.trained == {("B-r1", "0-2", 30)}
    old, new = (netcdf.read(study / target) for study in (finished, checkout))
    assert new["steps"] == 2 * old["steps"] and (new["h"] == old["h"]).all()


@pytest.mark.slow
def test_comments_layout_and_stray_files_redo_nothing(checkout):
    for path in (checkout / SRC).rglob("*.*"):
        text = path.read_text(encoding="utf-8")
        if path.suffix in (".c", ".h"):
            path.write_text("/* mine */\n" + text.replace("    ", "\t"), newline="\r\n")
        elif path.suffix in (".py", ".pyx", ".build"):
            path.write_text(text.replace('"""A ', '"""One ') + "\n# mine\n", encoding="utf-8")
    for old, new, name in (
        ("does not hold what its name says", "is misnamed", "store/states.py"),
        ("Could not write", "Failed to write", "io/netcdf.py"),
        ("    return not holds\n", "    return bool(not holds)\n", "workflow/records.py"),
    ):
        checkout.edit(old, new, f"{SRC}/{name}")
    strays = ("kernel/step (conflicted copy).h", "stages/.ipynb_checkpoints/policy.py")
    for stray in strays:
        (checkout / SRC / stray).parent.mkdir(exist_ok=True)
        (checkout / SRC / stray).write_text("not even code (")
    assert make_in(checkout, "all", "archive").made == {"archive/run.zip"}
    names = zipfile.ZipFile(checkout / "archive/run.zip").namelist()
    assert not [name for name in names if name.endswith(strays)]

    # This one would first act after some 10^7 steps.
    checkout.edit("SMALL_SCALE 0x1p-40f", "SMALL_SCALE 0x1p-41f", f"{SRC}/kernel/tables.h")
    assert len(make_in(checkout, "--dry-run").trained) == 5


@pytest.mark.slow
def test_the_stage_of_the_docs_takes_one_function_and_one_rule(checkout):
    page = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    for text, name in re.findall(r"```\w+\n(# ((?:src|workflow)/\S+)\n.*?)```", page, re.DOTALL):
        with (checkout / name).open("a") as file:
            file.write(text)
    target = "results/run_lengths/B-free-30.nc"
    outcome = make_in(checkout, target)
    assert target in outcome.made and not outcome.trained
    policy, lengths = (netcdf.read(checkout / p) for p in ("results/policy/B-free-30.nc", target))
    assert lengths["length"].values == pytest.approx(100 * 1e-4 / policy["switching"].values[1])
    assert not make_in(checkout, target).jobs

    (checkout / SRC / "units.py").write_text("UNIT = 1\n")
    checkout.edit(
        "    step = ", "    from chemotaxis.units import UNIT\n\n    step = UNIT * ", STAGE
    )
    make_in(checkout, target)
    checkout.edit("1", "2", f"{SRC}/units.py")
    assert not make_in(checkout, target).trained
    assert netcdf.read(checkout / target)["length"].equals(2 * lengths["length"])


def test_a_stale_build_is_refused(monkeypatch):
    monkeypatch.setattr("chemotaxis.kernel._core.BUILT_FROM", "another source")
    with pytest.raises(ValueError, match="changed since it was compiled"):
        check_build()


@pytest.mark.slow
def test_the_reference_run_can_be_remade(checkout):
    """The tiny settings stand in for those of the reference run, and their results are there."""
    reference = checkout / SRC / "reference"
    reference.mkdir()
    (checkout / "config.yaml").rename(reference / "config.yaml")
    shutil.copy(ROOT / "config.yaml", checkout.path)
    shutil.copy(ROOT / "tools/remake_reference.py", checkout / "tools")
    (checkout / "docs/images").mkdir(parents=True)
    (checkout / ".venv/bin/snakemake").write_text('#!/bin/sh\nexec python -m snakemake "$@"\n')
    (checkout / ".venv/bin/snakemake").chmod(0o755)
    outcome = checkout.command("./run", "python", "tools/remake_reference.py", "--cores", "2")
    assert outcome.code == 0, outcome.text
    assert "results/policy/B-free-30.nc" in (reference / "SHA256SUMS").read_text()
    assert (checkout / "docs/images/fig3.png").stat().st_size
    assert "undecided" in (checkout / "docs/claims.md").read_text()
