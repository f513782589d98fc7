"""A study of the user's own: the example in docs/studies.md, in a working copy."""

import csv
import re
import zipfile

import pytest
import xarray as xr
from helpers import ROOT, Study, tiny

import chemotaxis
from chemotaxis.study import late_success

FOLDER = "studies/speed"
NUMBERS, PICTURE = f"{FOLDER}/numbers.csv", f"{FOLDER}/figure.png"


def add_example(study):
    page = (ROOT / "docs/studies.md").read_text(encoding="utf-8")
    files = re.findall(rf"```\w+\n(# ({FOLDER}/\S+)\n.*?)```", page, re.DOTALL)
    assert len(files) == 3
    (study / FOLDER).mkdir()
    for text, name in files:
        (study / name).write_text(text, encoding="utf-8")
    return study


@pytest.fixture(scope="module")
def first_run(finished, tmp_path_factory):
    study = add_example(finished.copy_to(tmp_path_factory.mktemp("first") / "my study"))
    return study, study.make(NUMBERS)


@pytest.fixture
def mine(first_run, tmp_path):
    return first_run[0].copy_to(tmp_path / "my study")


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_one_command_writes_the_picture_and_the_numbers(first_run):
    study, outcome = first_run
    assert (study / PICTURE).read_bytes().startswith(b"\x89PNG")
    assert [episodes for _, _, episodes in outcome.trained] == [30]  # of the two new speeds
    for row, peclet in zip(rows(study / NUMBERS), (100, 200, 50), strict=True):
        training = chemotaxis.train(tiny({"particle.peclet": peclet}), "B-free-30")
        assert (row["case"], row["quantity"]) == (f"{peclet}", "Success")
        found = float(row["value"]), float(row["standard_error"])
        assert found == pytest.approx(late_success(training))


def test_only_what_an_edit_reaches_is_redone(mine):
    def redone():
        return mine.make("--dry-run", "all", NUMBERS)

    mine.edit("import matplotlib", "# a comment\nimport matplotlib", f"{FOLDER}/figure.py")
    mine.edit("pooled_bins: 4", "pooled_bins: 4.0")
    assert not redone().jobs
    mine.edit('"episode"', '"episodes"', f"{FOLDER}/figure.py")
    assert redone().jobs == [f"Drawing {PICTURE}", f"Drawing {NUMBERS}"]
    mine.edit("peclet: 50", "peclet: 60", f"{FOLDER}/settings.yaml")
    outcome = redone()
    assert len(outcome.trained) == 1 and "particle.peclet changed from 50.0 to 60.0" in outcome.text
    assert {path for path in outcome.made if "speed" not in path} == set()
    assert "0.0 MB are not" not in mine.command("chemotaxis", "states").text


def test_a_module_or_a_data_file_beside_the_script_counts_too(mine):
    (mine / FOLDER / "extra.py").write_text(
        "from pathlib import Path\nTITLE = (Path(__file__).parent / 'title.txt').read_text()"
    )
    (mine / FOLDER / "title.txt").write_text("one")
    mine.edit("import matplotlib", "import extra\nimport matplotlib", f"{FOLDER}/figure.py")
    mine.make(PICTURE)
    (mine / FOLDER / "notes.py").write_text("unused = 1")
    assert not mine.make("--dry-run", PICTURE).jobs
    (mine / FOLDER / "title.txt").write_text("two")
    assert mine.make("--dry-run", PICTURE).made == {PICTURE}


def test_it_gets_every_format_the_report_and_the_archive(mine, tmp_path):
    others = [f"{FOLDER}/figure.{ending}" for ending in ("pdf", "svg", "csv")]
    outcome = mine.make(*others, "figures/speed.pdf", "archive")
    assert not outcome.trained and f"figures/speed.pdf leaves out {FOLDER}/settings" in outcome.text
    assert {row["series"] for row in rows(mine / others[2])} == {
        f"Pe = {n}" for n in (50, 100, 200)
    }
    assert "WARNING" not in mine.make(NUMBERS, "--report", "report.html").text
    assert "How the speed of a run" in (mine / "report.html").read_text()
    assert "0.0 MB are not" in mine.command("chemotaxis", "states").text

    archive = zipfile.ZipFile(mine / "archive/run.zip")
    sources = [f"{FOLDER}/{name}" for name in ("Snakefile", "settings.yaml", "figure.py")]
    held = {name for name in archive.namelist() if name.startswith("studies/")}
    assert held == {NUMBERS, PICTURE, *others, *sources}
    verdict = mine.command("chemotaxis", "verify", "archive/run.zip", "--all")
    assert f"results/{FOLDER}/variants/slow/training/B-free-30.nc: whole" in verdict.text
    assert verdict.code == 0
    unpacked = Study(tmp_path / "unpacked")
    archive.extractall(unpacked.path)
    assert not unpacked.make(NUMBERS).trained
    assert (unpacked / NUMBERS).read_bytes() == (mine / NUMBERS).read_bytes()

    mine.edit("peclet: 50", "peclet: 60", f"{FOLDER}/settings.yaml")
    outcome = mine.make("--dry-run", "archive")
    assert not outcome.trained and "so the archive lacks it" in outcome.text


def test_a_stage_of_its_own_is_made_for_any_run_and_is_not_run_by_verify(mine):
    (mine / FOLDER / "mean.py").write_text(
        "def mean(policy, run, settings):\n"
        "    return policy[['switching']].mean('distance').assign(seed=settings.seed, run=run)"
    )
    (mine / FOLDER / "figure.py").write_text(
        "from matplotlib.figure import Figure\n"
        "def draw(results):\n"
        "    return Figure(), {'seed': results.of('mean', 'other')['seed']}"
    )
    (mine / FOLDER / "Snakefile").write_text(
        "stage('mean', 'Averages.', 'policy', 'mean.py:mean', settings=['seed'])\n"
        "figure('Nothing.', {'mean': {'other': ('A-r1-9', {'seed': 7})}})"
    )
    mine.make(NUMBERS, "archive", "results/mean/B-r1-30.nc")
    assert [(row["quantity"], row["value"]) for row in rows(mine / NUMBERS)] == [("seed", "7")]
    mean, policy = (xr.load_dataset(mine / f"results/{s}/B-r1-30.nc") for s in ("mean", "policy"))
    assert mean["switching"].equals(policy["switching"].mean("distance"))
    assert (mean["run"], mean.attrs["stage"]) == ("B-r1-30", "mean")
    verdict = mine.command("chemotaxis", "verify", "archive/run.zip")
    assert verdict.code == 0 and "/training/A-r1-9.nc: whole" in verdict.text
    assert "/mean/A-r1-9.nc, as only a study's own code can make it" in verdict.text
    mine.edit("Figure()", "Figure(dpi=50)", f"{FOLDER}/figure.py")
    assert mine.make("--dry-run", NUMBERS).made == {NUMBERS, PICTURE}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("Snakefile", "figure(", "rule mine:\nfigure(", r"speed/Snakefile.*line \d.*docs/studies"),
        ("Snakefile", '"particle.peclet"', '"peclet"', r"Snakefile, line \d.*peclet is none"),
        ("Snakefile", '"training"', '"trainings"', "makes no file results/.*/trainings/B-free-30"),
        ("Snakefile", "B-free-", "B-fre-", "is not a run name"),
        ("settings.yaml", "peclet: 50", "pecelt: 50", r"speed/settings\.yaml, line \d: .*pecelt"),
        ("figure.py", "def draw(results):", "def draw(results)", r"speed/figure\.py, line \d"),
    ],
)
def test_a_mistake_is_named_before_any_job(empty_study, name, old, new, message):
    add_example(empty_study).edit(old, new, f"{FOLDER}/{name}")
    assert re.search(message, empty_study.refusal(NUMBERS))


def test_a_script_that_reads_what_its_rule_leaves_out_is_stopped(mine):
    mine.edit('"particle.peclet", ', "", f"{FOLDER}/Snakefile")
    assert "reads the setting particle.peclet, which its rule does" in mine.attempt(PICTURE).text


def test_the_package_names_no_study():
    """Most studies are named after a word of the model, so only a path or a module counts."""
    names = "|".join(path.parent.name for path in ROOT.glob("studies/*/Snakefile"))
    pattern = re.compile(rf"\b(studies|figures)[/.]({names})\b|\bprobes\b")
    assert pattern.search("figures/plateau.pdf") and pattern.search("import studies.senses")
    for path in ROOT.glob("src/**/*.py"):
        assert not pattern.search(path.read_text(encoding="utf-8")), path
