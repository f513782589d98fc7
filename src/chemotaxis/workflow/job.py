"""A job calls one function, on the inputs and for the outputs that its rule names."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import xarray as xr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings import policies
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.declaring import Stage, call
from chemotaxis.stages.results import Results
from chemotaxis.store import migrations, provenance, reading
from chemotaxis.store.attributes import Provenance, provenance_in, with_provenance
from chemotaxis.store.edits import is_edited
from chemotaxis.workflow import studies
from chemotaxis.workflow.folders import Folders, folder_of, named

Inputs = dict[str, dict[str, str]]
"""Paths, by the name of the rule's input and then by their labels."""
_OUR_STAGES = (
    "training", "policy", "searches", "group_searches", "half_searches", "trajectories", "sweeps",
)  # fmt: skip


def as_label(label: object) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(as_label, label))})"
    return str(label)


def stage_of(function: str, folders: Folders) -> Stage:
    """`stages.policy:policy` is in the package, and `studies/NAME` or `studies/NAME/STAGE` not."""
    if function.startswith("studies/"):
        stage = studies.stage_of(function, folders.homes)
        return replace(stage, reads=migrations.upgraded_reads(stage.reads, folders.archived_by))
    try:
        stage = pkgutil.resolve_name(f"chemotaxis.{function}")
    except (ImportError, AttributeError, ValueError) as error:
        raise ChemotaxisError(f"The package has no function {function} ({error}).") from None
    if not isinstance(stage, Stage):
        raise ChemotaxisError(f"A rule can call {function} once it has @stage(reads=[...]).")
    return stage


@dataclass(frozen=True)
class Job:
    """The wildcard `results` or `figures` chooses its settings, and `run` names its run."""

    function: str
    wildcards: dict[str, str]
    inputs: Inputs
    outputs: list[str]
    folders: Folders = field(compare=False)

    @cached_property
    def stage(self) -> Stage:
        return stage_of(self.function, self.folders)

    @property
    def folder(self) -> str:
        return folder_of(self.wildcards)

    @property
    def paths_read(self) -> list[str]:
        return [*dict.fromkeys(path for each in self.inputs.values() for path in each.values())]

    @property
    def is_given(self) -> bool:
        return self.wildcards.get("run", "").startswith("given-")

    @cached_property
    def planned_run(self) -> Run | None:
        """Not that of a given policy, since a rule of the user's may have yet to write its file."""
        name, settings = self.wildcards.get("run"), self.folders.settings(self.folder)
        return parse_run(name, settings) if name and not self.is_given else None

    @cached_property
    def run(self) -> Run | None:
        if not self.is_given:
            return self.planned_run
        name = self.wildcards["run"].removeprefix("given-")
        for path in self.inputs.get("policy", {}).values():
            table = netcdf.read(self.folders.root / path, ours=False)
            self.folders.policies[name] = policies.from_dataset(name, path, table)
        return parse_run(self.wildcards["run"], self.settings)

    @cached_property
    def settings(self) -> Settings:
        settings = settings_for(self.wildcards, self.folders)
        return settings.with_agents_for(self.planned_run.distance) if self.planned_run else settings

    @cached_property
    def provenance(self) -> Provenance:
        """The settings and the code that decide the outputs, besides the files that it reads."""
        stage, settings, run = self.stage, self.settings, self.planned_run
        if stage.provenance:
            own: Provenance = call(
                stage.provenance, {"settings": settings, "run": run, "job": self}
            )
            return own
        values = provenance.declared([*stage.reads, *["agent_types"] * self.is_given], settings)
        code = provenance.code_of(stage)
        if stage.study:
            code[f"studies/{stage.study.name}"] = studies.digest_of(stage, settings)
        return {
            "settings": values | (run.agent.settings_for_provenance() if run else {}),
            "code": code,
        }

    def compute(self, threads: int = 1, force: bool = False) -> Any:
        """A result gets its attributes."""
        offered: dict[str, Any] = {k: v for k, v in self.wildcards.items() if k != "results"}
        offered |= self._inputs_for_function()
        offered |= {"run": self.run, "threads": threads, "force": force, "job": self}
        made = self.stage.compute(self.settings, **offered)
        return with_provenance(made, self.attributes()) if isinstance(made, xr.Dataset) else made

    def _inputs_for_function(self) -> dict[str, Any]:
        if self.stage.provenance:
            return {"states": [*self.inputs.get("states", {}).values()]}
        takes_all = self.stage.takes("results")
        alone = {name: self._input(name) for name in self.inputs if self.stage.takes(name)}
        return alone | ({"results": self._results()} if takes_all else {})

    def _input(self, name: str) -> xr.Dataset | Path:
        if len(paths := [*self.inputs[name].values()]) != 1:
            raise ChemotaxisError(f"{self.function} takes one file as {name}, not {len(paths)}.")
        if not paths[0].endswith(".nc"):
            return self.folders.root / paths[0]
        result = netcdf.read(self.folders.root / paths[0], ours=False)
        if self.run and result.attrs.get("stage", name) in ("training", "policy"):
            return reading.fitting(result, paths[0], self.settings, self.run)
        return _in_order(result, paths[0])

    def _results(self) -> Results:
        # The results of a large ensemble do not all fit in memory at once.
        @lru_cache(maxsize=4)
        def find(name: str, label: object) -> xr.Dataset:
            if not (path := self.inputs.get(name, {}).get(as_label(label))):
                raise ChemotaxisError(f"The rule's inputs name no {name} of {as_label(label)}.")
            return _in_order(netcdf.read(self.folders.root / path, ours=False), path)

        return Results(self.settings, find, {name: [*paths] for name, paths in self.inputs.items()})

    def attributes(self) -> Provenance:
        """The provenance that a result stores: its own, and that of the run's result before it."""
        if self.stage.provenance:
            return self.provenance
        name = str(self.run or self.wildcards.get("sweep") or self.stage.name)
        source: Provenance = {"run": name, "settings": {}, "code": {}}
        if self.run:
            source["settings"] = self.run.agent.settings_for_provenance()
            source = self._inherited(source, self.run)
        return provenance.extended(source, self.stage, self.settings)

    def _inherited(self, bare: Provenance, run: Run) -> Provenance:
        """A rule may name any file as the input, which then need not be this run's."""
        names = [name for name in self.inputs if self.stage.takes(name)]
        if not names:
            return provenance.of_run(self.settings, run) if run.given else bare
        source = self._input(names[0])
        if isinstance(source, Path) or {"run", "stage", "settings", "code"} - source.attrs.keys():
            return bare
        stored = provenance_in(source.attrs)
        if stored["stage"] in ("training", "policy") and is_edited(source):
            return bare
        today = provenance.of_run(self.settings, run) if stored["stage"] == "policy" else stored
        if stored["run"] != today["run"] or provenance.setting_changes(stored, today):
            return bare | {"policy_settings": stored["settings"]}
        return stored


def _in_order(result: xr.Dataset, path: str) -> xr.Dataset:
    """A user's own stage may mean anything by its names, so its result stays as it is."""
    is_ours = result.attrs.get("stage", "policy") in _OUR_STAGES
    return reading.in_order(result, path) if is_ours else result


def settings_for(wildcards: Mapping[str, str], folders: Folders) -> Settings:
    """A job for one sweep sees no other."""
    settings = folders.settings(folder_of(wildcards))
    if name := wildcards.get("sweep"):
        return settings.model_copy(update={"sweeps": {name: named(settings, "sweep", name)}})
    return settings
