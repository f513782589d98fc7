"""Keeps the training usable that release 1.2 stored with a notebook's class."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from chemotaxis.io.files import replacing
from chemotaxis.store.attributes import Provenance

_CLAIM = "classes.json"


def earlier_name(setting: Any) -> Any:
    """Any other setting than the name of such a class stays as it is."""
    return getattr(setting, "in_1_2", None) or setting


def as_stored(today: Provenance, folder_of: Callable[[Provenance], Path]) -> Provenance:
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
