"""Which code made a result.

A stage's code is a digest of the files that its function rests on. revisions.toml gives such a
digest a revision, which stays the same for as long as the bits do. Any other digest, as after a
user's edit, is a revision of its own.
"""

import tomllib
from functools import cache
from pathlib import Path
from typing import TypedDict

from chemotaxis.io import sources
from chemotaxis.io.sources import KERNEL, PACKAGE
from chemotaxis.pipeline.stage import Stage
from chemotaxis.pipeline.table import RESULTS, TRAIN_BLOCK

TABLE = "pipeline/revisions.toml"
# These call every stage. What else they import chooses the names and values that a recipe holds.
_CALLERS = ("pipeline/jobs.py", "pipeline/stage.py")


class Code(TypedDict):
    function: str
    files: list[str]


def kernel_code() -> Code:
    return {"function": "", "files": sources.files_behind([KERNEL])}


def code_of(stage: Stage) -> Code:
    return _code(stage.function, stage.writer)


@cache
def _code(*functions: str) -> Code:
    behind = sources.files_behind(sources.file_of(name.partition(":")[0]) for name in functions)
    files = {*behind, *_CALLERS} - {"errors.py", *kernel_code()["files"]}
    return {"function": " ".join(functions), "files": sorted(files)}


def recorded_code() -> dict[str, Code]:
    """Of the parts that revisions.toml names: those that are too dear to redo."""
    stages = {s.name: code_of(s) for s in (TRAIN_BLOCK, RESULTS["training"])}
    return {"kernel": kernel_code(), **stages}


def digest_of(code: Code, package: Path = PACKAGE) -> str:
    return sources.digest([code["function"], sources.digest_of(code["files"], package)])


def revision(name: str, code: Code, package: Path = PACKAGE) -> str:
    digest, recorded = digest_of(code, package), _table(package).get(name, {})
    return recorded["revision"] if recorded.get("digest") == digest else digest


@cache
def _table(package: Path) -> dict[str, dict[str, str]]:
    return tomllib.loads((package / TABLE).read_text(encoding="utf-8"))
