"""The rules are the only graph: what one says is what happens, for our rules and a user's."""

import shutil
import zipfile

import netCDF4
import pytest
import xarray as xr
from helpers import tiny

import chemotaxis

SEARCHES, POLICY = "results/searches/B-free-30.nc", "results/policy/B-free-30.nc"
THEIRS = """
rule table:
    input: "results/searches/B-free-30.nc"
    output: "table.txt"
    params: speed=settings.particle.peclet, label=settings.figures.pooled_bins
    shell: "(cksum <{input}; echo {params.label}) >{output}"

rule publish:
    input: "results/policy/B-free-30.nc"
    output: "policies/open.nc"
    shell: "cp {input} {output}"

rule speed:
    output: "speed.txt"
    params: settings.particle.peclet
    shell: "echo {params} >{output}"
"""


@pytest.fixture
def theirs(study):
    with (study / "Snakefile").open("a") as file:
        file.write(THEIRS)
    return study


def test_a_users_rule_reruns_when_its_params_change(theirs):
    for peclet in (100, 90):
        theirs.make("speed.txt", "--config", f"particle={{peclet: {peclet}}}")
        assert float((theirs / "speed.txt").read_text()) == peclet


def test_a_table_is_remade_over_a_deleted_result(theirs):
    theirs.make("table.txt")
    before = (theirs / "table.txt").read_text()
    (theirs / SEARCHES).unlink()
    theirs.edit("searches: 220", "searches: 300")
    assert theirs.make("table.txt").jobs == [SEARCHES, "table.txt"]
    assert (theirs / "table.txt").read_text() != before
    theirs.assert_clean(SEARCHES)


def test_one_command_follows_a_policy_through_a_users_rule(theirs):
    target = "results/searches/given-open.nc"
    for weight in (3, 0.1):
        theirs.make(target, "--config", f"learning={{initial_weight: {weight}}}")
        policy = xr.load_dataset(theirs / POLICY)
        assert f'"learning.initial_weight": {float(weight)}' in policy.attrs["settings"]
        expected = chemotaxis.run_searches(tiny(), policy["switching"])
        assert xr.load_dataset(theirs / target).equals(expected)


def test_an_initial_policy_that_the_command_would_remake_is_refused(theirs):
    theirs.make("policies/open.nc")
    words = ("--config", "variants={v: {learning: {initial_policy: {B: open}}}}", "seed=2")
    refusal = theirs.refusal("results/variants/v/training/B-free-5.nc", *words)
    assert "initial policy policies/open.nc, which this command would make anew" in refusal


RIVAL = {
    "studies/rival/Snakefile": """
stage("race", "Searches with a rival's policy in a drift.", "policy", "race.py:race",
      settings=["seed", "particle", "search", "world", "action", "task", "agent_types", "sampling"])
figure("Its success.", {"race": ["A-free-0"]}, function="race.py:draw")
""",
    "studies/rival/race.py": """
from pathlib import Path
import chemotaxis, netCDF4
from matplotlib.figure import Figure

def race(settings):
    searches = chemotaxis.run_searches(settings.edited({"world.drift": {}}), "rival")
    with netCDF4.Dataset("data/offset.nc") as file:
        offset = float(file.offset)
    factor = float((Path("data") / f"{'factor'}.txt").read_text())
    return (searches[["success"]] * factor + offset).drop_attrs()

def draw(results):
    return Figure(), {"success": results.of("race", "A-free-0")["success"]}
""",
    "worlds/drift.py": """
from chemotaxis import Feature

class Drift(Feature):
    def move(self, p, rng):
        p.x += 0.0 * p.time_step
""",
    "data/factor.txt": "1",
}


@pytest.mark.slow
def test_what_a_study_opens_by_name_counts_and_is_archived(study, monkeypatch):
    def save_rival(stops):
        def rule(phase, closer, r):
            return 1 if phase == "passive" or r < 0.5 else stops * (1 - closer)

        chemotaxis.make_policy(tiny(), "B", rule).to_netcdf("policies/rival.nc")

    def save_offset(offset):
        with netCDF4.Dataset("data/offset.nc", "w") as file:
            file.offset = offset

    def stated():
        assert not study.make("archive/rival.zip").trained
        return float((study / "studies/rival/numbers.csv").read_text().split(",")[-2])

    def right():
        settings = tiny({"world.drift": {}})
        return float(chemotaxis.run_searches(settings, "rival")["success"])

    monkeypatch.chdir(study.path)
    for name, text in (RIVAL | {"policies/x": ""}).items():
        (study / name).parent.mkdir(exist_ok=True)
        (study / name).write_text(text)
    save_rival(0.3), save_offset(0.0)
    seen = [stated()]
    assert seen[-1] == pytest.approx(right())
    save_rival(0.01)
    seen.append(stated())
    assert seen[-1] == pytest.approx(right())
    study.edit("0.0 *", "50.0 *", "worlds/drift.py")
    seen.append(stated())
    assert seen[-1] == pytest.approx(right()) and len(set(seen)) == 3
    study.edit("1", "2", "data/factor.txt")
    assert stated() == pytest.approx(2 * seen[-1])
    save_offset(5.0)
    assert stated() == pytest.approx(2 * seen[-1] + 5)
    archive = zipfile.ZipFile(study / "archive/rival.zip")
    for name in ("policies/rival.nc", "worlds/drift.py", "data/factor.txt", "data/offset.nc"):
        assert archive.read(name) == (study / name).read_bytes()
    assert not study.make("archive/rival.zip").jobs
    verdict = study.command("chemotaxis", "verify", "archive/rival.zip", "--run-code", "--all")
    assert verdict.code == 0 and "numbers.csv: whole" in verdict.text, verdict.text


SEEKER = {
    "studies/seeker/Snakefile": 'figure("Adds up files.", {})',
    "studies/seeker/figure.py": """
from pathlib import Path
from matplotlib.figure import Figure

def draw(results):
    paths = [Path("speed.txt"), Path("extra.txt"), *Path("data").glob("*.txt")]
    return Figure(), {"sum": sum(float(path.read_text()) for path in paths if path.exists())}
""",
    "data/a.txt": "1",
}


def test_a_study_follows_new_files_and_those_that_a_rule_makes(theirs):
    def stated(*words):
        theirs.make("studies/seeker/numbers.csv", *words)
        return float((theirs / "studies/seeker/numbers.csv").read_text().split(",")[-2])

    for name, text in SEEKER.items():
        (theirs / name).parent.mkdir(exist_ok=True)
        (theirs / name).write_text(text)
    theirs.make("speed.txt")
    assert stated() == 101
    (theirs / "data/b.txt").write_text("2")
    assert stated() == 103
    (theirs / "extra.txt").write_text("4")
    assert stated() == 107
    assert not theirs.make("studies/seeker/numbers.csv").jobs
    assert stated("--config", "particle={peclet: 90}") == 97


def test_the_order_of_a_rules_runs_counts(study):
    new = "lambda settings: final_runs(settings)[::-1]"
    old = '"{results}/training/{run}.nc", final_runs'
    study.edit(old, old.replace("final_runs", new), "workflow/rules/figures.smk")
    shutil.rmtree(study / ".snakemake")  # so that only the record can tell
    assert study.make("--dry-run", "figures/fig1.pdf").jobs == ["figures/fig1.pdf"]


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[content.index(b"Computed by chemotaxis")] ^= 1
    path.write_bytes(content)


def edit_a_value(path):
    with netCDF4.Dataset(path, "a") as file:
        file["success"][...] = file["success"][...] / 2 + 0.01


@pytest.mark.parametrize("alter", [flip_a_bit, edit_a_value])
def test_an_altered_result_is_remade(study, finished, alter):
    paths = [SEARCHES, "results/training/A-r1-30.nc"]
    for path in paths:
        alter(study / path)
        shutil.copystat(finished / path, study / path)
    outcome = study.make(*paths)
    assert outcome.made == set(paths) and not outcome.trained
    assert [p for p in paths if (study / p).read_bytes() != (finished / p).read_bytes()] == []


def test_altered_training_is_not_adopted_for_lack_of_a_record(study):
    shutil.rmtree(study / "results/.records")
    edited, sound = "results/training/A-r1-30.nc", "results/training/B-r1-30.nc"
    edit_a_value(study / edited)
    assert study.make("--dry-run", edited, sound).made == {edited}


def test_a_rules_output_and_input_follow_an_edit_of_that_rule_alone(study, finished):
    rules = "workflow/rules/figures.smk"
    study.edit('update("{figures}/fig3.{ending}")', 'update("plots/third.{ending}")', rules)
    study.edit('"logs/{figures}/fig3.', '"logs/third.', rules)
    assert study.make("plots/third.pdf").jobs == ["plots/third.pdf"]
    before = (finished / "figures/fig3.pdf").read_bytes()
    assert (study / "plots/third.pdf").read_bytes() == before

    shutil.rmtree(study / ".snakemake")  # so that only the record can tell
    old = '"{results}/training/{run}.nc", all_starts'
    study.edit(old, old.replace("{results}", "results/variants/other"), rules)
    study.make("plots/third.pdf", "--config", "variants={other: {seed: 2}}")
    assert (study / "plots/third.pdf").read_bytes() != before


def test_searches_with_another_runs_policy_say_so(study):
    old = 'policy="{results}/policy/{run}.nc",\n        stamp=stamp("searches")'
    study.edit(old, old.replace("{run}", "B-r1-30"), "workflow/rules/searches.smk")
    assert study.make(SEARCHES).made == {SEARCHES}
    policy = xr.load_dataset(study / "results/policy/B-r1-30.nc")
    found = xr.load_dataset(study / SEARCHES)
    assert found.equals(chemotaxis.run_searches(tiny(), policy, as_run="B-free-30"))
    assert found.attrs["policy_settings"] == policy.attrs["settings"]


def test_a_rule_that_names_the_stamp_of_another_is_refused(empty_study):
    empty_study.edit('stamp("sample_paths")', 'stamp("searches")', "workflow/rules/searches.smk")
    assert 'stamp=stamp("its name")' in empty_study.refusal("results/trajectories/A-free-0.nc")


def test_touching_is_refused_and_costs_nothing(study, finished):
    study.edit("searches: 220", "searches: 300")
    assert "--touch is refused" in study.refusal("--touch")
    assert (study / SEARCHES).read_bytes() == (finished / SEARCHES).read_bytes()


def test_a_notebooks_backend_that_is_not_installed_stops_nothing(study):
    study.env["MPLBACKEND"] = "module://absent_inline.backend_inline"
    study.is_warm = False
    (study / "figures/fig3.pdf").unlink()
    outcome = study.make("figures/fig3.pdf")
    assert outcome.made == {"figures/fig3.pdf"} and "Warning" not in outcome.text
