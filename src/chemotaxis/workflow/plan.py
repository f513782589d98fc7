"""Which files of one request are stale, and which training states they need."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.store.states import StateFile
from chemotaxis.targets import reference_run
from chemotaxis.targets.catalogue import Target, Targets
from chemotaxis.targets.paths import ARCHIVE, in_reference_run, written_with
from chemotaxis.targets.staleness import record_of, why_stale
from chemotaxis.workflow import stamp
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
        self._is_named_as_forced, self._say = is_forced, say
        self.stale: dict[str, bool] = {}  # of each file that Snakemake has asked about
        self.reasons: list[str] = []
        self._states: dict[str, list[str]] = {}  # those that each job of training starts from
        self._forced: dict[str, bool] = {}
        self._models, self._stamped = ModelChecks(), -1.0
        # A study's numbers bring its picture with them.
        pictures = [p.replace("/numbers.csv", "/figure.png") for p in requested]
        self._requested = {*requested, *pictures}

    def target(self, path: str) -> Target:
        if path == ARCHIVE and path not in self.stale:
            self.targets.archived_studies = [*filter(self._is_archived, self.targets.study_paths())]
            if Path(path).stem in self.targets.studies:
                warn(f"{path} is the whole run's. To archive studies/run alone, rename that folder")
        target = self.targets[path]
        if path not in self.stale:
            self.stale[path] = self._judge(target)
            self._prepare(target)
        return target

    def is_stale(self, path: str) -> bool:
        """A state never is, since its folder is named after its provenance."""
        self.target(path)
        return self.stale[path]

    def _judge(self, target: Target) -> bool:
        present = [path for path in map(Path, written_with(target.path)) if path.exists()]
        reasons = why_stale(target) if present and not target.state else []
        for reason in reasons:
            if reason not in self.reasons:
                self.reasons.append(reason)
                self._say(f"Out of date: {reason}.")
        if reasons and (made_at := max(path.stat().st_mtime for path in present)) > self._stamped:
            stamp.renew(newer_than=made_at)
            self._stamped = made_at
        return bool(reasons)

    def _prepare(self, target: Target) -> None:
        """Refuses before any job what would fail in one, and notes which runs are wanted."""
        path, study = target.path, target.stage.study
        is_due = self.stale[path] or not Path(path).exists()
        if in_reference_run(path):
            reference_run.check_files(target.inputs)
            return
        if study and path.startswith("figures/"):
            theirs = self.targets.folders.settings(self.targets.folders.of_study(study.name))
            if theirs != self.targets.settings:
                own = f"studies/{study.name}"
                warn(f"{path} leaves out {own}/settings.yaml, which {own}/figure.pdf would use")
        for source in (self.targets[path] for path in target.inputs):
            if source.run:
                self.training.expect(source.folder, source.run)
        simulates = target.state or target.optimises or target.stage.source == "policy"
        if target.run and is_due and simulates:
            self._models.check(target.settings, target.run, trains=bool(target.state))

    def _is_archived(self, path: str) -> bool:
        """The archive starts no study that was not asked for, since one may take hours."""
        if path not in self._requested and Path(path).exists() and record_of(path).exists():
            with suppress(ChemotaxisError):
                if not why_stale(self.targets[path]):
                    return True
            warn(f"{path} is not that of the present settings and code, so the archive lacks it")
        return path in self._requested

    def states(self, path: str) -> list[str]:
        """Those that a training job goes on from, or that a run is merged from."""
        if path not in self._states:
            self._states[path] = [str(file.path) for file in self._states_for(self.target(path))]
        return self._states[path]

    def _states_for(self, target: Target) -> list[StateFile]:
        path, folder, run = target.path, target.folder, target.run
        assert run
        if target.state:
            return _readable(self.training.before(target, self._is_named_as_forced(path)))
        # A result that holds is no reason to retrain states that have been removed.
        agents = range(target.settings.ensemble.agents)
        stored = self.training.states_of(folder, run, agents, stored_only=True)
        whole = StateFile(self.targets.state_folder(folder, run), run.episodes, agents)
        paths = [path, *(str(file.path) for file in (whole, *stored))]
        if any(map(self._is_named_as_forced, paths)) or self.stale[path] or not Path(path).exists():
            return _readable(self.training.states_of(folder, run, agents))
        return stored

    def is_forced(self, path: str) -> bool:
        """By the user, who has forced it or something that it rests on."""
        if path not in self._forced:
            inputs = [] if in_reference_run(path) else self.targets[path].inputs
            self._forced[path] = any(map(self._is_named_as_forced, written_with(path))) or any(
                map(self.is_forced, inputs + self._states.get(path, []))
            )
        return self._forced[path]

    def computes(self, path: str) -> bool:
        """Snakemake also starts a job for a file's time alone, and that one ends at once."""
        return self.stale[path] or not Path(path).exists() or self.is_forced(path)

    def for_nodes(self) -> dict[str, Any]:
        return {"states": self._states, "forced": [*filter(self.is_forced, self.stale)]}


class PlanOnNode(Plan):
    """A cluster's node reads the rules again, and must not plan anew from what is stored by now."""

    def __init__(self, targets: Targets, planned: dict[str, Any]) -> None:
        super().__init__(targets, [], set(planned["forced"]).__contains__, print)
        self._states = planned["states"]

    def target(self, path: str) -> Target:
        self.stale[path] = False  # Snakemake forces each job that it sends to a node
        return self.targets[path]

    def is_forced(self, path: str) -> bool:
        return self._is_named_as_forced(path)


def _readable(files: list[StateFile]) -> list[StateFile]:
    for file in files:
        if file.path.exists():
            file.path.open("rb").close()
    return files
