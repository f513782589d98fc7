"""The settings as they were when a workflow began, in plain files that its jobs read.

The folder is laid out like a working folder, and `request.json` has what planning added to it.
"""

import json
from pathlib import Path
from typing import Any

from chemotaxis.classes.loading.class_files import FOLDERS, ClassFiles
from chemotaxis.io.files import replacing
from chemotaxis.io.sources import DIGESTS, digest, without_numpy
from chemotaxis.settings import policies
from chemotaxis.settings.loading import as_yaml
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.workflow.folders import Folders

HOME = Path(".snakemake/chemotaxis")
_REQUEST = "request.json"


def take(folders: Folders, **more: Any) -> Path:
    """The folder's name follows from its content, so a file that a job reads never changes."""
    homes = [str(home.absolute()) for home in folders.homes]
    request = more | {"homes": homes, "cells": folders.cells, "digests": DIGESTS}
    texts = {
        _REQUEST: json.dumps(request, indent=1, default=without_numpy),
        "config.yaml": as_yaml(folders.settings("results")),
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


def load(folder: Path) -> tuple[Folders, dict[str, Any]]:
    """With what planning added."""
    request, settings = json.loads((folder / _REQUEST).read_bytes()), folder / "config.yaml"
    homes = [*map(Path, request["homes"])]
    folders = Folders([read_file(settings, str(settings))], homes, ClassFiles(folder), folder)
    folders.cells |= request["cells"]
    DIGESTS.update(request["digests"])
    for path in (folder / policies.FOLDER).glob("*.nc"):
        folders.policies[path.stem] = policies.read(path.stem, folder)
    return folders, request
