"""Which code made a result.

A stage's code is a digest of the files that its function computes with. revisions.toml gives such
a digest a revision, which stays the same for as long as the bits do. Any other digest, as after a
user's edit, is a revision of its own.
"""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from chemotaxis.io import sources
from chemotaxis.io.sources import KERNEL, PACKAGE
from chemotaxis.store.stage_index import FUNCTIONS, Stage, stage_named

TABLE = "store/revisions.toml"
CLASSES = "compiled classes"
# These files compute no result: they carry it, or run what does. Those in settings/ and model/ only
# choose the values that a stage is handed, and the provenance holds those values.
COMPUTES_NOTHING = re.compile(
    r"errors|version|(io|store|targets|workflow|archive)/|settings/(?!physics)|stages/declaring"
    r"|model/(paper_types|kernel/build)"
)
# These compute only for a model that needs Numba.
SERVES_CLASSES = re.compile(r"math|parts/|model/kernel/(?!agents|crediting|running|swimmers)")

Code = dict[str, Any]
"""The `function` of a stage and the `files` behind it, as an archive's manifest lists them."""


def kernel_code() -> Code:
    return {"function": "", "files": sources.files_behind([KERNEL])}


def code_of_classes() -> Code:
    files = _computing(("model.kernel.compiled_model",))
    return _code("", [name for name in files if SERVES_CLASSES.match(name)])


def code_of(stage: Stage) -> Code:
    functions: tuple[str, ...] = (stage.where, stage.writer)
    if stage.name == "train_block":  # its own function only keeps the states
        functions = ("stages.protocol:Trainer",)
    elif stage.study:  # which may call anything that is public
        functions = ("api.__init__", "study", stage.writer, *FUNCTIONS.values())
    files = [name for name in _computing(functions) if not SERVES_CLASSES.match(name)]
    return _code(functions[0], files)


def _code(function: str, files: list[str]) -> Code:
    return {"function": function, "files": files, "messages": sources.UNLESS_RAISED}


@cache
def _computing(functions: tuple[str, ...]) -> list[str]:
    first = (sources.file_of(name.partition(":")[0]) for name in functions)
    behind = sources.files_behind(first, skipped=lambda name: bool(COMPUTES_NOTHING.match(name)))
    return sorted({*behind} - {*kernel_code()["files"]})


def recorded_code() -> dict[str, Code]:
    """Of the parts that revisions.toml names: those that are too costly to redo."""
    names = ("train_block", "training", "optimised_policy")
    stages = {name: code_of(stage_named(name)) for name in names}
    return {"kernel": kernel_code(), CLASSES: code_of_classes(), **stages}


def digest_of(code: Code, package: Path = PACKAGE) -> str:
    files = sources.digest_of(code["files"], package, code.get("messages", True))
    return sources.digest([code["function"], files])


def revision(name: str, code: Code, package: Path = PACKAGE) -> str:
    digest, recorded = digest_of(code, package), _table(package).get(name, {})
    return recorded["revision"] if recorded.get("digest") == digest else digest


@cache
def _table(package: Path) -> dict[str, dict[str, str]]:
    """Releases 1.1 and 1.2 had it in another folder."""
    path = package / TABLE if (package / TABLE).exists() else package / "pipeline/revisions.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))
