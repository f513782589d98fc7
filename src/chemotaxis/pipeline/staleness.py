"""Whether a file on the disk is what today's recipe would make. Times of files play no part."""

import json
from pathlib import Path

from chemotaxis.io import netcdf
from chemotaxis.io.files import checksum, write_text
from chemotaxis.pipeline import labels, recipes
from chemotaxis.pipeline.targets import Target


def _stamp_path(target: Target) -> Path:
    """Where a file that cannot hold its own recipe has it kept."""
    return Path("results/.recipes", f"{target.path}.json")


def stamp(target: Target) -> None:
    content = {"sha256": checksum(Path(target.path)), "recipe": target.recipe}
    write_text(_stamp_path(target), json.dumps(content))


def why_stale(target: Target) -> list[str]:
    """Empty if the file, which must exist, is up to date. One that cannot be read is an error."""
    path = Path(target.path)
    if target.run:
        try:
            with netcdf.opened(path) as file:
                return recipes.changes(labels.recipe_in(file.__dict__), target.recipe)
        except netcdf.Damaged:
            return [f"{path} is damaged"]
    try:
        stored = json.loads(_stamp_path(target).read_bytes())
    except (FileNotFoundError, ValueError):
        stored = None
    if not stored or stored["sha256"] != checksum(path):
        return ["nothing records how the present file was made"]
    if stored["recipe"].keys() != target.recipe.keys():
        return ["another release made the figures and claims"]
    return recipes.changes(stored["recipe"], target.recipe)
