"""A study of the user's own: the example in docs/studies.md, in a working copy."""

import csv
import re
import shutil
import zipfile

import pytest
import xarray as xr
from helpers import ROOT, Study, job_for, tiny

import chemotaxis
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.store import provenance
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
    assert redone().jobs == [PICTURE, NUMBERS]
    mine.edit("peclet: 50", "peclet: 60", f"{FOLDER}/settings.yaml")
    outcome = redone()
    assert len(outcome.trained) == 1 and "particle.peclet changed from 50.0 to 60.0" in outcome.text
    assert {path for path in outcome.made if "speed" not in path} == set()
    assert "0.0 MB are not" not in mine.command("chemotaxis", "states").text


HELPED = {
    "Snakefile": "figure('Counts.', {'training': {'one': 'A-r1-30', 'two': 'B-r1-30'}})",
    "helpers/__init__.py": "FACTOR = 2\ndef standardError(x, n):\n    return x / n",
    "data/x.txt": "3",
    "figure.py": """'''5'''
from pathlib import Path
from matplotlib.figure import Figure
from helpers import FACTOR, standardError
HERE = Path(__file__).parent
def draw(results):
    x = float((HERE / "data" / "x.txt").read_text()) * FACTOR * int(__doc__)
    return Figure(), {"x": standardError(x, 4) + results.of("training", "one")["steps"].item()}
""",
}


def test_everything_in_its_folder_counts_but_for_its_outputs_and_its_page(study):
    for name, text in HELPED.items():
        (study / FOLDER / name).parent.mkdir(exist_ok=True)
        (study / FOLDER / name).write_text(text)
    a, b = (xr.load_dataset(study / f"results/training/{t}-r1-30.nc")["steps"] for t in "AB")
    for old, new, name, right in (
        ("3", "3", "data/x.txt", a + 3 * 2 * 5 / 4),
        ("'one': 'A-r1-30', 'two'", "'two': 'A-r1-30', 'one'", "Snakefile", b + 3 * 2 * 5 / 4),
        ("FACTOR = 2", "FACTOR = 4", "helpers/__init__.py", b + 3 * 4 * 5 / 4),
        ("3", "7", "data/x.txt", b + 7 * 4 * 5 / 4),
        ("(x, 4)", "(x, 2)", "figure.py", b + 7 * 4 * 5 / 2),
        ("5", "6", "figure.py", b + 7 * 4 * 6 / 2),
    ):
        study.edit(old, new, f"{FOLDER}/{name}")
        study.make(NUMBERS)
        assert float(rows(study / NUMBERS)[0]["value"]) == right, name
    for name in ("README.md", ".figure.py.swp", "figure.py~"):
        (study / FOLDER / name).write_text("no code")
    study.edit("7", "8", f"{FOLDER}/data/x.txt")
    assert "archive lacks" not in study.make(NUMBERS, "archive").text
    held = {n for n in zipfile.ZipFile(study / "archive/run.zip").namelist() if n[:8] == "studies/"}
    assert held == {NUMBERS, PICTURE, *(f"{FOLDER}/{name}" for name in (*HELPED, "README.md"))}
    (study / FOLDER / "README.md").write_text("another page")
    assert not study.make("--dry-run", NUMBERS).jobs


BROKEN = {
    "an exit": ("Snakefile", "figure(", "import sys; sys.exit(0)\nfigure(", "line 7: SystemExit"),
    "a name": ("Snakefile", "    run = f", "    run = g + f", "line 3: NameError: name 'g'"),
    "its script": ("figure.py", "def draw(results):", "def draw(results)", "line 7"),
    "its settings": ("settings.yaml", "peclet: 50", "pecelt: 50", "line 3"),
}


@pytest.mark.parametrize("fault", BROKEN)
@pytest.mark.slow
def test_a_broken_study_stops_only_itself_and_the_removal_of_states(mine, fault):
    name, old, new, place = BROKEN[fault]
    mine.edit(old, new, f"{FOLDER}/{name}")
    (mine / "results/policy/B-r1-30.nc").unlink()
    assert mine.make("results/policy/B-r1-30.nc").made
    assert f"{FOLDER}/{name}, {place}" in mine.refusal("all", NUMBERS)
    states = set(mine.path.glob("results/states/*"))
    for flags in ([], ["--remove-unused"]):
        outcome = mine.command("chemotaxis", "states", *flags)
        assert f"{FOLDER}/{name}, {place}" in outcome.text and "Traceback" not in outcome.text
        assert outcome.code == len(flags) and set(mine.path.glob("results/states/*")) == states


@pytest.mark.slow
def test_states_that_any_figure_of_a_study_uses_are_kept(empty_study):
    empty_study.edit("seed: 1", "seed: 1\nvariants: {slow: {particle: {peclet: 50}}}")
    (add_example(empty_study) / FOLDER / "settings.yaml").unlink()
    (empty_study / FOLDER / "Snakefile").write_text(
        "import numpy\nfigure('Seeds.', {'training': {2: ('A-r1-10', {'seed': numpy.int64(2)})}})"
    )
    settings = tiny({"seed": 2, "particle.peclet": 50})
    chemotaxis.train(settings, "A-r1-10", store=empty_study / "results")
    assert not empty_study.make("--dry-run", "figures/variants/slow/speed.pdf").trained
    assert empty_study.command("chemotaxis", "states").text.startswith("used")
    (empty_study / NUMBERS).touch()
    (empty_study / FOLDER / "Snakefile").unlink()
    outcome = empty_study.command("chemotaxis", "states", "--remove-unused")
    assert outcome.code == 1 and f"What {NUMBERS} used is unknown" in outcome.text


def test_a_stage_that_two_studies_have_or_that_rests_on_itself_is_refused(empty_study):
    shutil.copytree(empty_study / "studies/handover", empty_study / "studies/a_copy")
    (add_example(empty_study) / FOLDER / "Snakefile").write_text(
        "stage('a', '', 'b', 'figure.py:draw')\nstage('b', '', 'a', 'figure.py:draw')"
    )
    text = empty_study.refusal("results/probes/A-free-50.nc")
    assert "studies/a_copy and studies/handover each have a rule probes" in text
    assert "the stage a has itself among its sources" in text


def test_a_script_that_exits_does_not_pass_for_one_that_drew(mine):
    mine.edit("    numbers = {}", "    raise SystemExit(0)", f"{FOLDER}/figure.py")
    outcome = mine.attempt(PICTURE)
    assert outcome.code != 0 and "figure.py called sys.exit(0)" in outcome.text


def test_a_stage_that_reads_the_whole_schedule_follows_its_later_stages(mine):
    (mine / FOLDER / "Snakefile").write_text(
        "stage('last', 'Reads.', 'training', 'figure.py:draw', settings=['handover'])"
    )
    config, path = read_file(mine / "config.yaml", "tiny"), "results/last/B-handover-5.nc"
    before, after = (
        job_for(path, config, {"handover.distances": [0.8, 1, last]}, home=mine.path)
        for last in (1.5, 2)
    )
    assert provenance.changes(before.provenance, after.provenance)


@pytest.mark.slow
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
    assert "/mean/A-r1-9.nc, as only the archive's own code can make it" in verdict.text
    mine.edit("Figure()", "Figure(dpi=50)", f"{FOLDER}/figure.py")
    redone = mine.make("--dry-run", NUMBERS)  # as the stage's script may import that file
    assert not redone.trained and {path.split("/")[-2] for path in redone.made} == {"speed", "mean"}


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
