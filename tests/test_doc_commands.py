"""The commands in the docs work as they are written. Those marked as long are only planned."""

import re
import shlex

import pytest
import xarray as xr
from helpers import ROOT

PAGES = ["README.md", "docs/*.md", "studies/*/README.md"]
RUN_ELSEWHERE = {
    "docs/api.md": "tests/test_package.py",
    "docs/choices.md": "tests/test_choices_in_use.py",
    "docs/install.md": "tests/install.sh",
    "docs/other-learners.md": "tests/test_environment.py",
    "docs/senses-and-worlds.md": "tests/workflow/test_own_classes.py",
    "docs/tasks.md": "tests/workflow/test_own_tasks.py",
}
# These have no dry run. test_benchmark.py runs a part of one, and test_code_edits.py the other.
MADE_SMALL = ("benchmarks/run", "./run python tools/remake_reference.py")
FILE_NAME = r"# (?!src/)(\S+(?:\.yaml|\.py|/Snakefile))\n"


def blocks(page, languages):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```({languages})\n(.*?)^```", text, re.M | re.S)


def short_steps(page):
    """(language, text) of each command, script and named file, in the page's order."""
    for language, block in blocks(page, "sh|python|yaml"):
        if language == "sh":
            yield from (("sh", line) for line in block.splitlines() if "# long" not in line)
        elif re.match(FILE_NAME, block):
            yield "file", block
        elif language == "python":
            yield language, block


def unnamed_settings():
    return [
        pytest.param(block, id=f"{page} {block.partition(':')[0]}")
        for page in all_pages()
        for _, block in blocks(page, "yaml")
        if not re.match(FILE_NAME, block)
    ]


def all_pages():
    return sorted(str(path.relative_to(ROOT)) for pattern in PAGES for path in ROOT.glob(pattern))


def pages_with_steps():
    return [page for page in all_pages() if page not in RUN_ELSEWHERE and any(short_steps(page))]


def long_workflows():
    text = "".join((ROOT / page).read_text(encoding="utf-8") for page in all_pages())
    return re.findall(r"^\./run snakemake (.*?) +# long", text, re.M)


def follow(page, study):
    (study / "run").write_text(f'#!/bin/sh\nexec {shlex.quote(str(ROOT / "run"))} "$@"\n')
    (study / "run").chmod(0o755)
    for language, text in short_steps(page):
        if language == "file":
            path = study / text.split()[1]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
            continue
        outcome = study.command(*(["sh"] if language == "sh" else ["./run", "python"]), "-c", text)
        assert outcome.code == 0, f"{text}\n{outcome.text}"


@pytest.mark.parametrize("page", [page for page in pages_with_steps() if page != "README.md"])
@pytest.mark.slow
def test_a_page_can_be_followed_on_tiny_settings(page, study):
    (study / "workflow/presets/quick.yaml").write_text("sampling: {searches: 100}\n")
    follow(page, study)


@pytest.mark.parametrize("words", long_workflows())
@pytest.mark.slow
def test_a_long_workflow_can_be_planned_at_its_own_size(words, empty_study):
    (empty_study / "config.yaml").write_bytes((ROOT / "config.yaml").read_bytes())
    assert "This needs about" in empty_study.make("--dry-run", *words.split()).text


@pytest.mark.slow
def test_the_readme_can_be_followed_at_its_own_size(empty_study):
    (empty_study / "config.yaml").write_bytes((ROOT / "config.yaml").read_bytes())
    follow("README.md", empty_study)
    for name in ("figures/fig1.pdf", "figures/fig2.pdf", "figures/fig3.pdf", "results/claims.md"):
        assert (empty_study / name).stat().st_size


def test_any_other_long_command_is_one_of_the_checks():
    checks = (ROOT / ".ci/run").read_text(encoding="utf-8")
    for page in all_pages():
        for _, block in blocks(page, "sh"):
            for command in re.findall(r"^(?!\./run snakemake)(.*?) +# long", block, re.M):
                assert f"\n{command}" in checks or command.startswith(MADE_SMALL), page


@pytest.mark.parametrize("block", unnamed_settings())
@pytest.mark.slow
def test_settings_that_name_no_file_can_be_planned(block, empty_study):
    (empty_study / "mine.yaml").write_text(block, encoding="utf-8")
    assert "This needs" in empty_study.make("--dry-run", "--configfile", "mine.yaml").text


@pytest.mark.slow
def test_the_workflow_can_be_used_as_the_module_of_the_page(empty_study):
    (text,) = (block for _, block in blocks("docs/api.md", "text") if block.startswith("module"))
    (empty_study / "Snakefile").write_text(text.replace("path/to/chemotaxis", str(ROOT)))
    target = "results/training/B-r2-10.nc"
    empty_study.make(target)
    assert xr.load_dataset(empty_study / target).sizes["agent"] == 32
