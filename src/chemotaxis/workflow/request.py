"""What the rules ask of the package while Snakemake plans. common.smk names each answer."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from chemotaxis.classes.compiled_model import needs_numba
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.kernel.build import check_build, check_source_in_use
from chemotaxis.kernel.running import code_path
from chemotaxis.settings.command_line import requested_layers, typed_options
from chemotaxis.settings.warnings import warnings_about
from chemotaxis.settings.yaml_text import Layer
from chemotaxis.stages.cost import Cost
from chemotaxis.stages.declaring import call
from chemotaxis.store.states import StateFile
from chemotaxis.store.stored_training import train_block
from chemotaxis.workflow import budget, command, records, snapshot, stamp
from chemotaxis.workflow import snakemake_internals as internals
from chemotaxis.workflow.folders import Folders, folder_of
from chemotaxis.workflow.job import Job, as_label, settings_for
from chemotaxis.workflow.listener import Listener
from chemotaxis.workflow.studies import Study, studies_in
from chemotaxis.workflow.training_jobs import TrainingPlanner

_SNAPSHOT = "CHEMOTAXIS_SETTINGS"  # jobs on a cluster read the Snakefile again, and inherit this
# No rule makes this input. So Snakemake finds no job for a stored state, and takes it as it is.
_NO_JOB = str(snapshot.HOME / "a stored state needs no job")
_REQUESTS: list["Request"] = []


def request_of(workflow: Any, config: dict[str, Any], home: Path) -> "Request":
    """Snakemake reads a module again for each `use rule`, and all its rules need the same one."""
    _REQUESTS[:] = [each for each in _REQUESTS if each.workflow is workflow]
    for request in _REQUESTS:
        if (request.home, request.config) == (home, config):
            return request
    _REQUESTS.append(Request(workflow, config, home))
    return _REQUESTS[-1]


@dataclass(frozen=True)
class Call:
    """A rule's `params.job`. Snakemake calls it for the words of the job's command."""

    request: "Request"
    function: str
    wildcards: Mapping[str, Any]  # beside the rule's own, each a text or a function of its output

    def __call__(self, wildcards: Any, input: Any, output: Any, threads: int) -> list[str]:
        with self.request.refusing():
            return self.request.words_for(output[0], threads)


@dataclass
class Asked:
    """What Snakemake has asked about so far, by the outputs of the jobs."""

    training: TrainingPlanner
    jobs: dict[str, Job] = field(default_factory=dict)
    reasons: dict[str, list[str]] = field(default_factory=dict)  # for which they are stale
    states: dict[str, list[str]] = field(default_factory=dict)  # that they start from
    forced: dict[str, bool] = field(default_factory=dict)
    snapshots: dict[int, Path] = field(default_factory=dict)  # by the number of jobs
    stamped_at: float = -1.0


class Request:
    """One command of Snakemake. `home` is the folder of the Snakefile."""

    def __init__(self, workflow: Any, config: dict[str, Any], home: Path) -> None:
        self.workflow, self.config, self.home = workflow, dict(config), home
        self.is_module = internals.is_module(workflow)
        self.listener = Listener(workflow)
        self._asked: dict[Any, Asked] = {}
        self._labels: dict[tuple[str, ...], list[str]] | None = None  # while a rule is being read
        self._studies: dict[str, Study] | None = None
        self._planned: dict[str, Any] = {}  # by the Snakemake that has sent a job to this node
        check_build()
        check_source_in_use()
        code_path()
        stamp.create()
        if internals.is_on_node(workflow) and _SNAPSHOT in os.environ:
            self.folders, self._planned = snapshot.load(Path(os.environ[_SNAPSHOT]))
        else:
            self.folders = Folders(self._layers(), [home, Path()])
        self.settings = self.folders.settings("results")
        for text in () if self._planned else warnings_about(self.settings):
            warn(text)

    def _layers(self) -> list[Layer]:
        """Not with `configfile:`, which misreads numbers and lets duplicate keys pass."""
        if not self.is_module:
            return requested_layers(self.home / "config.yaml", *internals.overlays(self.workflow))
        if internals.has_prefix(self.workflow):
            raise ChemotaxisError(
                "The module cannot take a prefix. Use variants for several sets of settings."
            )
        return [Layer("the module's config", self.config)]

    def studies(self) -> dict[str, Study]:
        """The first call must follow our own rules, whose names no study may take."""
        if self._studies is None:
            taken = [*internals.rule_names(self.workflow), "archive", "study_archive"]
            self._studies = studies_in(self.folders.homes, taken)
            for study in (each for each in self._studies.values() if each.problem):
                warn(f"the study {study.name} cannot be made. {study.problem}".removesuffix("."))
        return self._studies

    @property
    def asked(self) -> Asked:
        """A report after a run has another graph, and sees the new files."""
        if (graph := internals.graph(self.workflow)) not in self._asked:
            self._asked[graph] = Asked(TrainingPlanner(self.folders))
        return self._asked[graph]

    @contextmanager
    def refusing(self) -> Iterator[None]:
        try:
            yield
        except (ChemotaxisError, OSError) as error:
            self.listener.refusal = self.listener.refusal or error
            raise

    # A rule's inputs

    def each(
        self, pattern: str, cases: Callable[..., Any], wildcards: Mapping[str, str]
    ) -> list[str]:
        with self.refusing():
            folder, chosen = folder_of(wildcards), cases(settings_for(wildcards, self.folders))
            chosen = chosen if isinstance(chosen, Mapping) else {case: case for case in chosen}
            paths = [self.folders.path(pattern, folder, case) for case in chosen.values()]
            if self._labels is not None:
                self._labels[tuple(paths)] = [*map(as_label, chosen)]
            return paths

    def job(self, rule: Any, wildcards: Mapping[str, str]) -> Job | None:
        """What the rule says, or None to those of its inputs that ask while it is being read."""
        if self._labels is not None:
            return None
        outputs = [output.format(**wildcards) for output in rule.output]
        if outputs[0] not in self.asked.jobs:
            with self.refusing():
                job = self._read(rule, dict(wildcards), outputs)
                reasons = [] if self._planned else self._judged(job)
            self.asked.jobs |= dict.fromkeys(outputs, job)
            self.asked.reasons |= dict.fromkeys(outputs, reasons)
        return self.asked.jobs[outputs[0]]

    def _read(self, rule: Any, wildcards: dict[str, str], outputs: list[str]) -> Job:
        if not isinstance(called := getattr(rule.params, "job", None), Call):
            raise ChemotaxisError(f'The rule for {outputs[0]} needs `params: job=job("...")`.')
        labels: dict[tuple[str, ...], list[str]] = {}
        self._labels = labels
        try:
            named = internals.inputs_of(rule, wildcards)
        finally:
            self._labels = None
        inputs = {
            name: dict(zip(labels.get(tuple(paths)) or _stems(paths), paths, strict=True))
            for name, paths in named.items()
            if paths
        }
        for key, value in called.wildcards.items():
            wildcards[key] = value(outputs[0]) if callable(value) else value.format(**wildcards)
        return Job(called.function, wildcards, inputs, outputs, self.folders)

    def _judged(self, job: Job) -> list[str]:
        if internals.is_touch(self.workflow):
            raise ChemotaxisError(
                "--touch is refused, as it renews nothing and can delete a result."
            )
        _ = job.provenance  # which refuses a wrong name or setting
        for path in job.paths_read:
            if not Path(path).exists() and not internals.is_made_by_a_rule(self.workflow, path):
                raise ChemotaxisError(
                    f"The workflow makes no file {path}, which {job.outputs[0]} needs."
                )
        if job.planned_run:
            self.asked.training.expect(job.folder, job.planned_run)
        reasons = records.why_stale(job)
        times = [Path(path).stat().st_mtime for path in job.outputs if Path(path).exists()]
        if reasons and (made_at := max(times, default=0)) > self.asked.stamped_at:
            stamp.renew(newer_than=made_at)
            self.asked.stamped_at = made_at
        return reasons

    def holds(self, job: Job) -> bool:
        return not self.asked.reasons[job.outputs[0]]

    def also_read(self, job: Job) -> list[str]:
        """What it opens by name and a rule makes, which must then be made first."""
        return [p for p in records.opened_by(job) if internals.is_made_by_a_rule(self.workflow, p)]

    def states(self, job: Job | None) -> list[str]:
        """Those that a block of agents goes on from, or that a run is merged from."""
        if not job:
            return []
        if (output := job.outputs[0]) not in self.asked.states:
            with self.refusing():
                planned = self._planned.get("states", {}).get(output)
                self.asked.states[output] = self._states_for(job) if planned is None else planned
        return self.asked.states[output]

    def _states_for(self, job: Job) -> list[str]:
        output, run, training = job.outputs[0], job.planned_run, self.asked.training
        assert run
        if state := self._state_of(job):
            is_forced = self._is_named_as_forced(output)
            if self.holds(job) and not is_forced:
                return [] if typed_options().delete_all_output else [_NO_JOB]
            files = training.before(state, job.folder, run, is_forced)
        else:  # a result that holds is no reason to retrain states that have been removed
            agents = range(job.settings.ensemble.agents)
            files = training.states_of(job.folder, run, agents, stored_only=True)
            paths = [str(file.path) for file in (training.whole(job.folder, run, agents), *files)]
            if not self.holds(job) or any(map(self._is_named_as_forced, [output, *paths])):
                files = training.states_of(job.folder, run, agents)
        for file in files:
            with suppress(FileNotFoundError):
                file.path.open("rb").close()  # refuses one that cannot be read
        return [str(file.path) for file in files]

    def folder_of_state(self, state: str) -> str:
        """The folder of results whose run has named it."""
        return self._owner_of(state)[0]

    def run_of_state(self, state: str) -> str:
        return self._owner_of(state)[1]

    def _owner_of(self, state: str) -> tuple[str, str]:
        if owner := (self._planned.get("owners") or self.asked.training.owners).get(state):
            return owner[0], owner[1]
        raise ChemotaxisError(f"{state} cannot be asked for. Ask for a file in results/training/.")

    @staticmethod
    def _state_of(job: Job) -> StateFile | None:
        return StateFile.parse(Path(job.outputs[0])) if job.stage is train_block else None

    # A rule's command and resources

    def words_for(self, output: str, threads: int) -> list[str]:
        if not (job := self.asked.jobs.get(output)):
            raise ChemotaxisError(
                f'The rule for {output} needs `input: stamp=stamp("its name")`, with its own name. '
                "One from `use rule` must therefore state its inputs anew."
            )
        if states := self.asked.states.get(output):
            job = replace(
                job, inputs=job.inputs | {"states": dict(zip(_stems(states), states, strict=True))}
            )
        return command.words_for(job, self._snapshot(), threads, self.is_forced(output))

    def _snapshot(self) -> Path:
        if self._planned:
            return Path(os.environ[_SNAPSHOT])
        asked = self.asked
        if len(asked.jobs) not in asked.snapshots:
            forced = [*filter(self.is_forced, asked.jobs)]
            asked.snapshots[len(asked.jobs)] = snapshot.take(
                self.folders, states=asked.states, owners=asked.training.owners, forced=forced
            )
        os.environ[_SNAPSHOT] = str(asked.snapshots[len(asked.jobs)])
        return asked.snapshots[len(asked.jobs)]

    def _is_named_as_forced(self, path: str) -> bool:
        return internals.is_forced(self.workflow, path)

    def is_forced(self, path: str) -> bool:
        """By the user, who has forced it or something that it rests on."""
        if self._planned:
            return path in self._planned["forced"]
        if path not in (forced := self.asked.forced) and (job := self.asked.jobs.get(path)):
            forced[path] = any(map(self._is_named_as_forced, job.outputs)) or any(
                map(self.is_forced, job.paths_read + self.asked.states.get(path, []))
            )
        return forced.get(path, False)

    def share(self, job: Job) -> budget.Share:
        """Training is fastest with one thread a job, so it takes more only if cores are spare."""
        run, training = job.planned_run, self.asked.training
        cores, parallel = internals.local_cores(self.workflow) or 1, training.parallel_jobs()
        if run and (state := self._state_of(job)):
            cost, cores = training.cost(state, job.folder, run), math.ceil(cores / max(1, parallel))
        else:
            is_forced = self._is_named_as_forced(job.outputs[0])
            offered = {"settings": job.settings, "run": run, "force": is_forced}
            cost = call(job.stage.cost, offered) if job.stage.cost else Cost()
            cores = 1 if parallel and budget.is_brief(cost) else cores
        compiles = bool(cost.steps and run and needs_numba(job.settings, run.agent))
        return budget.Share(cost, min(cores, cost.threads), compiles)

    def reasons_to_say(self, job: Job) -> list[str]:
        """An output that is missing needs none."""
        is_there = all(Path(path).exists() for path in job.outputs)
        return self.asked.reasons[job.outputs[0]] if is_there else []


def _stems(paths: list[str]) -> list[str]:
    """As labels. Paths that share one go by their whole names."""
    stems = [Path(path).stem for path in paths]
    return stems if len(set(stems)) == len(stems) else paths
