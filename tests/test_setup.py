"""`./run` on machines as users have them."""

import os
import shutil
import site
import subprocess
import sys
import time

import pytest
from helpers import ROOT, TINY, Study, need_tools

from chemotaxis.archive.project_files import source_files


def copy_project(folder):
    for name, path in (
        source_files() | {n: ROOT / n for n in (".gitattributes", ".gitignore")}
    ).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, folder / name)
    shutil.copy(TINY, folder / "config.yaml")
    study = Study(folder)
    outside = [p for p in os.get_exec_path() if not p.startswith(sys.prefix)]
    study.env |= {"PATH": os.pathsep.join(outside), "PYTHON": sys._base_executable}
    return study


def only_tools(folder, **tools):
    folder.mkdir()
    for name, path in tools.items():
        (folder / name).symlink_to(path or shutil.which(name))
    return str(folder)


@pytest.mark.parametrize(
    ("lacking", "message"), [("cc", "a C compiler"), ("python3", "Python 3.11")]
)
def test_run_says_what_is_missing(tmp_path, lacking, message):
    tools = {"dirname": None, "cc": None, "python3": sys._base_executable}
    del tools[lacking]
    study = copy_project(tmp_path)
    study.env = {"PATH": only_tools(tmp_path / "bin", **tools)}
    outcome = study.command("./run", "pytest")
    assert outcome.code == 1 and message in outcome.text and not (tmp_path / ".venv").exists()


@pytest.mark.slow
def test_pip_serves_a_mirror_and_a_failed_step_is_tried_again(tmp_path):
    study = copy_project(tmp_path)
    study.env["PIP_NO_INDEX"] = "1"
    (study / "requirements.lock").write_text("absent==1")
    outcome = study.command("./run", "true")
    assert outcome.code == 1 and "so pip does" in outcome.text
    assert "No matching distribution found for absent==1" in outcome.text
    (study / "requirements.lock").write_text("pip")
    for installs in (True, False):
        outcome = study.command("./run", "true")
        assert ("installing" in outcome.text) == installs
        assert outcome.code == 1 and "No module named 'mesonbuild'" in outcome.text


@pytest.mark.slow
def test_a_first_run_with_everything_against_it(tmp_path):
    need_tools("git", "localedef")
    origin = copy_project(tmp_path / "origin")
    clone = tmp_path / 'Jo\'s work/$a "b" ä/chemotaxis'
    for words in (
        ["init"],
        ["add", "--all"],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "A commit"],
        ["clone", "--config", "core.autocrlf=true", ".", clone],
    ):
        assert origin.command("git", *words).code == 0
    for path in clone.rglob("*"):
        os.utime(path, (time.time() + 7200,) * 2)
    (tmp_path / "scratch").mkdir()
    (clone / "results").symlink_to(tmp_path / "scratch")
    (tmp_path / "home").touch()  # no folder can be made in it, even by root
    (tmp_path / "python3.pc").write_text(
        "Name: Python\nDescription: another one\nVersion: 3.11\nCflags: -include absent.h\n"
    )
    study = Study(clone)
    study.env = {k: v for k, v in origin.env.items() if not k.startswith("XDG_")} | {
        "HOME": str(tmp_path / "home"),
        "PYTHONPATH": site.getsitepackages()[0],
        "PKG_CONFIG_PATH": str(tmp_path),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    first_runs = [
        subprocess.Popen(
            ["./run", "chemotaxis", "--version"], cwd=clone, env=study.env, text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        )
        for _ in range(2)
    ]  # fmt: skip
    said = "".join(run.communicate()[0] for run in first_runs)
    assert [run.returncode for run in first_runs] == [0, 0], said
    assert said.count("installing") == said.count("building") == 1

    # A node of a cluster, with no compiler.
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "latin"], check=True)
    del study.env["PYTHONPATH"]
    study.env |= {"LOCPATH": str(tmp_path), "LC_ALL": "latin"}
    study.env["PATH"] = only_tools(tmp_path / "bin", dirname=None, bash=None, which=None)
    (clone / "src/chemotaxis/kernel/step.h").touch()
    (tmp_path / "more.yaml").write_text("variants: {größer: {sampling: {searches: 9}}}", "utf-8")
    command = [
        "./run",
        "snakemake",
        "archive",
        "--cores",
        "2",
        "--configfile",
        tmp_path / "more.yaml",
    ]
    outcome = study.command(*command, errors="replace")
    assert outcome.code == 0 and "Traceback" not in outcome.text, outcome.text
    assert len(list(clone.glob("figures/variants/gr*er/fig3.pdf"))) == 1
    outcome = study.command("./run", "chemotaxis", "verify", "archive/run.zip", errors="replace")
    assert outcome.code == 0, outcome.text
    assert origin.command("git", "-C", clone, "status", "--porcelain").text == ""
