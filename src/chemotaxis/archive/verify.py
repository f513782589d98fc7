"""`chemotaxis verify`"""

import tempfile
from collections.abc import Callable
from contextlib import chdir, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chemotaxis.archive import CHECKSUMS, SETTINGS, consistency, replay
from chemotaxis.archive.checklist import checklist
from chemotaxis.archive.consistency import Mismatch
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
from chemotaxis.store import release_1_0
from chemotaxis.store.revisions import code_of, kernel_code, revision
from chemotaxis.targets.catalogue import Target, Targets
from chemotaxis.targets.jobs import arguments_from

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
        # A study's scripts expect to run in their working folder.
        with chdir(folder) if effort.runs_code else nullcontext():
            checker = _Checker(_targets_in(folder, manifest, effort.runs_code), manifest, effort)
            problems = checker.problems()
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
    say("Each result is the run that its name says, under the archived settings and source.")
    say("Each policy follows from its training.")
    for title, entries in (("Replayed", checker.replayed), ("Not replayed", checker.left)):
        say("\n  ".join([f"{title}:", *(entries or ["nothing"])]))
    if any(path.endswith("/numbers.csv") for path in checker.work.unknown):
        say(f"No fault was found in {archive}, but the numbers of a study were not checked.")
    else:
        say(f"{archive} is sound, as far as it was replayed.")


def _targets_in(folder: Path, manifest: dict[str, Any], runs_code: bool) -> Targets:
    """Without a home, the targets read only the settings of a study, and not its Snakefile."""
    classes = ArchivedStore(folder, manifest.get("classes", {}), runs_code)
    layers, home = [read_file(folder / SETTINGS, SETTINGS)], folder if runs_code else None
    targets = Targets(layers, home, classes, settings_root=folder)
    targets.folders.policies.root = folder
    targets.folders.cells |= manifest.get("cells", {})
    return targets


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
    def __init__(self, targets: Targets, manifest: dict[str, Any], effort: Effort) -> None:
        self.targets, self.manifest, self.effort = targets, manifest, effort
        self.folder = targets.folders.policies.root
        self.work = work = checklist(targets, self.folder, manifest.get("study"))
        self.replayed: list[str] = []
        self.left = ["the figures, which have only their checksums checked"]
        hint = "" if effort.runs_code else " (--run-code runs that)"
        self.left += [f"{p}, as only a study's own code can make it{hint}" for p in work.unknown]
        steps_per_second = 1e9 / TYPICAL_NS[code_path()]
        trainings = sum(each.stage.name == "training" or each.optimises for each in work.results)
        self.steps_per_training = TRAINING_SECONDS * steps_per_second / max(1, trainings)
        self.search_steps_left = SEARCH_SECONDS * steps_per_second

    def problems(self) -> list[Mismatch]:
        work = self.work
        found = [Mismatch(path, "it is missing") for path in work.missing]
        found += [p for target in work.results for p in self._problems(self._check_result, target)]
        # Claims and numbers are worth recomputing only from results that hold.
        return found or [
            *(p for target in work.claims for p in self.problems_of_claims(target)),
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

    def _check_numbers(self, target: Target) -> None:
        check_numbers(target, self._arguments(target))
        self.replayed.append(f"{target.path}: whole")

    def problems_of_claims(self, target: Target) -> list[Mismatch]:
        same_code = False
        with suppress(OSError, LookupError, TypeError, *UNREADABLE):
            archived = consistency.archived_code(self.folder, self.manifest, "claims")
            same_code = archived == revision("claims", code_of(target.stage))
        if not same_code:
            self.left.append(f"{target.path}, as the installed code of the claims is another")
            return []
        try:
            texts = target.stage.compute(target.settings, **self._arguments(target))
        except (LookupError, ValueError, TypeError, OSError) as error:
            return [Mismatch(target.path, f"the results lack what it needs ({error!r})")]
        for ending, text in texts.items():
            name = Path(target.path).with_suffix(ending)
            if (
                not (self.folder / name).is_file()
                or text.encode() != (self.folder / name).read_bytes()
            ):
                return [Mismatch(name.as_posix(), "it does not follow from the results")]
        self.replayed.append(f"{target.path}: whole")
        return []

    def _check_result(self, target: Target) -> None:
        result = consistency.read(self.folder, target.path)
        if target.run:
            consistency.check_provenance(self.folder, self.manifest, target, result)
        if target.stage.name == "training":
            consistency.check_training(target, result)
        learns = target.stage.name == "training" or target.optimises
        if (learns or target.stage.source == "policy") and (
            hindrance := _why_not_simulated(target)
        ):
            self.left.append(f"{target.path}, as {hindrance}")
            return
        if learns:
            (self._replay_optimising if target.optimises else self._replay_training)(target, result)
            return
        if target.run and (target.stage.source == "policy" or target.stage.study):
            steps = target.stage.cost * search_steps(target.settings)
            steps *= slowdown(target.settings, target.run)
            if steps > self.search_steps_left and not self.effort.all_searches:
                self.left.append(f"{target.path}, for lack of time (--searches replays it)")
                return
            self.search_steps_left -= steps
            self.replayed.append(f"{target.path}: whole")
        replay.replay_stage(target, result, self._arguments(target), self.effort.threads)

    def _arguments(self, target: Target) -> dict[str, Any]:
        sources = self.targets.below(self.folder, target.inputs)
        return arguments_from(target, sources)

    def _replay_optimising(self, target: Target, policy: Result) -> None:
        assert target.run
        steps = self.steps_per_training / slowdown(target.settings, target.run)
        affordable, whole = int(steps / (target.settings.episode_steps + 100)), target.run.episodes
        searches = replay.replay_optimising(
            target, policy, self.effort.episodes or affordable, self.effort.threads
        )
        if searches == whole:
            self.replayed.append(f"{target.path}: whole")
            return
        self.replayed.append(f"{target.path}: its progress in {searches:,} of {whole:,} searches")
        rest = "the optimiser's later searches, and the policy they lead to (--all replays them)"
        self.left += [rest] if rest not in self.left else []

    def _replay_training(self, target: Target, training: Result) -> None:
        assert target.run
        everyone, length = target.settings.ensemble.agents, target.run.episodes
        lanes = max(LANES, min(self.effort.agents, everyone))
        steps = self.steps_per_training / slowdown(target.settings, target.run)
        affordable = int(steps / lanes / (target.settings.episode_steps + 100))
        agents, episodes = replay.replay_training(
            target,
            training,
            self.effort.agents,
            self.effort.episodes or affordable,
            self.effort.threads,
        )
        if (agents, episodes) == (everyone, length):
            self.replayed.append(f"{target.path}: whole")
            return
        self.replayed.append(
            f"{target.path}: the counts of {agents:,} of {everyone:,} agents, "
            f"in the first {episodes:,} of {length:,} episodes"
        )
        rest = (
            "the other agents and later episodes, and the h that they lead to (--all replays them)"
        )
        self.left += [rest] if rest not in self.left else []
