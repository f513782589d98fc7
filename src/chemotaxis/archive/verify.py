"""`chemotaxis verify`"""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chemotaxis.archive import CHECKSUMS, SETTINGS, consistency, replay
from chemotaxis.archive.consistency import Mismatch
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
from chemotaxis.store.stage_index import OF_A_RUN
from chemotaxis.targets.archive_contents import Contents
from chemotaxis.targets.catalogue import Target, Targets
from chemotaxis.targets.jobs import arguments_from

TRAINING_SECONDS = 30
SEARCH_SECONDS = 20


@dataclass(frozen=True)
class Effort:
    agents: int = LANES
    episodes: int | None = None  # None: as many as fit into TRAINING_SECONDS
    all_searches: bool = False
    threads: int = 1
    max_bytes: int = MAX_BYTES
    runs_code: bool = False  # the archive's own classes


def verify(archive: Path, effort: Effort, say: Callable[[str], None]) -> None:
    """Raises a ChemotaxisError that names each file that is wrong."""
    check_build()
    with tempfile.TemporaryDirectory(prefix="chemotaxis-") as temporary:
        folder = Path(temporary)
        manifest = unpack(archive, folder, effort.max_bytes)
        say("Every file matches its checksum.")
        if archive.is_dir():
            say(f"Files that {CHECKSUMS} does not list are no part of it, and were not read.")
        targets = _targets_in(folder, manifest, effort.runs_code)
        present = [path.relative_to(folder).as_posix() for path in folder.glob("results/**/*.nc")]
        unknown = [path for path in present if Path(path).parent.name not in (*OF_A_RUN, "sweeps")]
        # Another release's claims may rest on other results, so only the figures' must be there.
        expected = Contents(targets).made
        figures = [path for path in expected if path.startswith("figures/")]
        claims = [target for target in expected.values() if target.stage.name == "claims"]
        checked = [*targets.with_ancestors([*figures, *{*present} - {*unknown}]).values(), *claims]
        checker = _Checker(targets, manifest, effort, checked)
        checker.left += [f"{path}, as only a study's own code can make it" for path in unknown]
        problems = [problem for target in checked for problem in checker.problems_of(target)]
        # Claims are worth recomputing only from results that hold.
        problems = problems or [p for target in claims for p in checker.problems_of_claims(target)]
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
        say("\n  ".join([f"{title}:", *entries]))
    say(f"{archive} is sound, as far as it was replayed.")


def _targets_in(folder: Path, manifest: dict[str, Any], runs_code: bool) -> Targets:
    """Of a study, only the settings are read."""
    classes = ArchivedStore(folder, manifest.get("classes", {}), runs_code)
    targets = Targets(
        [read_file(folder / SETTINGS, SETTINGS)], classes=classes, settings_root=folder
    )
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
    def __init__(
        self, targets: Targets, manifest: dict[str, Any], effort: Effort, checked: list[Target]
    ) -> None:
        self.targets, self.manifest, self.effort = targets, manifest, effort
        self.folder = targets.folders.policies.root
        self.replayed: list[str] = []
        self.left = ["the figures, which have only their checksums checked"]
        steps_per_second = 1e9 / TYPICAL_NS[code_path()]
        trainings = sum(target.stage.name == "training" or target.optimises for target in checked)
        self.steps_per_training = TRAINING_SECONDS * steps_per_second / trainings
        self.search_steps_left = SEARCH_SECONDS * steps_per_second

    def problems_of(self, target: Target) -> list[Mismatch]:
        try:
            if target.path.endswith(".nc"):
                self._check_result(target)
            elif not (self.folder / target.path).is_file():
                raise Mismatch(target.path, "it is missing")
        except Mismatch as mismatch:
            return [mismatch]
        except (LookupError, ValueError, TypeError, AttributeError, OSError, *UNREADABLE) as error:
            return [Mismatch(target.path, f"it does not have the form of a result ({error!r})")]
        return []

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
        if target.run and target.stage.source == "policy":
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
