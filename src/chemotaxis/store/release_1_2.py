"""Keeps usable what release 1.2 stored: its paths, and its training with a notebook's class."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from chemotaxis.io.files import replacing
from chemotaxis.io.netcdf import Result
from chemotaxis.store.attributes import Provenance

_CLAIM = "classes.json"


def earlier_name(setting: Any) -> Any:
    """Any other setting than the name of such a class stays as it is."""
    return getattr(setting, "in_1_2", None) or setting


def in_terms_of_its_states(
    today: Provenance, folder_of: Callable[[Provenance], Path]
) -> Provenance:
    """In that release's terms, if it has left a folder of these states.

    Its names miss a few edits, such as two arguments that change places. So the first class to
    use such a folder claims it.
    """
    earlier = today | {"settings": {k: earlier_name(v) for k, v in today["settings"].items()}}
    if earlier == today or not (claim := folder_of(earlier) / _CLAIM).parent.is_dir():
        return today
    names = {k: v for k, v in today["settings"].items() if earlier_name(v) != v}
    text = json.dumps(names, sort_keys=True).encode()
    if claim.exists():
        return earlier if claim.read_bytes() == text else today
    with suppress(OSError), replacing(claim) as partial:  # a colleague's store may be read-only
        partial.write_bytes(text)
    return earlier


def in_todays_form(result: Result) -> Result:
    """Paths had `active` as whole numbers, and so 0 and not NaN after a search's end."""
    active = result.variables.get("active")
    if result.attrs.get("stage") != "trajectories" or not active or active.values.dtype.kind != "i":
        return result
    ended = np.isnan(result["x"]) & (active.values == 0)
    values = np.where(ended, np.nan, active.values).astype("f4")
    return Result(result.variables | {"active": active._replace(values=values)}, result.attrs)
