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
    """`parsed` is what the workflow engine made of `--config`. The words as typed are better."""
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


class Plan:
    def __init__(self, settings: Settings, say: Callable[[str], None]) -> None:
        check_build()
        code_path()
        self.settings, self.say = settings, say
        self._legs = LegPlanner()
        self._targets: dict[str, Target] = {}
        self._inputs: dict[str, list[tuple[str, bool]]] = {}
        self._reasons_said: set[str] = set()
        self._notes: list[Path] = []
        for doubt in doubts(settings):
            say(f"Warning: {doubt}.")

    @property
    def settings_text(self) -> str:
        return as_yaml(self.settings)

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

    def inputs(self, path: str, judge: bool = True) -> list[tuple[str, bool]]:
        """Each input of a file, and whether its time must be ignored.

        A job that was sent to a cluster has been judged already.
        """
        if not judge:
            return []
        if path not in self._inputs:
            self._inputs[path] = self._state_inputs(path) if _is_state(path) else self._judged(path)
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

    def _state_inputs(self, path: str) -> list[tuple[str, bool]]:
        return [(str(file.path), True) for file in self._legs.before(Leg.at(path, self.settings))]

    def _judged(self, path: str) -> list[tuple[str, bool]]:
        target = self._target(path)
        names = list(target.inputs)
        if target.kind == "training" and target.run:
            agents = range(target.settings.ensemble.agents)
            names = [str(f.path) for f in self._legs.states_of(target.settings, target.run, agents)]
        for source in map(self._target, target.inputs):
            if source.run:
                self._legs.expect(source.settings, source.run)
        if not Path(path).exists():
            return [(name, True) for name in names]
        made = Path(path).stat().st_mtime
        inputs = [(n, Path(n).exists() and Path(n).stat().st_mtime > made) for n in names]
        if reasons := why_stale(path, target.recipe):
            inputs.append((self._note(reasons, newer_than=made), False))
        return inputs

    def _note(self, reasons: list[str], newer_than: float) -> str:
        for reason in reasons:
            if reason not in self._reasons_said:
                self._reasons_said.add(reason)
                self.say(f"Out of date: {reason}.")
        name = re.sub(r"[^A-Za-z0-9._+-]+", "_", reasons[0])[:120]
        note = progress.SCRATCH / "why" / name
        later = max(time.time(), newer_than + 1, note.stat().st_mtime if note.exists() else 0)
        if note not in self._notes:
            # New content, since an input with a known checksum does not count as updated.
            write_text(note, f"{time.time_ns()}\n" + "\n".join(reasons))
            self._notes.append(note)
        os.utime(note, (later, later))
        return str(note)
