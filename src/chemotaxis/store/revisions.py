"""Which code made a result.

A stage's code is a digest of the files that its function rests on. revisions.toml gives such a
digest a revision, which stays the same for as long as the bits do. Any other digest, as after a
user's edit, is a revision of its own.
"""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from chemotaxis.io import sources
from chemotaxis.io.sources import KERNEL, PACKAGE
from chemotaxis.store.rule import Rule
from chemotaxis.store.rules import TRAIN_BLOCK, TRAINING
from chemotaxis.targets.study_folders import scripts_of

TABLE = "store/revisions.toml"
# These files compute no result. Those in settings/ and model/ only choose the values that a stage
# is handed, and an edit of them shows in those values, which the provenance holds.
COMPUTES_NOTHING = re.compile(
    r"errors|version|io/(files|sources)|settings/(?!physics)|model/(paper_types|kernel/build)"
    r"|(store|targets|workflow|archive)/(?!stored_training|states|reading|jobs)"
)

Code = dict[str, Any]
"""The `function` of a stage and the `files` behind it, as an archive's manifest lists them."""


def kernel_code() -> Code:
    return {"function": "", "files": sources.files_behind([KERNEL])}


def code_of(rule: Rule) -> Code:
    """A study may call anything that is public."""
    own = ("api.__init__:", "study:") if rule.study else (rule.function,)
    return _code(*own, rule.writer, *["targets.reading:"] * bool(rule.source or rule.inputs))


@cache
def _code(*functions: str) -> Code:
    first = (sources.file_of(name.partition(":")[0]) for name in functions)
    behind = sources.files_behind(first, skipped=lambda name: bool(COMPUTES_NOTHING.match(name)))
    files = {*behind, "targets/jobs.py"} - {*kernel_code()["files"]}  # which calls every stage
    return {"function": " ".join(functions), "files": sorted(files), "messages": False}


def recorded_code() -> dict[str, Code]:
    """Of the parts that revisions.toml names: those that are too costly to redo."""
    return {"kernel": kernel_code()} | {r.stage: code_of(r) for r in (TRAIN_BLOCK, TRAINING)}


def digest_of(code: Code, package: Path = PACKAGE) -> str:
    files = sources.digest_of(code["files"], package, code.get("messages", True))
    return sources.digest([code["function"], files])


def revision(name: str, code: Code, package: Path = PACKAGE) -> str:
    digest, recorded = digest_of(code, package), _table(package).get(name, {})
    return recorded["revision"] if recorded.get("digest") == digest else digest


def revision_of(rule: Rule) -> str:
    ours = revision(rule.stage, code_of(rule))
    theirs = rule.study and sources.digest_of(scripts_of(rule), rule.study)
    return sources.digest([ours, rule.function, theirs]) if theirs else ours


@cache
def _table(package: Path) -> dict[str, dict[str, str]]:
    """Releases 1.1 and 1.2 had it in another folder."""
    path = package / TABLE if (package / TABLE).exists() else package / "pipeline/revisions.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))
