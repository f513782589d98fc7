"""What goes into an archive: the inputs of its rule, and all that their records name."""

import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from chemotaxis.archive.layout import usual_job
from chemotaxis.archive.project_files import source_files
from chemotaxis.archive.release import release
from chemotaxis.classes.compiled_model import needs_numba
from chemotaxis.classes.loading.archived_files import data_of
from chemotaxis.classes.loading.class_files import ClassFile
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io.files import checksum
from chemotaxis.io.sources import digest
from chemotaxis.settings import policies
from chemotaxis.settings.classes import named_parts, uses_in
from chemotaxis.settings.loading import as_yaml
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.paper_runs import beyond_the_paper
from chemotaxis.store.attributes import Provenance
from chemotaxis.workflow import records, study_source
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.job import Job

_ENDINGS = ("pdf", "png", "svg", "csv")


def jobs_behind(paths: list[str], folders: Folders) -> dict[str, Job | None]:
    """None for a file of the user's. Training of an earlier release has no record, but a job."""
    return {
        path: records.job_in(record, folders)
        if record
        else usual_job(path, folders, {})
        if path.endswith(".nc") and Path(path).exists()
        else None
        for path, record in records.behind(paths)
    }


def _is_archived(path: str, requested: list[str], folders: Folders, unless: str = "") -> bool:
    """Whether it is asked for, or is up to date with all that it rests on."""
    if path in requested or not (Path(path).exists() and records.read(path)):
        return path in requested
    with suppress(ChemotaxisError):
        jobs = filter(None, jobs_behind([path], folders).values())
        if not any(map(records.why_stale, jobs)):
            return True
    warn(f"{path} is not that of the present settings and code, so the archive lacks it" + unless)
    return False


def made_for_archive(requested: list[str], folders: Folders) -> list[str]:
    """The sweeps, and the paper's figures and claims for the base settings and each variant.

    A model that those cannot show gives the results and animations that it has.
    """
    paths = [f"figures/sweeps/{name}.pdf" for name in folders.settings("results").sweeps]
    every = {folder: folders.settings(folder) for folder in folders.of_base_and_variants()}
    for folder, settings in every.items():
        figures = "figures" + folder.removeprefix("results")
        if not beyond_the_paper(settings):
            paths += [*(f"{figures}/fig{n}.pdf" for n in (1, 2, 3)), f"{folder}/claims.md"]
            continue
        for pattern in (f"{folder}/*/*.nc", f"{figures}/searches/*.gif"):
            made = (
                path.as_posix() for path in Path().glob(pattern) if path.parent.name != "sweeps"
            )
            asked = (path for path in requested if Path("/", path).match(f"/{pattern}"))
            own, unless = sorted({*made, *asked}), ", unless a sweep or a study has it made again"
            paths += [path for path in own if _is_archived(path, requested, folders, unless)]
    if len(every) > 1 and not any(map(beyond_the_paper, every.values())):
        paths.append("figures/variants.pdf")
    if not paths:
        raise ChemotaxisError(
            "The paper's figures cannot show this model, and it has no result to archive yet. Ask "
            "for one too, such as results/searches/B-free-1000.nc."
        )
    return list(dict.fromkeys(paths))


def studies_to_archive(names: list[str], requested: list[str], folders: Folders) -> list[str]:
    """Their figures and numbers."""
    if "run" in names:
        warn("archive/run.zip is the whole run's. To archive studies/run alone, rename that folder")
    requested = requested + [path.replace("/numbers.csv", "/figure.png") for path in requested]
    files = ["studies/{}/numbers.csv", *(f"studies/{{}}/figure.{ending}" for ending in _ENDINGS)]
    files += [f"figures/{{}}.{ending}" for ending in _ENDINGS]
    paths = (file.format(name) for name in names for file in files)
    return [path for path in paths if _is_archived(path, requested, folders)]


@dataclass
class Contents:
    job: Job  # that writes the archive

    @cached_property
    def behind(self) -> dict[str, Job | None]:
        return dict(sorted(jobs_behind(self.job.paths_read, self.job.folders).items()))

    @cached_property
    def made(self) -> dict[str, Job]:
        """The figures, the claims and the studies, with every result that they rest on."""
        return {path: job for path, job in self.behind.items() if job}

    @cached_property
    def settings(self) -> list[Settings]:
        """All that a check or a rerun of the archive loads."""
        folders = sorted({"results", *(job.folder for job in self.made.values())})
        loaded = [self.job.folders.settings(folder) for folder in folders]
        return loaded + [variant for each in loaded for variant in each.variants.values()]

    def files(self) -> dict[str, Path]:
        """By their names in the archive."""
        jobs, home = self.made.values(), self.job.folders.homes[0]
        files = {self._name_of(path, home): Path(path) for path in self.behind}
        for path, job in self.made.items():
            run = job.planned_run
            if run and (name := job.settings.learning.initial_policy.get(run.agent.name)):
                files[policies.path_of(name).as_posix()] = policies.path_of(name)
            if not records.is_of_a_run_alone(job) and records.read(path):
                files[records.path_of(path).as_posix()] = records.path_of(path)
        for study in sorted({job.stage.study for job in jobs if job.stage.study}):
            files |= study_source.files_of(study)
        return files | data_of(uses_in(self.settings)) | source_files(home)

    @staticmethod
    def _name_of(path: str, home: Path) -> str:
        for top in (Path.cwd(), home.absolute()):  # a module's helpers lie in its own folder
            if not (name := os.path.relpath(path, top)).startswith("../"):
                return name
        raise ChemotaxisError(
            f"A job has read {path}, which the archive would lack. Move or link that file into the "
            "working folder, and read it from there."
        )

    def classes(self) -> dict[str, bytes]:
        parts = (part.definition for each in self.settings for part in named_parts(each).values())
        return {file.path: file.source for file in parts if isinstance(file, ClassFile)}

    def release(self) -> dict[str, Any]:
        """It names Numba only if a result needed it, so that merely having it changes nothing."""
        runs = [(job.settings, job.planned_run) for job in self.made.values()]
        return release(any(needs_numba(s, run.agent) for s, run in runs if run))


def provenance_of(job: Job, settings: Settings) -> Provenance:
    """An archive holds its files as they are, so here every byte counts."""
    if job.wildcards.get("study", "").casefold() == "run":  # some disks take Run.zip for run.zip
        raise ChemotaxisError(
            f"archive/run.zip is the whole run's. Rename studies/{job.wildcards['study']}."
        )
    contents = Contents(job)
    files = {name: path.exists() and checksum(path) for name, path in contents.files().items()}
    classes = {name: source.hex() for name, source in contents.classes().items()}
    rest = digest([files, classes, contents.release(), as_yaml(settings)])
    return {"settings": settings.flat(), "code": {"the archive, or a file in it,": rest}}
