"""The schema of run.json. A stranger wrote that file, so nothing reads it unchecked."""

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

from chemotaxis.errors import ChemotaxisError
from chemotaxis.targets.project_files import MANIFEST


def _apart(changes: list[tuple[str, JsonValue]]) -> list[tuple[str, JsonValue]]:
    for key, other in pairwise(sorted(dict(changes), key=lambda key: key.split("."))):
        if other.startswith(f"{key}."):
            raise ValueError(f"it sets both {key!r} and {other!r}")
    return changes


_PAIR = Strict(False)  # JSON has a list for it
_Source = Annotated[str, StringConstraints(pattern=r"^([^/.][^/]*/)*[^/.][^/]*$")]  # within src/
_Name = Annotated[str, StringConstraints(pattern=r"^[^/]*[^/.][^/]*$")]  # of a folder
_Cell = Annotated[str, StringConstraints(pattern=r"^results/cells/[^/]+$")]
_Parent = Annotated[str, StringConstraints(pattern=r"^results(/studies/[^/]+)?(/variants/[^/]+)?$")]
_Changes = Annotated[list[Annotated[tuple[str, JsonValue], _PAIR]], AfterValidator(_apart)]


class _Entry(BaseModel):
    model_config = ConfigDict(strict=True, extra="allow")  # a later release may say more


class _Code(_Entry):
    function: str
    files: list[_Source]
    messages: bool | str = True  # release 1.1 lacks it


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
    # Release 1.0 lacks these three, and 1.1 the last two.
    code: dict[str, _Code] = {}
    cells: dict[_Cell, Annotated[tuple[_Parent, _Changes], _PAIR]] = {}
    classes: dict[str, _Class] = {}
    study: _Name = ""  # only in the archive of one study


def checked_manifest(content: object) -> dict[str, Any]:
    """What the file lacks stays out, since that tells which release wrote it."""
    try:
        return _Manifest.model_validate(content).model_dump(exclude_unset=True)
    except ValidationError as errors:
        first = errors.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise ChemotaxisError(f"{MANIFEST} is not valid at {key!r}: {first['msg']}.") from None
