"""Which settings the results in each folder have.

`results` has those of the command. Below it, `variants/NAME` has a variant's, `studies/NAME` those
of a study with a settings.yaml, and `cells/NAME` some changes that a sweep or a figure asked for.
`results/reference` stands for the run that ships with the package.
"""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from chemotaxis.classes.loading.class_files import ClassFiles
from chemotaxis.classes.loading.instances import LoadedClass
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.settings.classes import named_parts
from chemotaxis.settings.loading import as_yaml, settings_from
from chemotaxis.settings.policies import PolicyFiles
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.store.reference_run import REFERENCE, check_files, reference_settings

OF_REFERENCE = "results/reference"


def named(settings: Settings, kind: str, name: str) -> Any:
    """The variant or the sweep of this name."""
    if name not in (known := getattr(settings, f"{kind}s")):
        names = ", ".join(map(repr, known)) or "none"
        raise ChemotaxisError(f"Among the settings there is no {kind} {name!r}: {names}.")
    return known[name]


class Folders:
    def __init__(
        self,
        layers: Sequence[Layer],
        homes: Sequence[Path] = (),
        classes: ClassFiles | None = None,
        copy: Path | None = None,
    ) -> None:
        """`homes` have studies/ in them, and of two studies with one name the later counts.

        `copy` has the studies' settings, if those in `homes` are not to be read.
        """
        self.homes, self.root = homes, Path()  # paths begin at the root
        self.layers, self.policies, self.classes = layers, PolicyFiles(), classes or ClassFiles()
        self.cells: dict[str, tuple[str, Any]] = {}  # the folder that each changes, and its changes
        self.archived_by = ""  # the release, if these are the folders of an archive
        self._studies = {
            f"results/studies/{file.parent.name}": file.with_name("settings.yaml")
            for root in ([copy] if copy else homes)
            for name in ("Snakefile", "settings.yaml")
            for file in root.glob(f"studies/*/{name}")
        }
        self._loaded = {"results": self._load(layers)}
        self._edited: dict[str, Settings] = {}

    def _load(self, layers: Sequence[Layer]) -> Settings:
        settings = settings_from(layers, self.classes).with_policies(self.policies)
        for each in (settings, *settings.variants.values()):
            for key, part in named_parts(each).items():
                if isinstance(part.definition, LoadedClass):
                    raise ChemotaxisError(
                        f"{key} is an instance, which only a notebook can use. The workflow needs "
                        "its class in a file under senses/, worlds/, actions/ or tasks/."
                    )
        return settings

    def settings(self, folder: str) -> Settings:
        if folder == OF_REFERENCE and folder not in self._edited:
            self._edited[folder] = settings_from([reference_settings()])
        if folder in self.cells and folder not in self._edited:
            parent, changes = self.cells[folder]
            self._edited[folder] = self.settings(parent).edited(changes)
        if folder not in self._loaded and (path := self._studies.get(folder)) and path.exists():
            # A study's settings.yaml changes config.yaml, and the command line changes both.
            layers = [self.layers[0], read_file(path, os.path.relpath(path)), *self.layers[1:]]
            self._loaded[folder] = self._load(layers)
        if known := self._loaded.get(folder) or self._edited.get(folder):
            return known
        parent, kind, name = folder.rsplit("/", 2)
        if kind != "variants":
            raise ChemotaxisError(f"{folder} belongs to a sweep or a study. Ask for that.")
        variant: Settings = named(self.settings(parent), "variant", name)
        return variant

    def of_base_and_variants(self) -> list[str]:
        return ["results", *(f"results/variants/{v}" for v in self.settings("results").variants)]

    def of_study(self, name: str) -> str:
        path = self._studies.get(folder := f"results/studies/{name}")
        return folder if path and path.exists() else "results"

    def settings_of_studies(self) -> dict[str, str]:
        """The text of a settings.yaml with all that is in effect, for each that was needed."""
        base = self._loaded["results"]
        return {
            f"{folder.removeprefix('results/')}/settings.yaml": as_yaml(settings, base)
            for folder, settings in self._loaded.items()
            if folder != "results"
        }

    def path(self, pattern: str, folder: str, case: Any) -> str:
        """Fills in `{results}` and `{run}`, for a job with the settings of `folder`.

        A case is a run, or a pair of a run and either a variant's name or changes to the settings.
        """
        if folder == OF_REFERENCE:
            check_files([path := self.path(pattern, "results", case)])
            return str(REFERENCE / path)
        run, other = case if isinstance(case, tuple) else (case, None)
        return pattern.format(results=self.of_case(folder, other), run=run)

    def of_case(self, folder: str, other: Any) -> str:
        if not other or isinstance(other, str):
            return f"{folder}/variants/{other}" if other else folder
        changes = tuple(dict(other).items())
        words = ",".join(f"{key.rpartition('.')[2]}={value}" for key, value in changes)
        parent = folder.removeprefix("results").removeprefix("/variants/") or None
        name = f"{re.sub(r'[^A-Za-z0-9.,=+-]', '', words)[:60]}-{digest([changes, parent])[:10]}"
        self.cells[f"results/cells/{name}"] = folder, changes
        return f"results/cells/{name}"


def folder_of(wildcards: Mapping[str, str]) -> str:
    """A folder of figures has the settings of the like-named folder of results."""
    figures = wildcards.get("figures", "figures")
    return wildcards.get("results") or "results" + figures.removeprefix("figures")
