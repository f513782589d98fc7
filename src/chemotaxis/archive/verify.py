"""`chemotaxis verify`"""

import filecmp
import tempfile
from collections.abc import Callable
from contextlib import chdir, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from chemotaxis.archive import CHECKSUMS, SETTINGS, consistency, replay
from chemotaxis.archive.checklist import checklist
from chemotaxis.archive.comparing import Mismatch, check_form, differing
from chemotaxis.archive.ledger import RECORDS, Ledger
from chemotaxis.archive.project_files import source_files
from chemotaxis.archive.study_numbers import check_numbers
from chemotaxis.archive.unpacking import MAX_BYTES, unpack
from chemotaxis.classes.compiled_model import needs_numba, require_numba
from chemotaxis.classes.loading.archived_files import ArchivedFiles, DescribedFile
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import UNREADABLE
from chemotaxis.kernel.build import check_build
from chemotaxis.kernel.running import LANES, TYPICAL_NS, code_path
from chemotaxis.model.parts import parts_of
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.stages.cost import slowdown
from chemotaxis.store import migrations
from chemotaxis.store.revisions import revision
from chemotaxis.workflow import records
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.job import Job

TRAINING_SECONDS = 30
SEARCH_SECONDS = 20
_MALFORMED = (LookupError, ValueError, TypeError, AttributeError, OSError, *UNREADABLE)


@dataclass(frozen=True)
class Effort:
    agents: int = LANES
    episodes: int | None = None  # None: as many as fit into TRAINING_SECONDS
    all_searches: bool = False
    threads: int = 1
    max_bytes: int = MAX_BYTES
    runs_code: bool = False  # the archive's own classes and studies


def verify(archive: Path, effort: Effort, say: Callable[[str], None]) -> None:
    """Raises a ChemotaxisError that names each file that is wrong."""
    check_build()
    with tempfile.TemporaryDirectory(prefix="chemotaxis-") as temporary:
        folder = Path(temporary)
        manifest = unpack(archive, folder, effort.max_bytes)
        say("Every file matches its checksum.")
        if study := manifest.get("study"):
            say(f"It is the archive of the study {study!r} alone.")
        if archive.is_dir():
            say(f"Files that {CHECKSUMS} does not list are no part of it, and were not read.")
        ledger = Ledger(folder)
        members = {*ledger.unseen}
        if own := members & {records.path_of(name).as_posix() for name in members}:
            ledger.unseen = ledger.unseen - own | {RECORDS}
        ledger.unseen -= {CHECKSUMS, SETTINGS, *_installed_source_in(folder)}
        # A study's scripts expect to run in their working folder.
        with chdir(folder) if effort.runs_code else nullcontext():
            folders = _folders_in(folder, manifest, effort.runs_code)
            problems = _Checker(folders, manifest, effort, ledger, members).problems()
    lines = [str(problem) for problem in problems]
    installed, archived = revision(), migrations.upgraded_kernel(manifest.get("kernel"))
    if installed != archived and any(isinstance(p, replay.ReplayMismatch) for p in problems):
        lines.append(
            f"A likely cause: the installed kernel ({installed}) is not the archived one "
            f"({archived!r}, of release {manifest.get('package_version')!r})."
        )
    if lines:
        raise ChemotaxisError("\n".join(lines))
    for part in ledger.report(archive):
        say(part)


def _installed_source_in(folder: Path) -> list[str]:
    return [
        name
        for name, ours in source_files().items()
        if (folder / name).is_file() and filecmp.cmp(folder / name, ours, shallow=False)
    ]


def _folders_in(folder: Path, manifest: dict[str, Any], runs_code: bool) -> Folders:
    """Without a home, only the settings of a study are read, and not its Snakefile."""
    classes = ArchivedFiles(folder, manifest.get("classes", {}), runs_code)
    folders = Folders(
        [read_file(folder / SETTINGS, SETTINGS)], [folder] * runs_code, classes, folder
    )
    folders.root = folders.policies.root = folder
    folders.cells |= manifest.get("cells", {})
    folders.archived_by = manifest["package_version"]
    return folders


def _is_simulated(job: Job) -> bool:
    searches = job.stage.study or ("policy" in job.inputs and job.stage.takes("policy"))
    return bool(job.run and (records.is_of_a_run_alone(job) or searches))


def _why_not_simulated(job: Job) -> str | None:
    assert job.run
    settings, agent = job.settings, job.run.agent
    classes = (part.definition for part in parts_of(settings, agent))
    if unrun := [each.path for each in classes if isinstance(each, DescribedFile)]:
        return f"it needs the archive's own {' and '.join(unrun)} (--run-code runs that)"
    try:
        if needs_numba(settings, agent):
            require_numba(agent)
    except ChemotaxisError:
        return "it needs Numba (pip install numba)"
    return None


class _Checker:
    def __init__(
        self,
        folders: Folders,
        manifest: dict[str, Any],
        effort: Effort,
        ledger: Ledger,
        members: set[str],
    ) -> None:
        self.manifest, self.effort, self.ledger = manifest, effort, ledger
        self.folder = folders.root
        self.work = work = checklist(folders, manifest, members)
        steps_per_second = 1e9 / TYPICAL_NS[code_path()]
        trainings = sum(map(records.is_of_a_run_alone, work.results))
        self.steps_per_training = TRAINING_SECONDS * steps_per_second / max(1, trainings)
        self.search_steps_left = SEARCH_SECONDS * steps_per_second

    def problems(self) -> list[Mismatch]:
        work = self.work
        if work.missing:
            return [Mismatch(path, "it is missing") for path in sorted(work.missing)]
        for path in work.unusual:
            self.ledger.leave(path, "a rule of the author's own chose them", ["its inputs"])
        own = {job.outputs[0]: self._problems(self._check_result, job) for job in work.results}
        # What rests on a wrong result would only repeat its fault.
        first = (job for job in work.results if not any(map(own.get, job.paths_read)))
        found = [problem for job in first for problem in own[job.outputs[0]]]
        found += [p for path in work.unknown for p in self._problems_of_unknown(path)]
        # Claims and numbers are worth recomputing only from results that hold.
        return found or [
            *(p for job in work.claims for p in self._problems(self._check_claims, job)),
            *(p for job in work.numbers for p in self._problems(self._check_numbers, job)),
        ]

    def _problems(self, check: Callable[[Job], None], job: Job) -> list[Mismatch]:
        try:
            check(job)
        except Mismatch as mismatch:
            return [mismatch]
        except Exception as error:
            if job.stage.study:  # its script may raise anything
                reason = f"{type(error).__name__}: {error}"
                return [Mismatch(job.outputs[0], f"the study's code cannot make it ({reason})")]
            if not isinstance(error, _MALFORMED):
                raise
            return [Mismatch(job.outputs[0], f"it does not have the form of a result ({error!r})")]
        return []

    def _problems_of_unknown(self, path: str) -> list[Mismatch]:
        try:
            if path.endswith(".nc"):
                consistency.check_own_checksums(path, consistency.read(self.folder, path))
        except Mismatch as mismatch:
            return [mismatch]
        hint = ", by no function in stages/" if self.effort.runs_code else " (--run-code tries)"
        self.ledger.leave(path, f"only the archive's own code can make it{hint}")
        return []

    def _check_numbers(self, job: Job) -> None:
        check_numbers(job)
        self.ledger.replayed(job.outputs[0])

    def _check_claims(self, job: Job) -> None:
        try:
            texts, problem = job.compute(), "it does not follow from the results"
        except _MALFORMED as error:
            texts, problem = {}, f"the results lack what it needs ({error!r})"
        for path in job.outputs:
            file, text = self.folder / path, texts.get(Path(path).suffix)
            if file.is_file() and text and file.read_bytes() == text.encode():
                self.ledger.replayed(path)
            elif consistency.has_installed_claims(self.folder):
                raise Mismatch(path, problem)
            elif file.is_file():
                self.ledger.leave(
                    path, "the installed code of the claims is another, and gives another text"
                )

    def _check_result(self, job: Job) -> None:
        """Whatever no comparison has covered is entered as not checked."""
        path, stored = job.outputs[0], consistency.read(self.folder, job.outputs[0])
        result, derived = migrations.upgraded(stored), []
        consistency.check_provenance(self.manifest, job, result)
        if job.run and job.stage.name == "training":
            derived = consistency.check_training(path, result, job.settings, job.run)
        if hindrance := self._why_not_replayed(job):
            consistency.check_own_checksums(path, stored)
            self.ledger.leave(path, hindrance)
            return
        expected, known, extent = self._replay(job, result)
        reworded = check_form(path, result, expected)
        if wrong := ", ".join(differing(result, expected, known)):
            if _is_simulated(job):
                raise replay.ReplayMismatch(path, f"a replay gives other values of {wrong}")
            raise Mismatch(path, f"its {wrong} does not follow from the {' and '.join(job.inputs)}")
        consistency.check_own_checksums(path, stored)
        self.ledger.replayed(path, extent)
        gaps = {
            "only a whole replay shows them (--all does that)": [
                str(name) for name in result.variables if name not in (*known, *derived)
            ],
            "they are missing or have an earlier release's form": [
                str(name)
                for name, v in result.variables.items()
                if not v.identical(stored.variables.get(name))
            ],
            "their attributes are not those that this release writes": reworded,
            "this release writes otherwise": consistency.foreign_attributes(
                stored, job.attributes()
            ),
        }
        for reason, parts in gaps.items():
            if parts:
                self.ledger.leave(path, reason, parts)

    def _why_not_replayed(self, job: Job) -> str | None:
        """If there is no reason, the time of its searches counts as spent."""
        if _is_simulated(job) and (hindrance := _why_not_simulated(job)):
            return hindrance
        if job.stage.cost and not records.is_of_a_run_alone(job):
            cost = job.stage.cost(job.settings, job.run)
            steps = cost.steps * cost.slowdown
            if steps > self.search_steps_left and not self.effort.all_searches:
                return "there was no time for it (--searches replays it)"
            self.search_steps_left -= steps
        return None

    def _replay(self, job: Job, result: xr.Dataset) -> replay.Replay:
        settings, run, effort = job.settings, job.run, self.effort
        if not (run and records.is_of_a_run_alone(job)):
            return replay.whole(migrations.as_it_was_made(job.compute(effort.threads), result))
        episodes = (
            self.steps_per_training / slowdown(settings, run) / (settings.episode_steps + 100)
        )
        if run.optimised:
            searches = effort.episodes or int(episodes)
            return replay.replay_optimising(job, result, searches, effort.threads)
        lanes = max(LANES, min(effort.agents, settings.ensemble.agents))
        length = effort.episodes or int(episodes / lanes)
        return replay.replay_training(job, result, effort.agents, length, effort.threads)
