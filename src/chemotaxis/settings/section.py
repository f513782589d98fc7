"""A section of the settings, and the part of it that a stage is handed."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, PrivateAttr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.named import Named

COLLECTIONS = ("variants", "sweeps")  # their keys are names that the user chooses


class Conflict(ValueError):
    """A fault that names the keys to blame. The first stands before the message."""

    def __init__(self, keys: list[str], message: str) -> None:
        super().__init__(message)
        self.keys = keys


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
    _prefix: str = PrivateAttr("")  # where a part stands among the settings, for its errors

    def flat(self) -> dict[str, Any]:
        """Every setting but the variants and sweeps, under keys such as `learning.damping`."""
        flat: dict[str, Any] = {}
        for name, value in vars(self).items():
            if isinstance(value, Section | Named):
                flat |= {f"{name}.{key}": each for key, each in value.flat().items()}
            elif name not in COLLECTIONS:
                flat[name] = list(value) if isinstance(value, tuple) else value
        return flat

    def tree(self) -> dict[str, Any]:
        """The same as nested dicts, in which the parts keep their classes."""
        own = {name: value for name, value in vars(self).items() if name not in COLLECTIONS}
        return {k: v.tree() if isinstance(v, Section) else v for k, v in own.items()}

    def only(self, keys: Collection[str], prefix: str = "") -> Self:
        """A copy with these keys or sections, in which reading any other setting is an error."""
        part = self.model_copy()
        part._prefix = prefix
        for name, value in vars(self).items():
            if prefix + name not in keys:
                del vars(part)[name]
                if isinstance(value, Section):
                    vars(part)[name] = value.only(keys, f"{prefix}{name}.")
                elif isinstance(value, Named):
                    inner = [k.removeprefix(f"{prefix}{name}.").split(".")[0] for k in keys
                             if k.startswith(f"{prefix}{name}.")]  # fmt: skip
                    if inner:
                        vars(part)[name] = Named({k: v for k, v in value.items() if k in inner})
        return part

    if not TYPE_CHECKING:  # or mypy would take any misspelt setting

        def __getattr__(self, name: str) -> Any:
            if name in type(self).model_fields:
                # What needs one of these two mostly needs both, so one edit should be enough.
                together = ("action", "task") if name in ("action", "task") else (name,)
                keys = [f'"{self._prefix}{each}"' for each in together if each not in vars(self)]
                raise ChemotaxisError(
                    f"This stage reads the setting {self._prefix}{name}, which its rule does not "
                    f"declare. Add {', '.join(keys)} to `settings=[...]` in the study's Snakefile, "
                    "or to `reads=[...]` in its @stage."
                )
            return super().__getattr__(name)


def flatten(tree: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        flat |= (
            flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def nested(flat: dict[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in flat.items():
        *sections, last = key.split(".")
        section = tree
        for name in sections:
            section = section.setdefault(name, {})
        section[last] = value
    return tree
