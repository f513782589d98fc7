"""Which code made a result. Code counts by its folder.

revisions.toml gives the digest of the code behind training a revision, which stays the same for as
long as the bits do. Any other digest, as after a user's edit, is a revision of its own.
"""

import tomllib
from functools import cache
from pathlib import Path

from chemotaxis.io.sources import PACKAGE, digest_of, files_in

TABLE = "store/revisions.toml"
BEHIND_TRAINING = ("math.py", "classes", "settings", "model", "kernel", "learning")
_BELOW = {"stages": (), "figures": ("stages",), "claims": ("stages",)}  # that each computes with
_ONLY_CARRYING = (
    "api", "archive", "workflow", "store", "io", "__init__.py", "cli.py", "environment.py",
    "errors.py", "study.py", "version.py", "working_copy.py",
)  # fmt: skip


def digest_of_training(package: Path = PACKAGE) -> str:
    return digest_of(files_in(BEHIND_TRAINING, package), package)


@cache
def revision(package: Path = PACKAGE) -> str:
    """Of the code behind training."""
    recorded, digest = (
        tomllib.loads((package / TABLE).read_text(encoding="utf-8")),
        digest_of_training(package),
    )
    return str(recorded["revision"]) if recorded["digest"] == digest else digest


@cache
def digest_of_folder(folder: str, package: Path = PACKAGE) -> str:
    """With the folders below it, and all that a user has added to the package as a helper."""
    added = {path.name for path in package.iterdir()} - {*BEHIND_TRAINING, *_BELOW, *_ONLY_CARRYING}
    return digest_of(files_in({*_BELOW.get(folder, _BELOW), *added, folder}, package), package)
