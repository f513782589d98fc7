"""Which files of one request are stale, and which training states they need. It only reads."""

from collections.abc import Callable
from pathlib import Path

from chemotaxis.pipeline.planning.legs import LegPlanner
from chemotaxis.pipeline.staleness import why_stale
from chemotaxis.pipeline.states import StateFile
from chemotaxis.pipeline.targets import Catalogue


class Plan:
    def __init__(
        self, catalogue: Catalogue, is_forced: Callable[[str], bool], say: Callable[[str], None]
    ) -> None:
        self.catalogue, self.legs = catalogue, LegPlanner(catalogue)
        self._is_forced, self._say = is_forced, say
        self.stale: dict[str, bool] = {}  # of each file that was asked about
        self.reasons: list[str] = []

    def is_stale(self, path: str) -> bool:
        """A state never is, since its folder is named after its recipe."""
        if path not in self.stale:
            target = self.catalogue.target(path)
            for source in map(self.catalogue.target, target.inputs):
                if source.run:
                    self.legs.expect(source.variant, source.run)
            reasons = why_stale(target) if not target.state and Path(path).exists() else []
            self.stale[path] = bool(reasons)
            for reason in reasons:
                if reason not in self.reasons:
                    self.reasons.append(reason)
                    self._say(f"Out of date: {reason}.")
        return self.stale[path]

    def states(self, path: str) -> list[str]:
        """Those that a training job goes on from, or that a run is merged from."""
        target = self.catalogue.target(path)
        variant, run = target.variant, target.run
        assert run
        if target.state:
            return self._readable(self.legs.before(path, self._is_forced(path)))
        # A result that holds is no reason to retrain states that have been removed.
        agents = range(target.settings.ensemble.agents)
        stored = self.legs.states_of(variant, run, agents, stored_only=True)
        whole = StateFile(self.catalogue.state_folder(variant, run), run.episodes, agents)
        forced = any(map(self._is_forced, [path, *(str(file.path) for file in (whole, *stored))]))
        if forced or self.is_stale(path) or not Path(path).exists():
            return self._readable(self.legs.states_of(variant, run, agents))
        return [str(file.path) for file in stored]

    def _readable(self, files: list[StateFile]) -> list[str]:
        """The engine deletes a job's old output first, so a job must not fail for this."""
        for file in files:
            if file.path.exists():
                file.path.open("rb").close()
        return [str(file.path) for file in files]
