"""Which code made a result. Code counts by its folder.

revisions.toml gives the digest of the code behind training a revision, which stays the same for as
long as the bits do. Any other digest, as after a user's edit, is a revision of its own.
"""

import tomllib
from functools import cache
from pathlib import Path

from chemotaxis.io.sources import PACKAGE, digest_of, files_in

TABLE = "store/revisions.toml"
BEHIND_TRAINING = ("math.py", "parts", "settings", "model", "learning")
CHEAP = ("stages", "analysis", "api")  # each may compute with those before it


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
    """With the cheap folders below it. Any folder that is not listed may use them all."""
    below = CHEAP[: CHEAP.index(folder)] if folder in CHEAP else CHEAP
    return digest_of(files_in([*below, folder], package), package)
