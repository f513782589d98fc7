"""`./run`, and edits to the code, in a copy of the checkout."""

import shutil
import site
import subprocess
import sys

import pytest
from helpers import ROOT, Study

from chemotaxis import netcdf
from chemotaxis.archive.sources import source_files
from chemotaxis.kernel.running import check_build


@pytest.fixture
def checkout(study):
    """Its .venv borrows our packages, so `./run` has only the kernel to build."""
    for name, path in (source_files() | {"README.md": ROOT / "README.md"}).items():
        (study / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, study / name)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", study / ".venv"], check=True)
    (packages,) = study.path.glob(".venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    stamp = f"{study.path.resolve()}\n{study.command('cksum', 'requirements.lock').text}"
    (study / ".venv/packages.stamp").write_text(stamp)
    study.env["CFLAGS"] = "-O0"  # builds quickly, and must give the same bits
    return study


def test_rows_2_and_9_edits_to_code_redo_what_it_computed(checkout, finished):
    def make(*words):
        outcome = checkout.command("./run", "python", "-m", "snakemake", "--cores", "2", *words)
        assert outcome.code == 0, outcome.text
        return outcome

    checkout.edit("UNTRAINED_FACTOR = 4", "UNTRAINED_FACTOR = 5", "src/chemotaxis/figures/fig1.py")
    outcome = make()
    assert "building the kernel" in outcome.text and outcome.jobs == ["Drawing figures/fig1.pdf"]
    checkout.edit("FEWEST_FINDS = 300", "FEWEST_FINDS = 40", "src/chemotaxis/summaries.py")
    outcome = make("--dry-run")
    assert "building the kernel" not in outcome.text
    assert outcome.made == {"results/claims.md", *(f"figures/fig{n}.pdf" for n in (1, 2, 3))}

    assert "fig1.py is not what runs" in checkout.make("--dry-run").text
    checkout.edit("weight * p]", "weight * p / 2]", "src/chemotaxis/settings/derived.py")
    assert len(make("--dry-run").trained) == 5
    checkout.edit("weight * p / 2]", "weight * p]", "src/chemotaxis/settings/derived.py")

    checkout.edit(
        "a->steps += steps;", "a->steps += 2 * steps;", "src/chemotaxis/kernel/episodes.c"
    )
    target = "results/training/B-r1-30.nc"
    outcome = make(target)
    assert "building the kernel" in outcome.text and "the code of kernel changed" in outcome.text
    assert outcome.trained == {("B-r1", "0-2", 30)}
    old, new = (netcdf.read(study / target) for study in (finished, checkout))
    assert new["steps"] == 2 * old["steps"] and (new["h"] == old["h"]).all()


def test_a_stale_build_is_refused(monkeypatch):
    monkeypatch.setattr("chemotaxis.kernel._core.BUILT_FROM", "another source")
    with pytest.raises(ValueError, match="changed since it was compiled"):
        check_build()


@pytest.mark.parametrize(
    ("lacking", "message"), [("cc", "a C compiler"), ("python3", "Python 3.11")]
)
def test_run_says_what_is_missing(tmp_path, lacking, message):
    for name in ("run", "requirements.lock"):
        shutil.copy(ROOT / name, tmp_path)
    tools = {name: shutil.which(name) for name in ("dirname", "cksum", "cat", "cc")}
    (tmp_path / "bin").mkdir()
    for name, path in (tools | {"python3": sys.executable}).items():
        if name != lacking:
            (tmp_path / "bin" / name).symlink_to(path)
    study = Study(tmp_path)
    study.env = {"PATH": str(tmp_path / "bin")}
    outcome = study.command("./run", "pytest")
    assert outcome.code == 1 and message in outcome.text and not (tmp_path / ".venv").exists()
