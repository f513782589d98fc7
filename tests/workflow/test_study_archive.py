"""A study stands alone: its helpers, its own archive, and the check of its numbers."""

import hashlib
import re
import shutil
import zipfile
from pathlib import Path

import netCDF4
import pytest
from helpers import TINY, Study

from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.workflow import records
from chemotaxis.workflow.folders import Folders
from chemotaxis.working_copy import init

NAME = "Ann's *best*, (2) $x"  # neither a shell, a pattern nor Markdown may read it
FOLDER, ARCHIVE = f"studies/{NAME}", f"archive/{NAME}.zip"
NUMBERS = f"{FOLDER}/numbers.csv"
SCRIPT = """\
from matplotlib.figure import Figure
from beside import OFFSET
from studies.scaling import scaled

def draw(results):
    mean = results.of("mean", "other")["mean"].item()
    return Figure(), {"mean": (mean, 0.5), "scaled": scaled(2) + OFFSET}

def mean(policy):
    return policy["switching"].mean().to_dataset(name="mean")
"""
OWN = {
    f"{FOLDER}/Snakefile": """import os
from studies.tables import RUN
if "TELL" in os.environ:
    open(os.environ["TELL"], "w").close()
stage("mean", "Averages.", "policy", "figure.py:mean")
figure("Means.", {"mean": {"other": (RUN, {"seed": 7})}, "searches": [(RUN, "slow")]})
""",
    f"{FOLDER}/settings.yaml": "variants: {slow: {particle: {peclet: 50}}}",
    f"{FOLDER}/figure.py": SCRIPT,
    f"{FOLDER}/beside.py": "OFFSET = 100",
    "studies/scaling.py": "from .factor import FACTOR\ndef scaled(x):\n    return FACTOR * x",
    "studies/factor/__init__.py": """from pathlib import Path
FACTOR = int(Path(__file__).with_name("factor.txt").read_text())""",
    "studies/factor/factor.txt": "3",
    "studies/tables.py": "RUN = 'A-r1-9'",
}
OTHERS = {
    "studies/unused.py": "X = 1",
    "studies/un{fit/Snakefile": "figure('Its name stops no other study.', {})",
    "studies/run/Snakefile": "figure('Has no results.', {})",
    "studies/run/beside.py": "OFFSET = 200",
    "studies/run/figure.py": """from matplotlib.figure import Figure
from beside import OFFSET
def draw(results):
    return Figure(), {"offset": OFFSET}""",
}


def with_studies(study):
    for name, text in (OWN | OTHERS).items():
        (study / name).parent.mkdir(exist_ok=True)
        (study / name).write_text(text)
    return study


@pytest.mark.parametrize(
    ("name", "old", "new", "counts"),
    [
        ("studies/scaling.py", "FACTOR * x", "FACTOR + x", True),
        ("studies/factor/factor.txt", "3", "4", True),
        ("studies/tables.py", "RUN", "MORE = 1\nRUN", True),
        ("studies/scaling.py", "def", "# a comment\ndef", False),
        ("studies/unused.py", "1", "2", False),
    ],
)
def test_the_helpers_that_a_study_imports_count_for_reruns(
    author, tmp_path, monkeypatch, name, old, new, counts
):
    study = author.copy_to(tmp_path / "copy")
    monkeypatch.chdir(study.path)
    study.edit(old, new, name)
    folders = Folders([read_file(TINY, "tiny"), Layer("", {"ensemble.agents": 2})], [Path()])
    assert bool(records.why_stale(records.job_in(records.read(NUMBERS), folders))) == counts


def test_a_missing_or_broken_helper_is_named(empty_study):
    with_studies(empty_study).edit("scaled(x):", "scaled(x)", "studies/scaling.py")
    assert "studies/scaling.py, line 2" in empty_study.refusal(NUMBERS)
    (empty_study / "studies/scaling.py").unlink()
    assert re.search(r"figure\.py cannot import .*studies\.scaling", empty_study.refusal(NUMBERS))


def test_no_study_overwrites_the_archive_of_the_run_on_a_disk_that_ignores_case(empty_study):
    (with_studies(empty_study) / "studies/run").rename(empty_study / "studies/Run")
    assert "Rename studies/Run" in empty_study.refusal("archive/Run.zip")


@pytest.fixture(scope="module")
def author(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("author"))
    init(study.path)
    shutil.copy(TINY, study / "config.yaml")
    with_studies(study).make(ARCHIVE, "--config", "ensemble={agents: 2}")
    return study


@pytest.fixture
def stranger(author, tmp_path):
    zipfile.ZipFile(author / ARCHIVE).extractall(tmp_path / "download")
    return Study(tmp_path / "download")


def verdict_on(unpacked, *flags):
    """With renewed checksums."""
    names = [line[66:] for line in (unpacked / "SHA256SUMS").read_text().splitlines()]
    paths = {name: unpacked / name for name in names if (unpacked / name).exists()}
    sums = (f"{hashlib.sha256(p.read_bytes()).hexdigest()}  {n}\n" for n, p in paths.items())
    (unpacked / "SHA256SUMS").write_text("".join(sums))
    return unpacked.command("chemotaxis", "verify", ".", *flags)


@pytest.mark.slow
def test_it_holds_the_study_alone_and_its_readme_recomputes_that(author, stranger):
    archive = zipfile.ZipFile(author / ARCHIVE)
    made = {n for n in archive.namelist() if n.startswith(("studies/", "figures/", "results/"))}
    results = {re.sub("/cells/[^/]+", "/cell", n) for n in made if re.match(r"results/[^.]", n)}
    assert {n for n in made if not n.startswith("results/")} == {
        *OWN, NUMBERS, f"{FOLDER}/figure.png"
    }  # fmt: skip
    slow = f"results/{FOLDER}/variants/slow"
    assert results == {
        *(f"results/cell/{stage}/A-r1-9.nc" for stage in ("training", "policy", "mean")),
        *(f"{slow}/{stage}/A-r1-9.nc" for stage in ("training", "policy", "searches")),
    }

    page = (stranger / "README.md").read_text()
    assert page.startswith("# The study Ann's \\*best\\*, (2) \\$x\n")
    (stranger / "run").write_text('exec "$@"')  # the real one would install the packages again
    redraws, recomputes = re.findall(r"(?m)^    (.*sh run .*)", page)
    for command, trains in ((redraws, False), (recomputes, True)):
        (stranger / NUMBERS).write_text("spoilt")
        outcome = stranger.command("sh", "-c", command)
        assert outcome.code == 0, outcome.text
        assert (stranger / "results/states").exists() == trains
        for name in made:
            assert (stranger / name).read_bytes() == archive.read(name), name


@pytest.mark.slow
def test_verify_recomputes_the_numbers_with_the_flag_and_else_runs_nothing(stranger, tmp_path):
    stranger.env["TELL"] = str(mark := tmp_path / "it ran")
    stranger.edit(",scaled,106,", ",scaled,106.001,", NUMBERS)
    verdict = verdict_on(stranger)
    assert verdict.code == 0 and "sound" not in verdict.text and not mark.exists()
    assert f"{NUMBERS}, as only" in verdict.text.split("Not checked:")[1]
    verdict = verdict_on(stranger, "--run-code")
    assert verdict.code == 1 and "but the results give ',scaled,106,'" in verdict.text
    assert mark.exists() and "106.001" in (stranger / NUMBERS).read_text()

    stranger.edit("106.001", "106.0000001", NUMBERS)  # as another library may round
    verdict = verdict_on(stranger, "--run-code")
    assert f"{NUMBERS}: whole" in verdict.text and "/mean/A-r1-9.nc: whole" in verdict.text
    assert verdict.code == 0 and "is sound" in verdict.text


def in_its_stage(change):
    def forge(unpacked):
        with netCDF4.Dataset(next(unpacked.path.glob("results/cells/*/mean/*.nc")), "a") as file:
            file.delncattr("checksums")
            change(file)

    return forge


@pytest.mark.slow
@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda its: its.edit(",0.5\n", ",0.05\n", NUMBERS), "its row 2 is"),
        (lambda its: its.edit(",scaled,106,\n", "", NUMBERS), "its row 3 is ''"),
        (lambda its: (its / NUMBERS).unlink(), "numbers.csv: it is missing"),
        (lambda its: (its / FOLDER / "Snakefile").unlink(), "Snakefile: it is missing"),
        (lambda its: its.edit("scaled(2)", "1 / 0", f"{FOLDER}/figure.py"), "ZeroDivisionError"),
        (lambda its: its.edit("scaled(2)", "open('gone')", f"{FOLDER}/figure.py"), "'gone'"),
        (in_its_stage(lambda f: f["mean"].assignValue(0.9)), "a replay gives other values of mean"),
        (in_its_stage(lambda f: f["mean"].setncattr("units", "s")), "its mean has another unit"),
        (in_its_stage(lambda f: f.createVariable("more", "f8")), "it has 'more'"),
    ],
)
def test_a_forged_study_is_caught(stranger, forge, message):
    forge(stranger)
    verdict = verdict_on(stranger, "--run-code")
    assert verdict.code == 1 and message in verdict.text and "Traceback" not in verdict.text


@pytest.mark.slow
def test_the_archive_of_the_run_keeps_its_name_and_each_study_its_own_modules(study, tmp_path):
    outcome = with_studies(study).make("archive", NUMBERS, "studies/run/numbers.csv")
    assert "To archive studies/run alone, rename that folder" in outcome.text
    unpacked = Study(tmp_path / "unpacked")
    zipfile.ZipFile(study / "archive/run.zip").extractall(unpacked.path)
    assert (unpacked / "figures/fig3.pdf").exists()
    study.edit("200", "300", "studies/run/beside.py")  # which the check must not read
    verdict = study.command("chemotaxis", "verify", "archive/run.zip", "--run-code")
    assert verdict.code == 0 and verdict.text.count("/numbers.csv: whole") == 2, verdict.text
    assert "archive/noize.zip" in study.refusal("archive/noize.zip")

    unpacked.edit('"format":', '"study": "run", "format":', "run.json")
    (unpacked / "results/claims.md").write_text("All are reproduced.")
    assert "claims.md: it does not follow" in verdict_on(unpacked).text


@pytest.mark.slow
def test_a_data_file_above_4_gib_is_archived_and_verified(empty_study):
    data, size = "studies/big/data.bin", 2**32 + 1
    (empty_study / data).parent.mkdir()
    for name in ("Snakefile", "figure.py", "beside.py"):
        (empty_study / data).with_name(name).write_text(OTHERS[f"studies/run/{name}"])
    with (empty_study / data).open("wb") as file:
        file.truncate(size)  # sparse
    empty_study.make("archive/big.zip")
    assert zipfile.ZipFile(empty_study / "archive/big.zip").getinfo(data).file_size == size
    verify = ("chemotaxis", "verify", "archive/big.zip")
    assert "--max-bytes raises the limit" in empty_study.command(*verify).text
    verdict = empty_study.command(*verify, "--max-bytes", "5e9")
    assert verdict.code == 0 and "data.bin" in verdict.text, verdict.text
