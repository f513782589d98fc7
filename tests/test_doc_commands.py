"""The commands in the docs work as they are written. Those marked as long are only planned."""

import re
import shlex

import pytest
from helpers import ROOT

PAGES = ["README.md", "docs/*.md", "studies/*/README.md"]
RUN_ELSEWHERE = {
    "docs/api.md": "tests/test_package.py",
    "docs/install.md": "tests/install.sh",
    "docs/other-learners.md": "tests/test_environment.py",
    "docs/senses-and-worlds.md": "tests/workflow/test_own_classes.py",
    "docs/studies.md": "tests/workflow/test_studies.py",
    "docs/tasks.md": "tests/workflow/test_own_tasks.py",
}


def short_steps(page):
    """(language, text) of each command, script and named file of settings, in the page's order."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(sh|python|yaml)\n(.*?)^```", text, re.M | re.S):
        if language == "sh":
            yield from (("sh", line) for line in block.splitlines() if "# long" not in line)
        elif language == "python" or re.match(r"# \S+\.yaml\n", block):
            yield language, block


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
        if language == "yaml":
            (study / text.split()[1]).write_text(text)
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
