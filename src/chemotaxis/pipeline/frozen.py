"""The settings as they were when a workflow began, where no later edit reaches them."""

import json
from pathlib import Path

from chemotaxis.io.files import write_text
from chemotaxis.io.sources import digest
from chemotaxis.pipeline.targets import Catalogue
from chemotaxis.settings.loading import as_tree, settings_from
from chemotaxis.settings.yaml_text import Layer


def freeze(catalogue: Catalogue) -> Path:
    """The name follows from the content, so a file that a job reads is never written again."""
    content = {"settings": as_tree(catalogue.settings), "home": str(catalogue.home)}
    path = Path(f".snakemake/chemotaxis/frozen-{digest(content)}.json")
    if not path.exists():
        write_text(path, json.dumps(content))
    return path


def thaw(path: Path) -> Catalogue:
    content = json.loads(path.read_bytes())
    return Catalogue(settings_from([Layer(str(path), content["settings"])]), Path(content["home"]))
