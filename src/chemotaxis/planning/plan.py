"""Answers the workflow's questions about one request."""

import json
import math
import os
import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.files import write_text
from chemotaxis.kernel.running import LANES, check_build, code_path
from chemotaxis.planning import cost, progress
from chemotaxis.planning.legs import Leg, LegPlanner
from chemotaxis.planning.staleness import why_stale
from chemotaxis.project import shadowed_source
from chemotaxis.recipes import digest
from chemotaxis.settings.doubts import doubts
from chemotaxis.settings.loading import as_tree, as_yaml, command_line_layers, settings_from
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.targets import Target, target_at
from chemotaxis.training.store import STATES

_SECONDS_TO_START_A_JOB = 0.8


def requested_settings(
    config: Path, overlays: Sequence[Path], parsed: Mapping[str, Any], arguments: list[str]
) -> Settings:
    """`parsed` is what the workflow engine made of `--config`. The words as typed are better.

    A config.yaml in the working folder goes before `config`, the one beside the workflow.
    """
    config = Path(config.name) if Path(config.name).exists() else config
    for flags in (("--config", "-C"), ("--configfile", "--configfiles")):
        if sum(word.partition("=")[0] in flags for word in arguments) > 1:
            raise ChemotaxisError(
                f"{flags[0]} is given twice, and only the last would count. "
                "Give it once, followed by all of its values."
            )
    layers = [read_file(path, os.path.relpath(path)) for path in (config, *overlays)]
    after = [n + 1 for n, word in enumerate(arguments) if word in ("--config", "-C")]
    if after:
        typed = takewhile(lambda word: not word.startswith("-"), arguments[after[0] :])
        return settings_from(layers + command_line_layers(typed))
    return settings_from([*layers, Layer("--config", dict(parsed))])


def _is_state(path: str) -> bool:
    return Path(path).is_relative_to(STATES)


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
        self._legs = LegPlanner()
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

    @property
    def searches_are_brief(self) -> bool:
        """Too brief to be worth a cluster's queue."""
        steps = max(map(cost.search_steps, (self.settings, *self.settings.variants.values())))
        return steps * cost.NOMINAL_SECONDS_PER_STEP < 60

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
            judged = exists and not _is_state(path)
            reasons = why_stale(path, self._target(path).recipe) if judged else []
            names = self._sources(path, is_current=judged and not reasons)
            for name in names:
                self.inputs(name)
            self._times[path] = _date_after(path, max((self._times[n] for n in names), default=0))
            self._inputs[path] = [*names, self._note(reasons)] if reasons else names
        return self._inputs[path]

    def threads(self, path: str, cores: int) -> int:
        """Training is fastest with one thread a job, so it takes more only if cores are spare."""
        if not _is_state(path):
            return 1 if self.searches_are_brief and self._legs.parallel_jobs() else cores
        agents = len(Leg.at(path, self.settings).file.indices)
        spare = math.ceil(cores / max(1, self._legs.parallel_jobs()))
        return min(spare, math.ceil(agents / (LANES // 2)))

    def priority(self, path: str) -> int:
        """Lines with most episodes ahead go first, so that no core is left alone with one."""
        leg = Leg.at(path, self.settings)
        final = getattr(leg.settings.free_start.episodes, leg.run.agent)
        episodes = max(leg.run.episodes, final if leg.run.start == "free" else 0)
        return int(
            10
            * math.log(2 + cost.training_steps(leg.settings, replace(leg.run, episodes=episodes)))
        )

    def minutes(self, path: str) -> int:
        """A time limit with room for slow nodes, and for agents that never shorten an episode."""
        if _is_state(path):
            leg = Leg.at(path, self.settings)
            episodes = leg.run.episodes - self._legs.first_episode(leg)
            longest = max(len(leg.file.indices), LANES) * episodes * leg.settings.episode_steps
            steps = min(longest, 2 * self._legs.steps(leg) * max(1, LANES / len(leg.file.indices)))
        else:
            steps = cost.search_steps(self._target(path).settings)
        return 5 + math.ceil(2 * steps * cost.NOMINAL_SECONDS_PER_STEP / 60)

    def announce(self, outputs: list[str], cores: int | None, watch: bool) -> None:
        """Says what making these files will cost, on this many cores or on a cluster."""
        if not outputs:
            return
        legs = [Leg.at(path, self.settings) for path in outputs if _is_state(path)]
        shares = [
            progress.Share(
                str(leg.file.path),
                self._legs.first_episode(leg),
                leg.run.episodes,
                self._legs.steps(leg),
            )
            for leg in legs
        ]
        searches = [self._target(p) for p in outputs if re.search(r"searches/[^/]+\.nc$", p)]
        steps = sum(s.steps for s in shares) + sum(cost.search_steps(t.settings) for t in searches)
        per_step = cost.measure_seconds_per_step() if steps > 1e9 else cost.NOMINAL_SECONDS_PER_STEP
        seconds = steps * per_step + len(outputs) * _SECONDS_TO_START_A_JOB
        if cores:
            longest = max((s.steps / self.threads(s.path, cores) for s in shares), default=0)
            wall = cost.in_words(max(seconds / cores, longest * per_step))
            duration = f"{wall} on {cores} core{'s' * (cores > 1)}"
            duration += f" ({seconds / 3600:.0f} core-hours)" if seconds > 7200 else ""
        else:
            duration = f"{seconds / 3600:.3g} core-hours"
        self.say(
            f"This needs about {steps:.2g} steps in {len(outputs)} jobs, and about {duration}."
        )
        if watch:
            for note in self._notes:
                note.touch()  # an output must not end up older than its input
            progress.watch(shares, self.say)

    def _target(self, path: str) -> Target:
        if path not in self._targets:
            if path.startswith("archive/"):
                from chemotaxis.archive.writing import archive_target

                self._targets[path] = archive_target(self.settings)
            else:
                self._targets[path] = target_at(path, self.settings)
        return self._targets[path]

    def _sources(self, path: str, is_current: bool) -> list[str]:
        if _is_state(path):
            return [str(file.path) for file in self._legs.before(Leg.at(path, self.settings))]
        target = self._target(path)
        if target.kind == "training" and target.run:
            agents = range(target.settings.ensemble.agents)
            # A result that holds is no reason to retrain states that have been removed.
            stored_only = is_current and not self.forcing
            files = self._legs.states_of(target.settings, target.run, agents, stored_only)
            return [str(file.path) for file in files]
        for source in map(self._target, target.inputs):
            if source.run:
                self._legs.expect(source.settings, source.run)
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
