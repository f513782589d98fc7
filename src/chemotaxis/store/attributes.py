"""A result's attributes: its provenance, its checksums, and what the CF conventions ask for."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.io.aligning import labelled_by_a_class
from chemotaxis.io.netcdf import FORMAT_VERSION, digest_of_values
from chemotaxis.store import migrations
from chemotaxis.version import __version__

Provenance = dict[str, Any]
PAPER = "https://arxiv.org/abs/2507.23519"
_WITHOUT_CHECKSUM = ("distance_bounds", "h_by_group")


def with_provenance(result: xr.Dataset, provenance: Provenance) -> xr.Dataset:
    attrs = {
        "Conventions": "CF-1.11",
        "title": f"The {provenance.get('stage', 'training state')} of {provenance['run']}",
        "history": "Computed by chemotaxis from the attributes run, settings and code",
        "references": PAPER,
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
    }
    sums = checksums(result) if "stage" in provenance else {}  # a training state has no stage
    for key, value in sorted((provenance | ({"checksums": sums} if sums else {})).items()):
        attrs[key] = value if isinstance(value, str) else json.dumps(value, sort_keys=True)
    return result.drop_attrs(deep=False).assign_attrs(attrs)


def checksums(result: xr.Dataset) -> dict[str, Any]:
    """xarray copies attributes onto edited data, so only these tell that it is still the run's.

    Groups have no labels, so they count in any order. Those of `h_by_group` have one each, by which
    they are put back into theirs.
    """
    for dim in labelled_by_a_class(result):
        result = result.sortby(dim)
    sums: dict[str, Any] = {
        str(name): _checksum(each)
        for name, each in result.variables.items()
        if each.dtype.kind in "biuf" and each.dims != (name,) and name not in _WITHOUT_CHECKSUM
    }
    if "h_by_group" in result.variables:
        sums["group"] = [digest_of_values(group)[:8] for group in result["h_by_group"].values]
    return sums


def _checksum(variable: xr.Variable) -> str:
    dims, values = variable.dims, variable.values
    values = np.where(np.isnan(values), np.nan, values)  # a NaN may have any bits
    return digest_of_values(np.sort(values, dims.index("group")) if "group" in dims else values)


def learned_under(table: xr.Dataset) -> Provenance:
    """The settings of the training behind a policy's table, if that is still as it was learned."""
    attrs = table.attrs
    with suppress(ValueError, LookupError, TypeError):  # any program may have written these
        name = "switching" if "switching" in table else "probability"
        is_unchanged = json.loads(attrs["checksums"])[name] == checksums(table)[name]
        is_learned = not str(attrs["run"]).startswith("given-")
        if is_unchanged and (used := attrs.get("settings" if is_learned else "policy_settings")):
            return {"policy_settings": json.loads(used)}
    return {}


def provenance_in(attrs: dict[Any, Any]) -> Provenance:
    names = {key: attrs[key] for key in ("run", "stage") if key in attrs}
    learned = attrs.keys() & {"policy_settings"}
    stored = names | {key: json.loads(attrs[key]) for key in ("settings", "code", *learned)}
    return stored | {"code": migrations.upgraded_code(stored["code"], stored.get("run", ""))}
