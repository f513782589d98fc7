"""Every file that the workflow can make: its stage, inputs and provenance, from its path."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.parts.class_files import ClassStore
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer
from chemotaxis.store import provenance
from chemotaxis.store.attributes import Provenance
from chemotaxis.store.stage_index import OF_A_RUN, Stage, stage_named
from chemotaxis.store.states import STATES, StateFile
from chemotaxis.targets import reference_run
from chemotaxis.targets.archive_contents import Contents
from chemotaxis.targets.folders import Folders, named
from chemotaxis.targets.paths import ARCHIVE, FORMATS, in_reference_run, paper_paths, parts_of
from chemotaxis.targets.study_folders import Study, studies_in

_FIGURES = ("fig1", "fig2", "fig3", "variants")


@dataclass(frozen=True)
class Target:
    path: str
    stage: Stage
    folder: str  # of the results that have its settings
    settings: Settings
    provenance: Provenance
    run: Run | None = None
    # By stage and label. Training states are left out, since they depend on what is stored.
    named_inputs: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys(chain(*(each.values() for each in self.named_inputs.values()))))

    @property
    def holds_its_provenance(self) -> bool:
        return bool(self.run) and self.path.endswith(".nc")

    @property
    def optimises(self) -> bool:
        return self.stage.name == "optimised_policy"

    @property
    def state(self) -> StateFile | None:
        return StateFile.parse(Path(self.path)) if self.stage.name == "train_block" else None


class Targets:
    """The targets of one command. `home` is the folder of the Snakefile.

    The settings of the studies are those below `settings_root`, or else those in their folders.
    """

    def __init__(
        self,
        layers: Sequence[Layer],
        home: Path | None = None,
        classes: ClassStore | None = None,
        settings_root: Path | None = None,
    ) -> None:
        roots = [settings_root] if settings_root else [home, Path()] if home else []
        self.folders, self.home = Folders(layers, classes, roots), home
        self.settings = self.folders.settings("results")
        self.archived_studies: list[str] = []  # the paths of their figures and numbers
        self.state_owners: dict[str, list[str]] = {}  # the folders of results that share states
        self._targets: dict[str, Target] = {}

    @cached_property
    def studies(self) -> dict[str, Study]:
        return studies_in(self.home, Path()) if self.home else {}

    def __getitem__(self, path: str) -> Target:
        if path not in self._targets:
            self._targets[path] = self._describe(path)
        return self._targets[path]

    def below(self, root: Path, paths: Iterable[str]) -> dict[str, Target]:
        """These targets, as files of a run that lies in another folder."""
        return {path: replace(self[path], path=str(root / path)) for path in paths}

    def state_folder(self, folder: str, run: Run) -> Path:
        name = provenance.folder_name(provenance.of_states(self.folders.settings(folder), run))
        if folder not in (owners := self.state_owners.setdefault(name, [])):
            owners.append(folder)
        return STATES / name

    def with_ancestors(self, paths: list[str]) -> dict[str, Target]:
        """These targets and every result that they rest on."""
        found: dict[str, Target] = {}
        waiting = list(paths)
        while waiting:
            if (path := waiting.pop()) not in found:
                found[path] = self[path]
                waiting += found[path].inputs
        return dict(sorted(found.items()))

    def default_paths(self) -> list[str]:
        return paper_paths() + [f"figures/sweeps/{name}.pdf" for name in self.settings.sweeps]

    @property
    def studies_to_archive(self) -> list[str]:
        """Those that can have an archive of their own. The whole run's keeps its name."""
        drawn = [name for name, study in self.studies.items() if study.figure_outputs()]
        return [name for name in drawn if name != Path(ARCHIVE).stem]

    def study_paths(self) -> list[str]:
        files = ["studies/{}/numbers.csv", *(f"studies/{{}}/figure.{end}" for end in FORMATS)]
        files += [f"figures/{{}}.{ending}" for ending in FORMATS]
        drawn = [name for name, study in self.studies.items() if study.figure or study.problem]
        return [file.format(name) for name in drawn for file in files]

    def _stage_of(self, path: str, parts: dict[str, str]) -> Stage:
        """A job of the paper reads no study, so that editing one cannot stop it."""
        name, is_result = parts.get("stage", ""), "run" in parts and path.endswith(".nc")
        ours = OF_A_RUN if is_result else () if "file" in parts else _FIGURES
        if "maker" in parts or name in ours:
            return stage_named(parts.get("maker", name))
        for study in self.studies.values():
            if study.problem and study.name == name:
                raise ChemotaxisError(study.problem)
            for stage in study.stages if is_result else filter(None, [study.figure]):
                if stage.name == name:
                    return stage
        problems = [study.problem for study in self.studies.values() if study.problem]
        raise ChemotaxisError(" ".join([f"The workflow makes no file {path}.", *problems]))

    def outline(self, path: str) -> Target:
        """A target without its provenance, for which its inputs need not be valid."""
        if not (parts := parts_of(path)):
            raise ChemotaxisError(f"The workflow makes no file {path}.")
        stage, name = self._stage_of(path, parts), Path(path).stem
        folder = parts.get("results") or "results" + parts.get("figures", "")[7:]
        if stage.study and "file" in parts:
            folder = self.folders.of_study(stage.study.name)
        settings, run = self.folders.settings(folder), None
        # In the spelling of this path, as r2.50 is r2.5 too.
        source = stage.source
        inputs = {source: {name: f"{folder}/{source}/{name}.nc"}} if source else {}
        if parts.keys() & {"run", "name", "optimised"}:
            run = parse_run(name, settings)
            settings = settings.with_agents_for(run.distance)
        if "sweep" in parts:
            sweeps = {name: named(settings, "sweep", name)}
            settings = settings.model_copy(update={"sweeps": sweeps})
        for kind, choose in stage.inputs.items():
            cases = choose(settings)
            cases = cases if isinstance(cases, Mapping) else {case: case for case in cases}
            inputs[kind] = {k: self.folders.path(folder, kind, v) for k, v in cases.items()}
        return Target(path, stage, folder, settings, {}, run, inputs)

    def _describe(self, path: str) -> Target:
        if own := in_reference_run(path):  # its inputs are in the package, and no job makes them
            original = reference_targets()[own]
            shipped = {"sources": digest([original.provenance, reference_run.checksums()])}
            return replace(original, path=path, provenance=original.provenance | shipped)
        if (parts := parts_of(path)).get("maker") == "archive":
            return self._archive(path, parts.get("study"))
        if "states" in parts:
            return self._state(path, parts["states"], parts["episodes"])
        target = self.outline(path)
        stage, settings = target.stage, target.settings
        if not target.run:
            made_from = self._of_several_runs(target)
        elif stage.source:
            made_from = provenance.extended(self[target.inputs[0]].provenance, stage, settings)
        else:
            made_from = provenance.of_result(stage.name, settings, target.run)
        return replace(target, provenance=made_from)

    def _state(self, path: str, name: str, episodes: str) -> Target:
        """Settings may share a folder up to some episode, and then differ in their hand-overs."""
        for folder in [*self.state_owners.get(name, ()), *self.folders.of_base_and_variants()]:
            settings = self.folders.settings(folder)
            try:
                run = parse_run(f"{name.rpartition('-')[0]}-{episodes}", settings)
            except ChemotaxisError:  # the start may lie within another variant's range
                continue
            if self.state_folder(folder, run).name == name and StateFile.parse(Path(path)):
                made_from = provenance.of_states(settings, run)
                return Target(path, stage_named("train_block"), folder, settings, made_from, run)
        raise ChemotaxisError(
            f"{path} does not belong to the present settings and code. If the code was edited "
            "during the run, run the same command again."
        )

    def _of_several_runs(self, target: Target) -> Provenance:
        sources = [self[path] for path in target.inputs]
        inherited: Provenance = {"inputs": target.inputs, "settings": {}, "code": {}}
        for source in sources:  # their settings and code are kept to say what has changed
            is_own = source.folder == target.folder
            inherited["settings"] |= source.provenance["settings"] if is_own else {}
            inherited["code"] |= source.provenance["code"]
        own = provenance.extended(inherited, target.stage, target.settings)
        labels = repr(target.named_inputs) if target.stage.study else None
        everything = [own["settings"], labels, *(source.provenance for source in sources)]
        return own | {"sources": digest(everything)}

    def _archive(self, path: str, study: str | None) -> Target:
        if study and path.casefold() == ARCHIVE:  # some disks take Run.zip for run.zip
            raise ChemotaxisError(f"{ARCHIVE} is the whole run's. Rename studies/{study}.")
        contents, stage = Contents(self, study), stage_named("archive")
        inputs = {"made": {each: each for each in contents.made}}
        return Target(path, stage, "results", self.settings, contents.provenance(), None, inputs)


def reference_targets() -> Targets:
    """Those of the run that ships with the package. Their paths begin at its own folder."""
    return Targets([reference_run.reference_settings()])
