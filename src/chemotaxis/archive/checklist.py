"""Sorts the files of an unpacked archive by how `verify` can check them, and finds their jobs."""

from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from pydantic import ValidationError

from chemotaxis.archive.comparing import Mismatch
from chemotaxis.archive.layout import usual_job
from chemotaxis.archive.manifest import ArchivedRecord
from chemotaxis.errors import ChemotaxisError
from chemotaxis.workflow import records
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.job import Job
from chemotaxis.workflow.studies import studies_in

_REPLAYED = ("stages.", "claims.")  # a record may name no others


@dataclass
class Checklist:
    results: list[Job] = field(default_factory=list)
    claims: list[Job] = field(default_factory=list)
    numbers: list[Job] = field(default_factory=list)  # of the studies
    missing: set[str] = field(default_factory=set)
    unknown: list[str] = field(default_factory=list)  # only the archive's own code can make them
    unusual: list[str] = field(default_factory=list)  # made by a rule that is not one of ours


def checklist(folders: Folders, manifest: dict[str, Any], members: set[str]) -> Checklist:
    """The manifest and the records say what must be there. Whatever else is there counts too."""
    work, studies = Checklist(), studies_in(folders.homes)
    for study in (each for each in studies.values() if each.problem):
        raise Mismatch(f"studies/{study.name}", str(study.problem).removesuffix("."))
    needed = {*(manifest.get("made") or _made_before_records(folders, manifest.get("study")))}
    # Cells come last, so that the sweeps and the studies give their settings, and not the manifest.
    for path in sorted(members, key=lambda path: (path.startswith("results/cells/"), path)):
        recorded = _recorded(path, folders)
        needed.update(recorded.paths_read if recorded else ())
        if (jobs := _list_for(path, work)) is None:
            continue
        if jobs is work.numbers:
            needed.add(path.removesuffix("numbers.csv") + "Snakefile")
        try:
            usual = usual_job(path, folders, studies)
            job = recorded if recorded and _is_another(recorded, usual) else usual
            _ = job and (job.settings, job.run)
        except ChemotaxisError as error:
            reason = str(error).removesuffix(".")
            raise Mismatch(path, f"the archived settings do not give it ({reason})") from None
        if not job or job.outputs != (usual or job).outputs or job.outputs[:1] != [path]:
            work.unknown.append(path)
            continue
        jobs.append(job)
        work.unusual += [path] * (job is not usual)
        # Another release's claims may rest on other results.
        needed.update(job.paths_read if jobs is not work.claims else ())
    work.missing = needed - members
    return work


def _list_for(path: str, work: Checklist) -> list[Job] | None:
    lists = {
        "results/*.nc": work.results,
        "results*/claims.md": work.claims,
        "studies/*/numbers.csv": work.numbers,
    }
    return next((jobs for pattern, jobs in lists.items() if fnmatchcase(path, pattern)), None)


def _recorded(path: str, folders: Folders) -> Job | None:
    if not (record := records.read(path, folders.root)):
        return None
    try:
        own = ArchivedRecord.model_validate(record)
    except ValidationError:
        raise Mismatch(records.path_of(path).as_posix(), "it is no record") from None
    return Job(own.function, own.wildcards, own.inputs, own.outputs, folders)


def _is_another(recorded: Job, usual: Job | None) -> bool:
    """Whether a user's own rule has made the file, by a function that can be replayed."""
    if not recorded.function.startswith(_REPLAYED):
        return False
    if usual:
        same_run = [(j.folder, j.wildcards.get("run")) for j in (recorded, usual)]
        is_usual = (recorded.function, recorded.inputs) == (usual.function, usual.inputs)
        if is_usual or same_run[0] != same_run[1]:  # else the file would belie its name
            return False
    try:
        return not recorded.stage.provenance
    except ChemotaxisError:  # the installed package lacks that function
        return False


def _made_before_records(folders: Folders, study: str | None) -> list[str]:
    if study:
        return [f"studies/{study}/numbers.csv", f"studies/{study}/figure.png"]
    made = [f"results/sweeps/{name}.nc" for name in folders.settings("results").sweeps]
    for folder in folders.of_base_and_variants():
        figures = "figures" + folder.removeprefix("results")
        made += [f"{folder}/claims.md", *(f"{figures}/fig{n}.pdf" for n in (1, 2, 3))]
    return made
