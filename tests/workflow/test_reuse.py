"""The workflow as Snakemake's users read it and build on it."""

import re

import pytest
import xarray as xr
from helpers import ROOT, TINY, Study, tiny

POLICY = "results/policy/B-r1-30.nc"
RULES = {
    "all", "train_block", "training", "given_policy", "policy", "searches", "group_searches",
    "half_searches", "sample_paths", "animation", "fig1", "fig2", "fig3", "variants", "sweeps",
    "sweep_figure", "claims", "reference_fig1", "reference_fig2", "reference_fig3",
    "reference_claims", "archive", "study_archive", "optimised_policy",
}  # fmt: skip
THEIRS = """
configfile: "theirs.yaml"

module chemotaxis:
    snakefile: {snakefile!r}
    config: config["ours"]

use rule * from chemotaxis as ours_*

rule size:
    input: rules.ours_fig3.output[0].format(figures="figures", ending="csv")
    output: "size.txt"
    shell: "wc -c {{input}} > {{output}}"
"""
FROM_PYTHON = """
from pathlib import Path
from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, DAGSettings, ResourceSettings

def make(config):
    with SnakemakeApi() as api:
        workflow = api.workflow(
            ResourceSettings(cores=2), ConfigSettings(config=config), snakefile=Path("Snakefile")
        )
        workflow.dag(DAGSettings(targets=["results/policy/B-r1-30.nc"])).execute_workflow()

try:
    make({"sead": 2})
except Exception as error:
    print("caught:", error)
make({"learning": {"damping": 1e-5}})
"""


def test_another_snakefile_takes_ours_as_a_module(empty_study, finished, tmp_path):
    theirs = Study(tmp_path)
    (theirs / "Snakefile").write_text(THEIRS.format(snakefile=str(empty_study / "Snakefile")))
    (theirs / "theirs.yaml").write_text(
        "mine: 1\nours:\n" + re.sub("(?m)^", "  ", TINY.read_text())
    )
    assert len(theirs.make("size.txt").trained) == 4
    assert (theirs / POLICY).read_bytes() == (finished / POLICY).read_bytes()
    assert "Nothing to be done" in theirs.make("size.txt").text
    theirs.edit("pooled_bins: 4", "pooled_bins: 2", "theirs.yaml")
    assert theirs.make("--dry-run", "size.txt").made == {"figures/fig3.csv"}


@pytest.mark.slow
def test_snakemakes_python_api_works(empty_study):
    outcome = empty_study.command("python", "-c", FROM_PYTHON, "--config", "--config")
    assert outcome.code == 0 and re.search("caught:.*sead is not a setting", outcome.text, re.S)
    empty_study.assert_clean(POLICY, tiny(learning={"damping": 1e-5}))


def test_each_rule_says_what_it_does(empty_study):
    lines = empty_study.make("--list-rules").text.splitlines()
    described = dict(re.findall(r"(?m)^(\w+) \((\w.*)", "\n".join(lines)))
    assert described.keys() >= RULES | {"noise", "noise_study", "in_each_world"}


def test_a_command_can_be_pasted_into_a_shell_and_reads_the_inputs_that_it_names(study, finished):
    target = "results/searches/B-r1-30.nc"
    (job,) = study.make("--dry-run", target).started
    assert job["input"] == [POLICY, ".snakemake/chemotaxis/stamp"]
    (study / "logs/results/searches").mkdir(exist_ok=True, parents=True)
    (study / POLICY).rename(study / "moved.nc")
    other = "results/policy/A-free-30.nc"
    assert study.command("sh", "-c", job["command"].replace(POLICY, other)).code == 1
    assert f"{other} has the senses" in (study / f"logs/{target[:-3]}.log").read_text()
    assert study.command("sh", "-c", job["command"].replace(POLICY, "moved.nc")).code == 0
    study.assert_clean(target)


def test_one_rule_of_the_module_can_be_overridden(empty_study, tmp_path):
    theirs = Study(tmp_path)
    module = f"module chem:\n    snakefile: {str(empty_study / 'Snakefile')!r}\n    config: {{}}\n"
    (theirs / "Snakefile").write_text(f"{module}use rule * from chem as chem_*\n")
    target = "results/policy/A-free-100000.nc"
    cost = re.search(r"This needs about \S+e\+10 steps in 3 jobs", theirs.make("-n", target).text)
    with (theirs / "Snakefile").open("a") as file:
        file.write("use rule policy from chem as chem_policy with:\n    resources: mem_mb=77\n")
    plan = theirs.make("-n", target)
    assert cost[0] in plan.text and plan.started[-1]["resources"]["mem_mb"] == 77


def test_default_resources_reach_every_job(empty_study):
    plan = empty_study.make("--dry-run", "--default-resources", "mem_mb=1234")
    assert {job["resources"]["mem_mb"] for job in plan.started} == {1234}


def test_delete_all_output_deletes_it(study):
    study.make(POLICY, "--delete-all-output")
    assert not (study / POLICY).exists() and not list(study.path.glob("results/states/B-r1-*/*/*"))
    assert (study / "results/policy/A-r1-30.nc").exists() and (study / "config.yaml").exists()


@pytest.mark.slow
def test_it_reruns_the_same_without_our_profile(study):
    study.edit("pooled_bins: 4", "pooled_bins: 2")
    outcome = study.make("--workflow-profile", "none")
    assert outcome.made == {"figures/fig2.pdf", "figures/fig3.pdf"} and not outcome.trained
    assert not study.make("--workflow-profile", "none").jobs


def test_a_node_takes_a_group_of_jobs_in_their_order(empty_study):
    """A command like the one that Snakemake sends stands in for the cluster of tests/slurm.sh."""
    plan = empty_study.make("--dry-run", "results/training/B-handover-25.nc").started
    chain = [job["output"] for job in plan if job["rule"] == "train_block"]
    empty_study.env["CHEMOTAXIS_SETTINGS"] = re.search(r"--settings (\S+)", plan[0]["command"])[1]
    empty_study.edit("seed: 1", "seed: 2")  # which comes too late
    pattern = r"train_block:start=\1,fingerprint=\2,episodes=\3,agents=\4"
    jobs = [re.sub(r"results/states/(.+)-(\w+)/(.+)/(.+)\.nc", pattern, p) for p in reversed(chain)]
    words = ("--mode", "remote", "--force", "--allowed-rules", "train_block", "--target-jobs")
    done = empty_study.command("snakemake", "--cores", "1", "-p", *words, *jobs)
    assert done.code == 0 and len(chain) == 3, done.text
    assert re.findall(r"--output (\S+)", done.text) == chain
    empty_study.edit("seed: 2", "seed: 1")
    assert not empty_study.make("results/training/B-handover-25.nc").trained
    empty_study.assert_clean("results/training/B-handover-25.nc")


def test_the_plain_rule_of_the_docs_joins_and_outlasts_an_update(study):
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    (text, name), *_ = re.findall(r"```\w+\n(# (rules/\S+)\n.*?)```", page, re.DOTALL)
    (study / "rules").mkdir()
    (study / name).write_text(text)
    with (study / "Snakefile").open("a") as file:
        file.write(f"include: './{name}'\nrule inline:\n    output: 'x'\n")
    assert "has the rule inline" in study.command("chemotaxis", "init", "--update", ".").text
    study.edit("rule inline:\n    output: 'x'\n", "", "Snakefile")
    assert study.command("chemotaxis", "init", "--update", ".").code == 0
    table = "results/tables/B-free-30.csv"
    for searches in (220, 300):
        assert table in study.make(table, "--config", f"sampling={{searches: {searches}}}").jobs
        found = xr.load_dataset(study / "results/searches/B-free-30.nc")["success_by_start"]
        assert (study / table).read_text() == found.to_pandas().to_csv()


def test_the_linter_asks_only_for_conda(empty_study):
    titles = set(re.findall(r"\* (.*):", empty_study.command("snakemake", "--lint").text))
    assert titles == {"Specify a conda environment or container for each rule."}
