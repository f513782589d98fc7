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
    """With the folders below it. Any folder that is not listed may use them all."""
    return digest_of(files_in([*_BELOW.get(folder, _BELOW), folder], package), package)
