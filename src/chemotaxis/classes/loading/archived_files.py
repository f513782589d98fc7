"""Classes in an archive: what its manifest says of them, their data, and reading them back."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chemotaxis.classes.loading.class_checks import check_class
from chemotaxis.classes.loading.class_files import ClassFile, ClassFiles
from chemotaxis.classes.loading.declared import Declared
from chemotaxis.classes.loading.definitions import Definition, Identity
from chemotaxis.classes.loading.preparing import ClassInputs
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.interface import Part

Uses = Iterable[tuple[Definition, ClassInputs]]


def descriptions_of(uses: Uses) -> dict[str, Any]:
    """All that `verify` must know of the user's classes without running them."""
    described: dict[str, Any] = {}
    for file, inputs in uses:
        if isinstance(file, ClassFile):
            identity = file.identity(inputs)
            new = {"parameters": file.parameters, "labels": {}, "values": {}}
            own = described.setdefault(file.path, new)
            own["labels"][inputs.key] = identity.declared.labels
            if identity.name != file.name_with(None):
                own["values"][inputs.key] = identity.values
    return described


def data_of(uses: Uses) -> dict[str, Path]:
    """The files that the classes read, by their names in the archive."""
    found, here = {}, Path.cwd()
    for file, inputs in uses:
        for path in sorted(file.identity(inputs).files):
            if not path.is_relative_to(here):
                raise ChemotaxisError(
                    f"{file.where} reads {path}, which the archive would lack. Move or link that "
                    "file into the working folder, and read it from there."
                )
            found[path.relative_to(here).as_posix()] = path
    return found


@dataclass(frozen=True)
class ArchivedFile(ClassFile):
    """It finds its data in the archive's folder."""

    folder: Path
    description: Mapping[str, Any]

    def _working_folder(self) -> AbstractContextManager[Any]:
        return chdir(self.folder)

    def _check_names(self) -> None:
        """Its results were made with the class as it stands."""

    def _name(self, values: str, inputs: ClassInputs, reads_files: bool) -> str:
        """By the rule of the release that wrote the archive."""
        return self.name_with(values if inputs.key in self.description.get("values", ()) else None)


@dataclass(frozen=True)
class DescribedFile(ArchivedFile):
    """It is known from the manifest alone, and is never run."""

    def _fresh_class(self) -> type[Part]:
        raise ChemotaxisError(f"{self.path} came in an archive, and runs only with --run-code.")

    @property
    def parameters(self) -> dict[str, tuple[str, Any]]:
        return dict(self.description.get("parameters", {}))

    def identity(self, inputs: ClassInputs) -> Identity:
        in_1_2 = digest(inputs.handed)
        labels = self.description.get("labels", {})
        values = self.description.get("values", {}).get(inputs.key)
        found = labels.get(inputs.key, labels.get(in_1_2, ()))
        return Identity(Declared(tuple(found)), self.name_with(values), values)


class ArchivedFiles(ClassFiles):
    """Only `runs_code` decides whether a file is run, whatever the manifest has described."""

    def __init__(self, root: Path, described: Mapping[str, Any], runs_code: bool) -> None:
        super().__init__(root.absolute())
        self.described, self.runs_code = described, runs_code

    def _file(self, kind: type[Part], path: str, source: bytes) -> ClassFile:
        fields = kind, path, source, self.root, self.described.get(path, {})
        if not self.runs_code:
            return DescribedFile(*fields)
        file = ArchivedFile(*fields)
        check_class(file.cls, path)
        return file
