"""A result's attributes: its recipe, and what CF asks for."""

import json
from typing import Any

from chemotaxis.io.netcdf import FORMAT_VERSION, Result, digest_of_values
from chemotaxis.pipeline import first_release
from chemotaxis.version import __version__

Recipe = dict[str, Any]
PAPER = "https://arxiv.org/abs/2507.23519"


def attributes(recipe: Recipe) -> dict[str, Any]:
    attrs = {
        "Conventions": "CF-1.11",
        "title": f"The {recipe.get('stage', 'training state')} of {recipe['run']}",
        "history": "Computed by chemotaxis from the attributes run, settings and code",
        "references": PAPER,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
    }
    return attrs | {
        key: value if isinstance(value, str) else json.dumps(value, sort_keys=True)
        for key, value in sorted(recipe.items())
    }


def labelled(result: Result, recipe: Recipe) -> Result:
    sums = checksums(result)
    return Result(result.variables, attributes(recipe | {"checksums": sums} if sums else recipe))


def checksums(result: Result) -> dict[str, Any]:
    """xarray copies attributes onto edited data, so only these tell that it is still the run's.

    They cover what later stages compute from. Groups have no labels, so each has its own.
    """
    sums: dict[str, Any] = {
        name: digest_of_values(result[name])
        for name in result.variables.keys() & {"h", "switching"}
    }
    if "h_by_group" in result.variables:
        sums["group"] = [digest_of_values(group)[:8] for group in result["h_by_group"]]
    return sums


def as_stored(attrs: dict[str, Any]) -> Recipe:
    names = {key: attrs[key] for key in ("run", "stage") if key in attrs}
    return names | {key: json.loads(attrs[key]) for key in ("settings", "code")}


def recipe_in(attrs: dict[str, Any]) -> Recipe:
    return first_release.in_todays_terms(as_stored(attrs))
