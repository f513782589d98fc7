"""What goes into an archive, and so decides whether it is up to date."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemotaxis.io.files import checksum
from chemotaxis.io.sources import digest
from chemotaxis.model.kernel.compiled_model import needs_numba
from chemotaxis.parts.archived_files import data_of
from chemotaxis.parts.class_files import ClassFile
from chemotaxis.settings.classes import named_parts, uses_in
from chemotaxis.settings.loading import as_yaml
from chemotaxis.settings.schema import Settings
from chemotaxis.store.attributes import Provenance
from chemotaxis.targets import project_files
from chemotaxis.targets.paths import paper_paths, study_outputs

if TYPE_CHECKING:
    from chemotaxis.targets.catalogue import Target, Targets


@dataclass
class Contents:
    targets: "Targets"
    study: str | None = None  # if the archive is of this study alone

    @cached_property
    def made(self) -> dict[str, "Target"]:
        """The figures, the claims and the studies, with every result that they rest on."""
        if self.study:
            return self.targets.with_ancestors(study_outputs(self.study))
        targets, variants = self.targets, self.targets.settings.variants
        paths = [*chain(*map(paper_paths, variants)), *["figures/variants.pdf"] * bool(variants)]
        return targets.with_ancestors(targets.default_paths() + paths + targets.archived_studies)

    @cached_property
    def settings(self) -> list[Settings]:
        """All that a check or a rerun of the archive loads."""
        folders = sorted({"results", *(target.folder for target in self.made.values())})
        loaded = [self.targets.folders.settings(folder) for folder in folders]
        return loaded + [variant for each in loaded for variant in each.variants.values()]

    def files(self) -> dict[str, Path]:
        """The source, and the data of the user's classes, by their names in the archive."""
        studies = project_files.study_files({target.stage.study for target in self.made.values()})
        source = project_files.source_files(self.targets.home)
        return data_of(uses_in(self.settings)) | source | studies

    def classes(self) -> dict[str, bytes]:
        parts = (part.definition for each in self.settings for part in named_parts(each).values())
        return {file.path: file.source for file in parts if isinstance(file, ClassFile)}

    def release(self) -> dict[str, Any]:
        """It names Numba only if a result needed it, so that merely having it changes nothing."""
        compiled = (needs_numba(t.settings, t.run.agent) for t in self.made.values() if t.run)
        return project_files.release(with_numba=any(compiled))

    def provenance(self) -> Provenance:
        settings = self.targets.settings
        code = {name: checksum(file) for name, file in self.files().items()}
        code |= {name: digest(source.hex()) for name, source in self.classes().items()}
        rest = [self.release(), as_yaml(settings)]
        sources = digest([*rest, [target.provenance for target in self.made.values()]])
        return {"settings": settings.flat(), "code": code, "sources": sources}
