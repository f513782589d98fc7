"""Each use of Snakemake's insides, on a toy workflow, so that a new Snakemake shows which broke."""

import ast
import json
import re

import pytest
from helpers import ROOT, Study

from chemotaxis.workflow import snakemake_internals as internals

SNAKEFILE = """
import json
from chemotaxis.workflow import snakemake_internals as internals

def note(name, *arguments):
    print("NOTE", json.dumps([name, getattr(internals, name)(workflow, *arguments)], default=str))

def more_input(wildcards):
    note("is_forced", "b.txt")
    return []

def before(record):
    if getattr(record, "event", None) == "run_info":
        for name in ("jobs_to_run", "is_touch", "is_dry_run", "local_cores", "asked_for"):
            note(name)
        note("is_made_by_a_rule", "b.txt")
        print("NOTE", json.dumps(["graph", len(list(internals.graph(workflow).jobs))]))
        print("NOTE", json.dumps(["inputs", internals.inputs_of(rules.b, {})]))
    return True

internals.logger.addFilter(before)
for name in ("is_module", "has_prefix", "is_on_node", "overlays"):
    note(name)

rule b:
    input: more_input, named="a.txt"
    output: "b.txt"
    shell: "touch {output}"

note("rule_names")
"""
MODULE = "module toy:\n    snakefile: 'Snakefile'\n    prefix: 'x'\nuse rule * from toy\n"


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "a.txt").touch()

    def run(*words):
        text = Study(tmp_path).command("snakemake", *words).text
        return dict(map(json.loads, re.findall(r"(?m)^NOTE (.*)", text))), text

    return run


def test_what_is_asked_for_and_how_it_runs(toy, tmp_path):
    (tmp_path / "more.yaml").write_text("one: 1")
    notes, _ = toy("b.txt", "-c2", "--configfile", "more.yaml", "--config", "two=02")
    assert notes == {
        "is_module": False, "has_prefix": False, "is_on_node": False, "is_forced": False,
        "overlays": [[str(tmp_path / "more.yaml")], {"two": 2}, ["two=02"]], "asked_for": ["b.txt"],
        "graph": 1, "jobs_to_run": [[["a.txt"], ["b.txt"]]], "is_touch": False,
        "local_cores": 2, "is_dry_run": False, "is_made_by_a_rule": True, "rule_names": ["b"],
        "inputs": {"input": [], "named": ["a.txt"]},
    }  # fmt: skip


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--touch"], {"is_touch": True}),
        (["-n", "--force", "./b.txt"], {"is_forced": True, "asked_for": ["b.txt"]}),
        (["-n", "--config", "two=2"], {"overlays": [[], {"two": 2}, []]}),
        (["-n", "--forcerun", "b"], {"is_forced": True, "is_dry_run": True}),
        (["-n", "--forcerun", "b.txt"], {"is_forced": True}),
        (["-n", "--executor", "slurm", "--jobs", "3"], {"local_cores": None}),
        (["-c1", "--mode", "remote"], {"is_on_node": True}),
        (["--list-rules", "-s", "module.smk"], {"is_module": True, "has_prefix": True}),
    ],
)
def test_other_ways_to_run(toy, tmp_path, words, expected):
    (tmp_path / "module.smk").write_text(MODULE)
    assert expected.items() <= toy(*words)[0].items()


def test_no_other_file_reaches_into_snakemake():
    for path in set(ROOT.glob("src/**/*.py")) - {ROOT / internals.__file__}:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Attribute):
                assert not ast.unparse(node.value).endswith("workflow"), f"{path}:{node.lineno}"
            elif isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "snakemake":
                pytest.fail(f"{path}:{node.lineno}")
    rules = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    assert set(re.findall(r"(?<![./\w])workflow\.(?!rst)(\w+)", rules)) == {"current_basedir"}
