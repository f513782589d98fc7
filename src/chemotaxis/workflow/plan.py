"""Which files of one request are stale, and which inputs they need. It only reads."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.settings.policies import path_of
from chemotaxis.store.rules import ARCHIVE, GIVEN, TRAIN_BLOCK, TRAINING
from chemotaxis.store.states import StateFile
from chemotaxis.targets.catalogue import Target, Targets
from chemotaxis.targets.staleness import record_of, why_stale
from chemotaxis.workflow.models import ModelChecks
from chemotaxis.workflow.training_jobs import TrainingPlanner


class Plan:
    def __init__(
        self,
        targets: Targets,
        requested: list[str],
        is_forced: Callable[[str], bool],
        say: Callable[[str], None],
    ) -> None:
        self.targets, self.training = targets, TrainingPlanner(targets)
        self._requested, self._is_forced, self._say = requested, is_forced, say
        self.stale: dict[str, bool] = {}  # of each file that was asked about
        self.reasons: list[str] = []
        self._models = ModelChecks()

    def is_stale(self, path: str) -> bool:
        """A state never is, since its folder is named after its provenance."""
        if path not in self.stale:
            target = self.targets[path]
            reasons = why_stale(target) if not target.state and Path(path).exists() else []
            self.stale[path] = bool(reasons)
            for reason in reasons:
                if reason not in self.reasons:
                    self.reasons.append(reason)
                    self._say(f"Out of date: {reason}.")
        return self.stale[path]

    def inputs(self, path: str) -> dict[str, list[str]]:
        if path == ARCHIVE.output:
            self.targets.archived_studies = [*filter(self._is_archived, self.targets.study_paths())]
        target = self.targets[path]
        study = target.rule.study
        if study and path.startswith("figures/") and (study / "settings.yaml").exists():
            theirs = self.targets.folders.settings(self.targets.folders.of_study(study))
            if theirs != self.targets.settings:
                own = f"studies/{study.name}"
                warn(f"{path} leaves out {own}/settings.yaml, which {own}/figure.pdf would use")
        for source in (self.targets[path] for path in target.inputs):
            if source.run:
                self.training.expect(source.folder, source.run)
        simulates = target.state or target.rule.source == "policy"
        if target.run and simulates and (not Path(path).exists() or self.is_stale(path)):
            self._models.check(target.settings, target.run, trains=bool(target.state))
        if target.rule is GIVEN and target.run and target.run.given:
            return {"policy": [str(path_of(target.run.given.name))]}
        if target.rule in (TRAIN_BLOCK, TRAINING):
            return {"states": [str(file.path) for file in self._states(target)]}
        return {name: sorted({*paths.values()}) for name, paths in target.named_inputs.items()}

    def _is_archived(self, path: str) -> bool:
        """The archive starts no study that was not asked for, since one may take hours."""
        if path not in self._requested and Path(path).exists() and record_of(path).exists():
            with suppress(ChemotaxisError):
                if not why_stale(self.targets[path]):
                    return True
            warn(f"{path} is not that of the present settings and code, so the archive lacks it")
        return path in self._requested

    def _states(self, target: Target) -> list[StateFile]:
        """Those that a training job goes on from, or that a run is merged from."""
        path, folder, run = target.path, target.folder, target.run
        assert run
        if target.state:
            return _readable(self.training.before(target, self._is_forced(path)))
        # A result that holds is no reason to retrain states that have been removed.
        agents = range(target.settings.ensemble.agents)
        stored = self.training.states_of(folder, run, agents, stored_only=True)
        whole = StateFile(self.targets.state_folder(folder, run), run.episodes, agents)
        forced = any(map(self._is_forced, [path, *(str(file.path) for file in (whole, *stored))]))
        if forced or self.is_stale(path) or not Path(path).exists():
            return _readable(self.training.states_of(folder, run, agents))
        return stored


def _readable(files: list[StateFile]) -> list[StateFile]:
    """Snakemake deletes a job's old output first, so a job must not fail for this."""
    for file in files:
        if file.path.exists():
            file.path.open("rb").close()
    return files
