"""The settings and policies as they were when a workflow began, safe from later edits."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from chemotaxis.analysis.needs import Cell
from chemotaxis.io.files import write_text
from chemotaxis.io.sources import digest
from chemotaxis.pipeline.targets import Catalogue
from chemotaxis.settings.loading import as_tree, from_tree
from chemotaxis.settings.policies import Policy
from chemotaxis.settings.values import as_tuples


def freeze(catalogue: Catalogue) -> Path:
    """The name follows from the content, so a file that a job reads is never written again."""
    content = {
        "settings": as_tree(catalogue.settings),
        "home": str(catalogue.home),
        "policies": {name: policy.switching.tolist() for name, policy in catalogue.shelf.items()},
        "cells": catalogue.cells,
        "owners": catalogue.owners,
    }
    path = Path(f".snakemake/chemotaxis/frozen-{digest(content)}.json")
    if not path.exists():
        write_text(path, json.dumps(content))
    return path


def thaw(path: Path) -> Catalogue:
    content = json.loads(path.read_bytes())
    catalogue = Catalogue(from_tree(content["settings"]), Path(content["home"]))
    catalogue.shelf |= {k: Policy.of(k, np.array(v)) for k, v in content["policies"].items()}
    catalogue.cells = {name: _variant(cell) for name, cell in content["cells"].items()}
    catalogue.owners = {name: _variant(owner) for name, owner in content["owners"].items()}
    return catalogue


def _variant(stored: Any) -> Any:
    return Cell(*as_tuples(stored)) if isinstance(stored, list) else stored
