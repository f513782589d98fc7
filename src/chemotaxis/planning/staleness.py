"""Whether a file on the disk is what today's recipe would make. Times of files play no part."""

import json
from pathlib import Path

from chemotaxis import netcdf, recipes
from chemotaxis.errors import ChemotaxisError
from chemotaxis.files import checksum, write_text
from chemotaxis.recipes import Recipe
from chemotaxis.targets import stamp_path


def stamp(path: str, recipe: Recipe) -> None:
    write_text(stamp_path(path), json.dumps({"sha256": checksum(Path(path)), "recipe": recipe}))


def why_stale(path: str, recipe: Recipe) -> list[str]:
    """Empty if the file, which must exist, is up to date."""
    if path.endswith(".nc"):
        try:
            with netcdf.opened(Path(path)) as file:
                return recipes.changes(netcdf.recipe_in(file.__dict__), recipe)
        except netcdf.NewerFormat:
            raise
        except ChemotaxisError:
            return [f"{path} is damaged"]
    try:
        stored = json.loads(stamp_path(path).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        stored = None
    if not stored or stored["sha256"] != checksum(Path(path)):
        return ["nothing records how the present file was made"]
    return recipes.changes(stored["recipe"], recipe)
