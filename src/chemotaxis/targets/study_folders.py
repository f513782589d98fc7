"""Reads the rules that the folders in studies/ declare. docs/studies.md describes a study."""

import runpy
import traceback
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import files_behind
from chemotaxis.settings.schema import DEFAULTS
from chemotaxis.settings.section import COLLECTIONS
from chemotaxis.settings.values import unfit_for_a_path
from chemotaxis.store.rule import Rule, figure_rule
from chemotaxis.store.rules import RULES


def rules_in(*homes: Path) -> list[Rule]:
    """Of two studies with one name, that of the later home counts."""
    folders = {p.parent.name: p.parent for home in homes for p in home.glob("studies/*/Snakefile")}
    rules = dict(RULES)
    for folder in sorted(folders.values()):
        for rule in _declared_in(folder):
            if rules.setdefault(rule.name, rule) is not rule:
                raise ChemotaxisError(f"{folder}: there is a rule {rule.name} already. Rename it.")
    return [rule for rule in rules.values() if rule.study]


def _declared_in(folder: Path) -> list[Rule]:
    """Its Snakefile is plain Python, so that jobs and `chemotaxis states` can read it too."""
    rules, snakefile = list[Rule](), str(folder / "Snakefile")

    def add(rule: Rule) -> None:
        if problem := unfit_for_a_path(rule.stage):
            raise ValueError(f"the name {rule.stage!r} {problem}")
        if not (folder / rule.function.partition(":")[0]).is_file():
            raise ValueError(f"the folder has no script for the function {rule.function}")
        for key in rule.settings:
            is_named = key.startswith(("world.", "agent_types."))
            known = (*DEFAULTS, *COLLECTIONS, "world")
            if not (is_named or any(f"{each}.".startswith(f"{key}.") for each in known)):
                raise ValueError(f"settings must be a list of keys or sections, and {key} is none")
        rules.append(replace(rule, study=folder))

    def figure(
        purpose: str, inputs: Any, settings: Sequence[str] = (), function: str = "figure.py:draw"
    ) -> None:
        inputs = {k: v if callable(v) else lambda _, v=v: v for k, v in inputs.items()}
        add(figure_rule(folder.name, purpose, function, inputs=inputs, settings=settings))
        output = f"studies/{folder.name}/{{file}}"
        rules.append(replace(rules[-1], name=f"{folder.name}_study", output=output))

    def stage(
        name: str,
        purpose: str,
        source: str,
        function: str,
        settings: Sequence[str] = (),
        cost: float = 0,
    ) -> None:
        add(Rule(name, purpose, function, settings, source, cost=cost))

    try:
        runpy.run_path(snakefile, {"figure": figure, "stage": stage})
    except Exception as error:  # the user's code
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == snakefile]
        place = f"{snakefile}, line {frames[-1].lineno}" if frames else snakefile
        raise ChemotaxisError(f"{place}: {error}. docs/studies.md describes this file.") from None
    return rules


def scripts_of(rule: Rule) -> list[str]:
    """Its script, and the modules and data files of its folder that the script names."""
    assert rule.study
    try:
        return files_behind([rule.function.partition(":")[0]], rule.study)
    except SyntaxError as error:
        raise ChemotaxisError(f"{error.filename}, line {error.lineno}: {error.msg}.") from None
