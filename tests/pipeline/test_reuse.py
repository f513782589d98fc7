"""The workflow as Snakemake's users read it and build on it."""

import json
import re

from helpers import TINY, Study, tiny

from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.store.rules import FIGURES, RULES
from chemotaxis.targets.catalogue import Targets

POLICY = "results/policy/B-r1-30.nc"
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


def test_snakemakes_python_api_works(empty_study):
    outcome = empty_study.command("python", "-c", FROM_PYTHON, "--config", "--config")
    assert outcome.code == 0 and re.search("caught:.*sead is not a setting", outcome.text, re.S)
    empty_study.assert_clean(POLICY, tiny(learning={"damping": 1e-5}))


def test_snakemake_sees_the_declared_inputs(empty_study):
    paths = ["results/claims.md", *(f"figures/{rule.stage}.pdf" for rule in FIGURES)]
    graph = empty_study.make(*paths, "--config", "variants={more: {seed: 2}}", "--d3dag").text
    graph = json.loads(graph[graph.index("{") :])
    rules = {node["id"]: node["value"]["rule"] for node in graph["nodes"]}
    targets = Targets([read_file(TINY, "tiny"), Layer("more", {"variants.more.seed": 2})])
    for target in (targets[path] for path in paths):
        read = [rules[link["u"]] for link in graph["edges"] if rules[link["v"]] == target.rule.name]
        assert sorted(read) == sorted(targets[path].rule.name for path in target.inputs)


def test_each_rule_says_what_it_does(empty_study):
    lines = empty_study.make("--list-rules").text.splitlines()
    assert [
        rule.name for rule in RULES.values() if f"{rule.name} ({rule.purpose})" not in lines
    ] == []


def test_the_linter_asks_only_for_conda(empty_study):
    titles = set(re.findall(r"\* (.*):", empty_study.command("snakemake", "--lint").text))
    assert titles == {"Specify a conda environment or container for each rule."}
