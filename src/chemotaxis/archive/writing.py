"""Writes the archive of a run or of one study. The same source and settings give the same bytes."""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path
from typing import Any

from rocrate.model import ComputerLanguage, ContextEntity
from rocrate.rocrate import ROCrate

from chemotaxis.archive import CHECKSUMS, FORMAT, FORMAT_VERSION, MANIFEST, SETTINGS
from chemotaxis.archive.contents import Contents, provenance_of
from chemotaxis.archive.readme import readme
from chemotaxis.classes.loading.archived_files import descriptions_of
from chemotaxis.io.files import checksum, replacing
from chemotaxis.io.sources import without_numpy
from chemotaxis.settings.classes import uses_in
from chemotaxis.settings.loading import as_yaml
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import stage
from chemotaxis.store.attributes import PAPER
from chemotaxis.store.revisions import BEHIND_TRAINING, revision
from chemotaxis.workflow.job import Job

_CRATE = "ro-crate-metadata.json"
_PROFILES = "https://w3id.org/workflowhub/workflow-ro-crate"
_TYPES = {
    ".nc": "application/x-netcdf",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".md": "text/markdown",
    ".csv": "text/csv",
    ".json": "application/json",
}


def _manifest(contents: Contents, study: str | None) -> dict[str, Any]:
    cells = contents.job.folders.cells
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "kernel": revision(),
        **contents.release(),
        "behind_training": BEHIND_TRAINING,
        "made": contents.job.paths_read,
        "cells": {j.folder: cells[j.folder] for j in contents.made.values() if j.folder in cells},
        "classes": descriptions_of(uses_in(contents.settings)),
    } | ({"study": study} if study else {})


def _checksum(content: Path | bytes) -> str:
    return checksum(content) if isinstance(content, Path) else hashlib.sha256(content).hexdigest()


def _crate(
    members: dict[str, Path | bytes],
    sums: dict[str, str],
    made: list[str],
    manifest: dict[str, Any],
) -> bytes:
    crate = ROCrate(version="1.1")  # which the profile asks for
    crate.metadata.extra_terms["sha256"] = "http://schema.org/sha256"  # which 1.1 lacks

    def context(identifier: str, kind: str, name: str, **more: Any) -> Any:
        return crate.add(ContextEntity(crate, identifier, {"@type": kind, "name": name, **more}))

    crate.name = "A reproduction of Run-and-Tumble Particles Learning Chemotaxis"
    crate.description = "Source, settings, results, figures and claims of one run of chemotaxis."
    if study := manifest.get("study"):
        crate.name = f"The study {study}, made with chemotaxis"
        crate.description = "Source, settings, results, figure and numbers of one study."
    crate.root_dataset["datePublished"] = manifest["date"]
    crate.license = context("https://spdx.org/licenses/MIT", "CreativeWork", "MIT License")
    crate.root_dataset["citation"] = context(
        PAPER, "ScholarlyArticle", "Run-and-Tumble Particles Learning Chemotaxis"
    )
    snakemake = crate.add(
        ComputerLanguage(crate, f"{_PROFILES}#snakemake", {
            "name": "Snakemake",
            "identifier": {"@id": "https://doi.org/10.1093/bioinformatics/bts480"},
            "url": {"@id": "https://snakemake.readthedocs.io"},
            "version": manifest["libraries"]["snakemake"],
        })
    )  # fmt: skip
    files = {}
    for name, content in sorted(members.items()):
        size = content.stat().st_size if isinstance(content, Path) else len(content)
        properties = {
            "name": name,
            "contentSize": str(size),
            "encodingFormat": _TYPES.get(Path(name).suffix, "text/plain"),
            "sha256": sums[name],
        }
        if name == "Snakefile":
            files[name] = crate.add_workflow(
                dest_path=name, properties=properties, main=True, lang=snakemake
            )
        else:
            files[name] = crate.add_file(dest_path=name, properties=properties)
    files["README.md"]["about"] = crate.root_dataset
    crate.root_dataset["mentions"] = context(
        "#run", "CreateAction", "The run of the workflow", instrument=files["Snakefile"],
        object=files[SETTINGS], result=[files[name] for name in made],
    )  # fmt: skip
    return json.dumps(crate.metadata.generate(), indent=1, sort_keys=True).encode()


@stage("archive", provenance=provenance_of, writer="archive.writing:write_zip")
def members(job: Job, settings: Settings, study: str | None = None) -> dict[str, Path | bytes]:
    """By their names in the archive."""
    manifest = _manifest(contents := Contents(job), study)
    members: dict[str, Path | bytes] = {
        **contents.files(),
        **contents.classes(),
        "README.md": readme(study).encode(),
        SETTINGS: as_yaml(settings).encode(),
        MANIFEST: json.dumps(manifest, indent=1, default=without_numpy).encode(),
    }
    folders = {each.folder for each in contents.made.values()}
    for name, text in job.folders.settings_of_studies().items():
        if f"results/{name.removesuffix('/settings.yaml')}" in folders:
            members[name] = text.encode()
    sums = {name: _checksum(content) for name, content in members.items()}
    members[_CRATE] = _crate(members, sums, list(contents.made), manifest)
    sums[_CRATE] = _checksum(members[_CRATE])
    lines = [f"{sums[name]}  {name}\n" for name in sorted(members)]
    return members | {CHECKSUMS: "".join(lines).encode()}


def write_zip(path: Path, members: dict[str, Path | bytes]) -> None:
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as zipped:
        for name, content in sorted(members.items()):
            entry = zipfile.ZipInfo(name)  # dated 1980, the earliest that a zip allows
            entry.compress_type, entry.create_system = zipfile.ZIP_DEFLATED, 3
            entry.external_attr = (0o100755 if name == "run" else 0o100644) << 16
            if isinstance(content, bytes):
                zipped.writestr(entry, content)
            else:
                entry.file_size = content.stat().st_size  # by which zipfile chooses ZIP64
                with content.open("rb") as source, zipped.open(entry, "w") as member:
                    shutil.copyfileobj(source, member)
