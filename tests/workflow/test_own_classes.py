"""Senses and worlds from the user's own files, through the workflow."""

import json
import os
import re
import shutil
import signal
import zipfile

import pytest
import xarray as xr
from helpers import DATA, ROOT, job_for, start_long_training
from scipy.spatial import KDTree

import chemotaxis
from chemotaxis.classes.compiled_model import Parts
from chemotaxis.model.agent_type import B
from chemotaxis.model.parts import prepared
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.workflow.before_jobs import try_models

MINE = """
agent_types:
  G: {distance: {}, gradient: {threshold: 0.5}}
world:
  shear: {rate: 5}
"""
RUN = "results/searches/G-free-30.nc"


@pytest.fixture
def study(empty_study, monkeypatch):
    shutil.copytree(DATA / "classes", empty_study.path, dirs_exist_ok=True)
    empty_study.edit("seed: 1\n", f"seed: 1{MINE}")
    monkeypatch.chdir(empty_study.path)
    return empty_study


def would_train(study, *targets):
    return {name for name, _, _ in study.make("--dry-run", *targets).trained}


@pytest.mark.slow
def test_an_edit_redoes_what_used_the_class_and_a_comment_nothing(study):
    both = (RUN, "results/training/C-free-30.nc")
    study.edit("> self.threshold", "> self.threshold * SCALE", "senses/gradient.py")
    study.edit("import Sense\n", "import Sense\n\nSCALE = 1.0\n", "senses/gradient.py")
    study.make(*both)
    study.assert_clean(RUN)
    policy = xr.load_dataset(study / "results/policy/G-free-30.nc")
    assert policy["switching"].dims == ("phase", "distance", "gradient")
    assert policy["gradient"].values.tolist() == ["weak", "strong"]

    study.edit("SCALE = 1.0\n", "SCALE = 1.0  # no change\n\n", "senses/gradient.py")
    study.edit("  G:", "  H: {gradient: {}}\n  G:")
    assert not study.make(*both).jobs
    study.edit("SCALE = 1.0", "SCALE = 2.0", "senses/gradient.py")
    assert would_train(study, *both) == {"G-free"}
    study.edit("rate / 2", "rate / 3", "worlds/shear.py")
    assert would_train(study, *both) == {"G-free", "C-free"}


@pytest.mark.slow
def test_it_hands_over_grows_and_sweeps(study):
    chemotaxis.train(chemotaxis.load_settings("config.yaml"), "G-handover-5", store="results")
    run = "results/training/G-handover-15.nc"
    assert "goes on from episode 5" in study.make(run).text
    study.edit("agents: 3", "agents: 4")
    assert ("G-handover", "3-3", 10) in study.make(run).trained
    study.assert_clean(run)

    over = "{agent_types.G.gradient.threshold: [0.5, 2], world.shear.rate: [5]}"
    study.edit("seed: 1\n", f"seed: 1\nsweeps:\n  mine: {{runs: [G-r1-30], over: {over}}}\n")
    study.make("figures/sweeps/mine.csv")
    assert (study / "figures/sweeps/mine.csv").read_text().count("G-r1-30, rate = 5") == 2
    trainings = [xr.load_dataset(p) for p in study.path.glob("results/**/training/G-r1-30.nc")]
    assert len(trainings) == 2 and not trainings[0]["h"].equals(trainings[1]["h"])


@pytest.mark.slow
def test_an_own_policy_of_an_own_type_searches_and_begins_a_training(study):
    settings = chemotaxis.load_settings("config.yaml")
    (study / "policies").mkdir()
    rule = lambda phase, r, gradient: 0.3 * (gradient == "weak")  # noqa: E731
    chemotaxis.make_policy(settings, "G", rule).to_netcdf("policies/mine.nc")
    study.edit("learning:\n", "learning:\n  initial_policy: {G: mine}\n")
    study.make("results/searches/given-mine.nc", "results/policy/G-free-0.nc")
    given, begun = (xr.load_dataset(f"results/policy/{n}.nc") for n in ("given-mine", "G-free-0"))
    xr.testing.assert_allclose(given["switching"], begun["switching"])
    assert given["switching"].sel(gradient="strong").max() == 0


@pytest.mark.slow
def test_an_interrupted_training_resumes_with_the_same_bits(study):
    workflow, target = start_long_training(study, "results/training/G-free-60000.nc")
    os.killpg(workflow.pid, signal.SIGINT)
    workflow.wait()
    assert "goes on from episode" in study.make(target).text
    study.assert_clean(target)


@pytest.mark.slow
def test_the_archive_holds_the_classes_and_verify_runs_them_only_if_asked(study):
    mark = study / "it ran"
    study.edit("import Feature\n", "import Feature\n\n" + TELLTALE, "worlds/shear.py")
    study.edit("    def move", READING + "    def move", "worlds/shear.py")
    study.edit("self.rate * p.y", "self.scale * self.rate * p.y", "worlds/shear.py")
    (study / "scale.txt").write_text("2")
    (study / "senses/unused.py").write_text("")
    study.edit("world:\n  shear: {rate: 5}\n", IN_A_SWEEP)  # so that few jobs have to compile
    study.edit("G: {distance: {},", "G: {closer: {noise: 0.01},")
    study.make("archive")
    with zipfile.ZipFile(study / "archive/run.zip") as archive:
        assert archive.read("worlds/shear.py") == (study / "worlds/shear.py").read_bytes()
        assert "senses/unused.py" not in archive.namelist()
        assert archive.read("scale.txt") == b"2"
        assert {"numba", "llvmlite"} < json.loads(archive.read("run.json"))["libraries"].keys()
    (study / "scale.txt").write_text("3")  # which the check of the archive must not read
    assert would_train(study) == {"G-r1"}
    study.env["TELL"] = str(mark)
    checked = study.command("chemotaxis", "verify", "archive/run.zip")
    assert checked.code == 0 and not mark.exists()
    assert "G-r1-30.nc, as it needs the archive's own worlds/shear.py" in checked.text
    checked = study.command("chemotaxis", "verify", "--run-code", "archive/run.zip")
    assert checked.code == 0 and mark.exists()
    assert "G-r1-30.nc: whole" in checked.text and "--run-code" not in checked.text


IN_A_SWEEP = "sweeps:\n  mine: {runs: [G-r1-30], over: {world.shear.rate: [5]}}\n"
READING = """    def prepare(self, settings):
        with open("scale.txt") as file:
            self.scale = float(file.read())

"""
TELLTALE = """import os

if "TELL" in os.environ:
    open(os.environ["TELL"], "w").close()
"""


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("worlds/shear.py", "if p.active:", "if p.active", "worlds/shear.py, line 10"),
        ("worlds/shear.py", "p.active", "p.running", "worlds/shear.py, line 10: this cannot be"),
        ("worlds/shear.py", "return True", "return False", "(worlds/shear.py) allows no start"),
        (
            "config.yaml",
            "rate: 5",
            "rat: 5",
            "no parameter of worlds/shear.py (did you mean rate?)",
        ),
        ("config.yaml", "rate: 5", "rate: ", "world.shear.rate needs a value"),
        ("config.yaml", "gradient:", "gradiant:", "did you mean gradient?"),
        ("senses/gradient.py", '("weak", "strong")', "range(9999)", "the limit is 100,000"),
        ("config.yaml", "  G:", "  B: {closer: null}\n  G:", "type B needs the sense closer"),
    ],
)
def test_bad_input_is_refused_by_the_checks_of_the_plan(study, file, old, new, words):
    study.edit(old, new, file)
    with pytest.raises(chemotaxis.ChemotaxisError) as caught:
        settings = chemotaxis.load_settings("config.yaml")
        if "closer" not in settings.agent_types["B"]:
            chemotaxis.figure2(settings)
        config = read_file(study / "config.yaml", "config.yaml")
        try_models([job_for("results/searches/A-free-30.nc", config)], set())
    assert words in str(caught.value) and "numba" not in str(caught.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("worlds/shear.py", "self.rate * p.y", "2 ** -p.step", "worlds/shear.py, line 9: compiled"),
        ("config.yaml", "rate: 5", "rat: 5", "(did you mean rate?)"),
        ("config.yaml", "  G:", "  B: {closer: null}\n  G:", "type B needs the sense closer"),
    ],
)
def test_those_checks_come_before_any_job(study, file, old, new, words):
    study.edit(old, new, file)
    said = study.refusal(RUN, "figures/fig2.pdf")
    assert words in said and "numba" not in said and not list(study.path.glob("results/**/*.nc"))


@pytest.mark.slow
def test_a_fault_stops_the_job_and_leaves_no_result(study):
    study.edit("self.rate * p.y", "1 / (p.step - 400)", "worlds/shear.py")
    outcome = study.attempt(RUN)
    assert outcome.code and "worlds/shear.py, line 9: ZeroDivisionError" in outcome.text
    assert "Traceback" not in outcome.text and not list(study.path.glob("results/**/*.nc"))


@pytest.mark.slow
def test_the_page_leads_from_an_empty_file_to_a_sweep(empty_study, monkeypatch):
    monkeypatch.chdir(empty_study.path)
    page = (ROOT / "docs/senses-and-worlds.md").read_text(encoding="utf-8")
    for text, name in re.findall(r"```\w+\n(# (\S+)\n.*?)```", page, re.DOTALL):
        (empty_study / name).parent.mkdir(exist_ok=True)
        (empty_study / name).write_text(text)
    empty_study.make(*re.search(r"\./run snakemake --cores 2 (.*)", page)[1].split())
    assert xr.load_dataset(empty_study / "results/sweeps/threshold.nc").sizes["threshold"] == 3
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert names["training"]["h"].dims == ("phase", "closer", "action")

    rocky = chemotaxis.load_settings({"world.rocks": {"count": 150}, "search.duration": 0.1})
    policy = chemotaxis.make_policy(rocky, "C", lambda *_: 0.01)
    paths = chemotaxis.trace_searches(rocky, policy, searches=20)
    assert not Parts(chemotaxis.load_settings({"world.rocks": {}}), B).compiled.slow
    (rocks,) = prepared(rocky.world, rocky)
    nearest, _ = KDTree(rocks.part.centres).query(
        paths[["x", "y"]].to_dataframe()[["x", "y"]].dropna()
    )
    assert nearest.min() == pytest.approx(0.6, abs=1e-3)
