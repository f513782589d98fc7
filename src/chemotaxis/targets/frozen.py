"""The settings as they were when a workflow began, in plain files that its jobs read.

The folder is laid out like a working folder, and `request.json` has what planning added to it.
"""

import json
from pathlib import Path
from typing import Any

from chemotaxis.io.files import replacing
from chemotaxis.io.sources import digest, without_numpy
from chemotaxis.parts.class_files import FOLDERS, ClassStore
from chemotaxis.settings import policies
from chemotaxis.settings.loading import as_yaml
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.targets.catalogue import Targets

HOME = Path(".snakemake/chemotaxis")
_REQUEST = "request.json"


def freeze(targets: Targets, **more: Any) -> Path:
    """The folder's name follows from its content, so a file that a job reads never changes."""
    folders = targets.folders
    request = more | {
        "home": str(targets.home.absolute()) if targets.home else None,
        "cells": folders.cells,
        "state_owners": targets.state_owners,
        "archived_studies": targets.archived_studies,
    }
    texts = {
        _REQUEST: json.dumps(request, indent=1, default=without_numpy),
        "config.yaml": as_yaml(targets.settings),
        **folders.settings_of_studies(),
    }
    theirs = [path for folder in FOLDERS.values() for path in sorted(Path(folder).glob("*.py"))]
    theirs += map(policies.path_of, folders.policies)
    files = {name: text.encode() for name, text in texts.items()}
    files |= {path.as_posix(): path.read_bytes() for path in theirs if path.is_file()}
    folder = HOME / digest({name: content.hex() for name, content in files.items()})
    for name, content in files.items():
        if not (folder / name).exists():
            with replacing(folder / name) as partial:
                partial.write_bytes(content)
    return folder


def request_in(folder: Path) -> dict[str, Any]:
    request: dict[str, Any] = json.loads((folder / _REQUEST).read_bytes())
    return request


def thaw(folder: Path) -> Targets:
    request, settings = request_in(folder), folder / "config.yaml"
    home = Path(request["home"]) if request["home"] else None
    targets = Targets([read_file(settings, str(settings))], home, ClassStore(folder), folder)
    targets.folders.cells |= request["cells"]
    targets.state_owners |= request["state_owners"]
    targets.archived_studies = request["archived_studies"]
    for path in (folder / policies.FOLDER).glob("*.nc"):
        targets.folders.policies[path.stem] = policies.read(path.stem, folder)
    return targets
