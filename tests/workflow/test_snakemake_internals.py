"""Each use of Snakemake's insides, on a toy workflow, so that a new Snakemake shows which broke."""

import ast
import json
import logging
import re
from types import SimpleNamespace

import pytest
from helpers import ROOT, Study
from snakemake.settings.enums import Quietness
from snakemake_interface_logger_plugins.common import LogEvent

from chemotaxis.workflow import snakemake_internals as internals

SNAKEFILE = """
import json
from chemotaxis.workflow import snakemake_internals as internals

def note(name, *arguments):
    print("NOTE", json.dumps([name, getattr(internals, name)(workflow, *arguments)], default=str))

def more_input(wildcards):
    note("is_forced", "b.txt")
    return []

def before(event):
    if event == "planned":
        for name in ("jobs_to_run", "is_touch", "local_cores", "targets"):
            note(name)
        print("NOTE", json.dumps(["graph", len(list(internals.graph(workflow).jobs))]))

def after(event):
    if event:
        print("NOTE", json.dumps(["last event", event]))

internals.listen(before, after)
for name in ("is_module", "has_prefix", "is_planner", "overlays"):
    note(name)

rule b:
    input: "a.txt", more_input
    output: "b.txt"
    shell: "touch {output}"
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
        "is_module": False, "has_prefix": False, "is_planner": True, "is_forced": False,
        "overlays": [[str(tmp_path / "more.yaml")], {"two": 2}, ["two=02"]], "targets": ["b.txt"],
        "graph": 1, "jobs_to_run": [[["a.txt"], ["b.txt"]]], "is_touch": False,
        "local_cores": 2, "last event": "planned",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--touch"], {"is_touch": True}),
        (["-n", "--omit-from", "b"], {"last event": "nothing to do"}),
        (["-n", "c.txt"], {"last event": "unknown target"}),
        (["-n", "--force", "./b.txt"], {"is_forced": True, "targets": ["b.txt"]}),
        (["-n", "--config", "two=2"], {"overlays": [[], {"two": 2}, []]}),
        (["-n", "--forcerun", "b"], {"last event": "end of dry run", "is_forced": True}),
        (["-n", "--forcerun", "b.txt"], {"is_forced": True}),
        (["-n", "--executor", "slurm", "--jobs", "3"], {"local_cores": None}),
        (["-c1", "--mode", "remote"], {"is_planner": False}),
        (["--list-rules", "-s", "module.smk"], {"is_module": True, "has_prefix": True}),
    ],
)
def test_other_ways_to_run(toy, tmp_path, words, expected):
    (tmp_path / "module.smk").write_text(MODULE)
    assert expected.items() <= toy(*words)[0].items()


def test_quiet_hides_what_snakemake_hides():
    record = logging.makeLogRecord({"event": LogEvent.JOB_INFO})
    flags = dict.fromkeys(("debug_dag", "verbose", "dryrun", "printshellcmds"), False)
    assert internals.passes_quiet(SimpleNamespace(quiet=None, **flags), record)
    assert not internals.passes_quiet(SimpleNamespace(quiet={Quietness.RULES}, **flags), record)


def test_no_other_file_reaches_into_snakemake():
    for path in set(ROOT.glob("src/**/*.py")) - {ROOT / internals.__file__}:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Attribute):
                assert not ast.unparse(node.value).endswith("workflow"), f"{path}:{node.lineno}"
            elif isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "snakemake":
                pytest.fail(f"{path}:{node.lineno}")
    rules = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    assert set(re.findall(r"(?<![./\w])workflow\.(?!rst)(\w+)", rules)) == {"current_basedir"}
