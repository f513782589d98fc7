"""The settings and policies as they were when a workflow began, safe from later edits."""

import hashlib
import pickle
from pathlib import Path

from chemotaxis.io.files import replacing
from chemotaxis.targets.catalogue import Targets


def save(targets: Targets) -> Path:
    """The name follows from the content, so a file that a job reads is never changed."""
    content = pickle.dumps(targets)
    path = Path(f".snakemake/chemotaxis/{hashlib.sha256(content).hexdigest()[:16]}.pickle")
    with replacing(path) as partial:
        partial.write_bytes(content)
    return path


def load(path: Path) -> Targets:
    targets: Targets = pickle.loads(path.read_bytes())
    return targets
