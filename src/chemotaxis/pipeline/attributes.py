"""A result's attributes: its provenance, its checksums, and what the CF conventions ask for."""

import json
from typing import Any

from chemotaxis.io.aligning import senses_in
from chemotaxis.io.netcdf import FORMAT_VERSION, Result, digest_of_values
from chemotaxis.pipeline import release_1_0
from chemotaxis.version import __version__

Provenance = dict[str, Any]
PAPER = "https://arxiv.org/abs/2507.23519"


def with_provenance(result: Result, provenance: Provenance) -> Result:
    attrs = {
        "Conventions": "CF-1.11",
        "title": f"The {provenance.get('stage', 'training state')} of {provenance['run']}",
        "history": "Computed by chemotaxis from the attributes run, settings and code",
        "references": PAPER,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
    }
    sums = checksums(result)
    for key, value in sorted((provenance | ({"checksums": sums} if sums else {})).items()):
        attrs[key] = value if isinstance(value, str) else json.dumps(value, sort_keys=True)
    return Result(result.variables, attrs)


def checksums(result: Result) -> dict[str, Any]:
    """xarray copies attributes onto edited data, so only these tell that it is still the run's.

    They cover what later stages compute from. Groups have no labels, so each has its own.
    """
    for sense in set(senses_in(result)) & result.variables.keys() - {"closer", "distance"}:
        result = result.taken(sense, result[sense].argsort())  # whatever order its class has
    sums: dict[str, Any] = {
        name: digest_of_values(result[name])
        for name in result.variables.keys() & {"h", "switching"}
    }
    if "h_by_group" in result.variables:
        sums["group"] = [digest_of_values(group)[:8] for group in result["h_by_group"]]
    return sums


def as_stored(attrs: dict[str, Any]) -> Provenance:
    names = {key: attrs[key] for key in ("run", "stage") if key in attrs}
    return names | {key: json.loads(attrs[key]) for key in ("settings", "code")}


def provenance_in(attrs: dict[str, Any]) -> Provenance:
    return release_1_0.in_todays_terms(as_stored(attrs))
