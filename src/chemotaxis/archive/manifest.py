"""The schemas of run.json and of a record, which a stranger wrote."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    JsonValue,
    Strict,
    StringConstraints,
    ValidationError,
)

from chemotaxis.archive import MANIFEST
from chemotaxis.errors import ChemotaxisError


def _apart(changes: list[tuple[str, JsonValue]]) -> list[tuple[str, JsonValue]]:
    for key, other in pairwise(sorted(dict(changes), key=lambda key: key.split("."))):
        if other.startswith(f"{key}."):
            raise ValueError(f"it sets both {key!r} and {other!r}")
    return changes


_PAIR = Strict(False)  # JSON has a list for it
_Name = Annotated[str, StringConstraints(pattern=r"^[^/]*[^/.][^/]*$")]  # of a folder
_Cell = Annotated[str, StringConstraints(pattern=r"^results/cells/[^/]+$")]
_Parent = Annotated[str, StringConstraints(pattern=r"^results(/studies/[^/]+)?(/variants/[^/]+)?$")]
_Changes = Annotated[list[Annotated[tuple[str, JsonValue], _PAIR]], AfterValidator(_apart)]


class _Entry(BaseModel):
    model_config = ConfigDict(strict=True, extra="allow")  # a later release may say more


class _Class(_Entry):
    parameters: dict[str, Annotated[tuple[str, JsonValue], _PAIR]]
    labels: dict[str, list[str] | list[int | float]]
    values: dict[str, str] = {}  # release 1.2 lacks it


class _Manifest(_Entry):
    format: str
    format_version: int
    kernel: str
    package_version: str
    date: str
    libraries: dict[str, str]
    # Earlier releases lack some of the following.
    behind_training: list[str] = []
    made: list[str] = []
    cells: dict[_Cell, Annotated[tuple[_Parent, _Changes], _PAIR]] = {}
    classes: dict[str, _Class] = {}
    study: _Name = ""  # only in the archive of one study


class ArchivedRecord(_Entry):
    """What `verify` reads of the record of an output."""

    function: Annotated[str, StringConstraints(pattern=r"^[\w.]+:\w+$|^studies/")]
    wildcards: dict[str, str]
    inputs: dict[str, dict[str, str]]
    outputs: list[str]


def checked_manifest(content: object) -> dict[str, Any]:
    """What the file lacks stays out, since that tells which release wrote it."""
    try:
        return _Manifest.model_validate(content).model_dump(exclude_unset=True)
    except ValidationError as errors:
        first = errors.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise ChemotaxisError(f"{MANIFEST} is not valid at {key!r}: {first['msg']}.") from None
