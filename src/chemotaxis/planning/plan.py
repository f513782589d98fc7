"""Which files one request rests on, and which of them are stale."""

import json
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.files import write_text
from chemotaxis.kernel.running import check_build, code_path
from chemotaxis.planning import progress
from chemotaxis.planning.legs import Leg, LegPlanner
from chemotaxis.planning.staleness import why_stale
from chemotaxis.project import shadowed_source
from chemotaxis.recipes import digest
from chemotaxis.settings.doubts import doubts
from chemotaxis.settings.loading import as_tree, as_yaml
from chemotaxis.settings.schema import Settings
from chemotaxis.targets import Target, target_at
from chemotaxis.training.store import is_state


def _date_after(path: str, earliest: int) -> int:
    """Moves a file's time to between `earliest` and now, and returns it."""
    try:
        old = Path(path).stat().st_mtime_ns
        new = max(earliest, min(old, time.time_ns()))
        if new != old:
            os.utime(path, ns=(new, new))
    except (FileNotFoundError, PermissionError):
        return earliest
    return new


class Plan:
    def __init__(self, settings: Settings, say: Callable[[str], None]) -> None:
        check_build()
        code_path()
        self.settings, self.say = settings, say
        self.reporting = self.forcing = False
        self.legs = LegPlanner()
        self._targets: dict[str, Target] = {}
        self._inputs: dict[str, list[str]] = {}
        self._times: dict[str, int] = {}
        self._reasons_said: set[str] = set()
        self._notes: list[Path] = []
        for doubt in doubts(settings):
            say(f"Warning: {doubt}.")
        if path := shadowed_source():
            say(f"Warning: {path} is not what runs, but an installed copy. Use ./run to run it.")

    def for_report(self) -> dict[str, Any]:
        """What the report's first page shows. From now on a stale file is an error."""
        self.reporting, claims = True, Path("results/claims.md")
        lines = claims.read_text(encoding="utf-8").splitlines() if claims.exists() else []
        rows = [line[1:-1].split("|") for line in lines if line.startswith("| ")]
        return {"settings": as_yaml(self.settings), "claims": rows}

    def freeze(self) -> str:
        """Writes the settings where no later edit reaches them, and returns that path."""
        tree = as_tree(self.settings)
        path = progress.SCRATCH / f"settings-{digest(tree)}.json"
        write_text(path, json.dumps(tree))
        return str(path)

    def inputs(self, path: str) -> list[str]:
        """What a file is made from, with times that tell the engine what the recipes say.

        The engine remakes a file that is older than an input. So each file is dated after its
        inputs, and a stale one gets one more input: a fresh note that says why.
        """
        if path not in self._inputs:
            exists = Path(path).exists()
            judged = exists and not is_state(path)
            reasons = why_stale(path, self.target(path).recipe) if judged else []
            names = self._sources(path, is_current=judged and not reasons)
            for name in names:
                self.inputs(name)
            self._times[path] = _date_after(path, max((self._times[n] for n in names), default=0))
            self._inputs[path] = [*names, self._note(reasons)] if reasons else names
        return self._inputs[path]

    def settle_notes(self) -> None:
        """Once planning is over: no output may end up older than its input."""
        for note in self._notes:
            note.touch()

    def target(self, path: str) -> Target:
        if path not in self._targets:
            if path.startswith("archive/"):
                from chemotaxis.archive.writing import archive_target

                self._targets[path] = archive_target(self.settings)
            else:
                self._targets[path] = target_at(path, self.settings)
        return self._targets[path]

    def _sources(self, path: str, is_current: bool) -> list[str]:
        if is_state(path):
            return [str(file.path) for file in self.legs.before(Leg.at(path, self.settings))]
        target = self.target(path)
        if target.kind == "training" and target.run:
            agents = range(target.settings.ensemble.agents)
            # A result that holds is no reason to retrain states that have been removed.
            stored_only = is_current and not self.forcing
            files = self.legs.states_of(target.settings, target.run, agents, stored_only)
            return [str(file.path) for file in files]
        for source in map(self.target, target.inputs):
            if source.run:
                self.legs.expect(source.settings, source.run)
        return list(target.inputs)

    def _note(self, reasons: list[str]) -> str:
        if self.reporting:
            raise ChemotaxisError(
                f"The report would show results that are out of date: {reasons[0]}. Run the "
                "workflow first, or give the report the same --configfile and --config."
            )
        for reason in reasons:
            if reason not in self._reasons_said:
                self._reasons_said.add(reason)
                self.say(f"Out of date: {reason}.")
        name = re.sub(r"[^A-Za-z0-9._+-]+", "_", reasons[0])[:120]
        note = progress.SCRATCH / "why" / name
        if note not in self._notes:
            # New content, since an input with a known checksum does not count as updated.
            write_text(note, f"{time.time_ns()}\n" + "\n".join(reasons))
            self._notes.append(note)
        os.utime(note, (time.time() + 2,) * 2)  # some file systems count whole seconds
        return str(note)
