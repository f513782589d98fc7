"""`chemotaxis verify`"""

import filecmp
import tempfile
from collections.abc import Callable
from contextlib import chdir, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chemotaxis.archive import CHECKSUMS, SETTINGS, consistency, replay
from chemotaxis.archive.checklist import checklist
from chemotaxis.archive.comparing import Mismatch, check_form, differing
from chemotaxis.archive.ledger import Ledger
from chemotaxis.archive.study_numbers import check_numbers
from chemotaxis.archive.unpacking import MAX_BYTES, unpack
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.netcdf import Result
from chemotaxis.io.sources import UNREADABLE
from chemotaxis.model.kernel.build import check_build
from chemotaxis.model.kernel.compiled_model import needs_numba, parts_of, require_numba
from chemotaxis.model.kernel.running import LANES, TYPICAL_NS, code_path
from chemotaxis.parts.archived_files import ArchivedStore, DescribedFile
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.stages.cost import search_steps, slowdown
from chemotaxis.store import release_1_0, release_1_2
from chemotaxis.store.revisions import kernel_code, revision
from chemotaxis.targets.catalogue import Target, Targets
from chemotaxis.targets.jobs import arguments_from
from chemotaxis.targets.paths import written_with
from chemotaxis.targets.project_files import source_files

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
        ledger.unseen -= {CHECKSUMS, SETTINGS, *_installed_source_in(folder)}
        # A study's scripts expect to run in their working folder.
        with chdir(folder) if effort.runs_code else nullcontext():
            targets = _targets_in(folder, manifest, effort.runs_code)
            problems = _Checker(targets, manifest, effort, ledger).problems()
    lines = [str(problem) for problem in problems]
    installed, archived = (
        revision("kernel", kernel_code()),
        release_1_0.kernel_revision(manifest.get("kernel")),
    )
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


def _targets_in(folder: Path, manifest: dict[str, Any], runs_code: bool) -> Targets:
    """Without a home, the targets read only the settings of a study, and not its Snakefile."""
    classes = ArchivedStore(folder, manifest.get("classes", {}), runs_code)
    layers, home = [read_file(folder / SETTINGS, SETTINGS)], folder if runs_code else None
    targets = Targets(layers, home, classes, settings_root=folder)
    targets.folders.policies.root = folder
    targets.folders.cells |= manifest.get("cells", {})
    return targets


def _learns(target: Target) -> bool:
    return target.stage.name == "training" or target.optimises


def _is_simulated(target: Target) -> bool:
    return _learns(target) or target.stage.source == "policy"


def _why_not_simulated(target: Target) -> str | None:
    assert target.run
    settings, agent = target.settings, target.run.agent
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
        self, targets: Targets, manifest: dict[str, Any], effort: Effort, ledger: Ledger
    ) -> None:
        self.targets, self.manifest, self.effort, self.ledger = targets, manifest, effort, ledger
        self.folder = targets.folders.policies.root
        self.work = work = checklist(targets, self.folder, manifest.get("study"))
        steps_per_second = 1e9 / TYPICAL_NS[code_path()]
        trainings = sum(map(_learns, work.results))
        self.steps_per_training = TRAINING_SECONDS * steps_per_second / max(1, trainings)
        self.search_steps_left = SEARCH_SECONDS * steps_per_second

    def problems(self) -> list[Mismatch]:
        work = self.work
        found = [Mismatch(path, "it is missing") for path in work.missing]
        found += [p for target in work.results for p in self._problems(self._check_result, target)]
        found += [p for path in work.unknown for p in self._problems_of_unknown(path)]
        # Claims and numbers are worth recomputing only from results that hold.
        return found or [
            *(p for target in work.claims for p in self._problems(self._check_claims, target)),
            *(p for target in work.numbers for p in self._problems(self._check_numbers, target)),
        ]

    def _problems(self, check: Callable[[Target], None], target: Target) -> list[Mismatch]:
        try:
            check(target)
        except Mismatch as mismatch:
            return [mismatch]
        except Exception as error:
            if target.stage.study:  # its script may raise anything
                reason = f"{type(error).__name__}: {error}"
                return [Mismatch(target.path, f"the study's code cannot make it ({reason})")]
            if not isinstance(error, _MALFORMED):
                raise
            return [Mismatch(target.path, f"it does not have the form of a result ({error!r})")]
        return []

    def _problems_of_unknown(self, path: str) -> list[Mismatch]:
        try:
            if path.endswith(".nc"):
                consistency.check_own_checksums(path, consistency.read(self.folder, path))
        except Mismatch as mismatch:
            return [mismatch]
        hint = "" if self.effort.runs_code else " (--run-code runs that)"
        self.ledger.leave(path, f"only a study's own code can make it{hint}")
        return []

    def _check_numbers(self, target: Target) -> None:
        check_numbers(target, self._arguments(target))
        self.ledger.replayed(target.path)

    def _check_claims(self, target: Target) -> None:
        try:
            texts = target.stage.compute(target.settings, **self._arguments(target))
            problem = "it does not follow from the results"
        except _MALFORMED as error:
            texts, problem = {}, f"the results lack what it needs ({error!r})"
        for path in written_with(target.path):
            file, text = self.folder / path, texts.get(Path(path).suffix)
            if file.is_file() and text and file.read_bytes() == text.encode():
                self.ledger.replayed(path)
            elif consistency.has_installed_source(self.folder, "claims"):
                raise Mismatch(path, problem)
            else:
                self.ledger.leave(
                    path, "the installed code of the claims is another, and gives another text"
                )

    def _check_result(self, target: Target) -> None:
        """Whatever no comparison has covered is entered as not checked."""
        path, stored = target.path, consistency.read(self.folder, target.path)
        result, derived = release_1_2.in_todays_form(stored), []
        consistency.check_provenance(self.folder, self.manifest, target, result)
        if target.run and target.stage.name == "training":
            derived = consistency.check_training(path, result, target.settings, target.run)
        if hindrance := self._why_not_replayed(target):
            consistency.check_own_checksums(path, stored)
            self.ledger.leave(path, hindrance)
            return
        expected, known, extent = self._replay(target, result)
        reworded = check_form(path, result, expected)
        if wrong := ", ".join(differing(result, expected, known)):
            if _is_simulated(target):
                raise replay.ReplayMismatch(path, f"a replay gives other values of {wrong}")
            raise Mismatch(
                path, f"its {wrong} does not follow from the {target.stage.source or 'training'}"
            )
        consistency.check_own_checksums(path, stored)
        self.ledger.replayed(path, extent)
        gaps = {
            "only a whole replay shows them (--all does that)": [
                name for name in result.variables if name not in (*known, *derived)
            ],
            "they are missing or have an earlier release's form": [
                name for name, v in result.variables.items() if v is not stored.variables.get(name)
            ],
            "their attributes are not those that this release writes": reworded,
            "this release writes otherwise": consistency.foreign_attributes(
                stored, target.provenance
            ),
        }
        for reason, parts in gaps.items():
            if parts:
                self.ledger.leave(path, reason, parts)

    def _why_not_replayed(self, target: Target) -> str | None:
        """If there is no reason, the time of its searches counts as spent."""
        if _is_simulated(target) and (hindrance := _why_not_simulated(target)):
            return hindrance
        if target.run and (target.stage.source == "policy" or target.stage.study):
            steps = target.stage.cost * search_steps(target.settings)
            steps *= slowdown(target.settings, target.run)
            if steps > self.search_steps_left and not self.effort.all_searches:
                return "there was no time for it (--searches replays it)"
            self.search_steps_left -= steps
        return None

    def _replay(self, target: Target, result: Result) -> replay.Replay:
        settings, run, effort = target.settings, target.run, self.effort
        if not (run and _learns(target)):
            arguments = self._arguments(target) | {"run": run, "threads": effort.threads}
            return replay.whole(target.stage.compute(settings, **arguments))
        episodes = (
            self.steps_per_training / slowdown(settings, run) / (settings.episode_steps + 100)
        )
        if target.optimises:
            searches = effort.episodes or int(episodes)
            return replay.replay_optimising(target, result, searches, effort.threads)
        lanes = max(LANES, min(effort.agents, settings.ensemble.agents))
        length = effort.episodes or int(episodes / lanes)
        return replay.replay_training(target, result, effort.agents, length, effort.threads)

    def _arguments(self, target: Target) -> dict[str, Any]:
        sources = self.targets.below(self.folder, target.inputs)
        return arguments_from(target, sources)
