"""Every file that the workflow can make: its rule, inputs and provenance, from its path."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import checksum
from chemotaxis.io.sources import digest
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.parts.archived_files import data_of
from chemotaxis.parts.class_files import ClassFile, ClassStore
from chemotaxis.settings.classes import named_parts, uses_in
from chemotaxis.settings.loading import as_yaml
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.store import provenance
from chemotaxis.store.attributes import Provenance
from chemotaxis.store.rule import FORMATS, Rule
from chemotaxis.store.rules import ARCHIVE, PAPER, RULES, TRAIN_BLOCK, in_folders
from chemotaxis.store.states import STATES, StateFile
from chemotaxis.targets import project, study_folders
from chemotaxis.targets.folders import Folders, named

WILDCARDS = {
    "results": r"results(/studies/[^/]+)?(/(variants|cells)/[^/]+)?",
    "figures": r"figures(/variants/[^/]+)?",
    "given": r"given-[^/]+",
    "ending": "|".join(FORMATS),
    "file": rf"figure\.({'|'.join(FORMATS)})|numbers\.csv",
    "episodes": r"\d+",
    "agents": r"\d+-\d+",
} | dict.fromkeys(("run", "sweep", "states"), r"[^/]+")


@cache
def _pattern(output: str) -> re.Pattern[str]:
    escaped = re.escape(output)
    return re.compile(re.sub(r"\\{(\w+)\\}", lambda m: f"(?P<{m[1]}>{WILDCARDS[m[1]]})", escaped))


@dataclass(frozen=True)
class Target:
    path: str
    rule: Rule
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
    def state(self) -> StateFile | None:
        return StateFile.parse(Path(self.path)) if self.rule is TRAIN_BLOCK else None


def paper_paths(variant: str | None = None) -> list[str]:
    inner = f"/variants/{variant}" * (variant is not None)
    return [in_folders(path, inner) for path in PAPER.values()]


class Targets:
    """The targets of one command. `home` is the folder of the Snakefile."""

    def __init__(
        self, layers: Sequence[Layer], home: Path | None = None, classes: ClassStore | None = None
    ) -> None:
        self.folders, self.home = Folders(layers, classes), home
        self.settings = self.folders.settings("results")
        self.archived_studies: list[str] = []  # the paths of their figures and numbers
        self._state_owners: dict[str, str] = {}  # the folder of results behind each of states
        self._targets: dict[str, Target] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "study_rules"} | {"_targets": {}}

    @cached_property
    def study_rules(self) -> list[Rule]:
        return study_folders.rules_in(self.home, Path()) if self.home else []

    def __getitem__(self, path: str) -> Target:
        if path not in self._targets:
            self._targets[path] = self._describe(path)
        return self._targets[path]

    def state_folder(self, folder: str, run: Run) -> Path:
        name = provenance.state_folder_name(self.folders.settings(folder), run)
        self._state_owners.setdefault(name, folder)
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

    def study_paths(self) -> list[str]:
        files = ["numbers.csv", *(f"figure.{ending}" for ending in FORMATS)]
        outputs = [rule.output for rule in self.study_rules if not rule.source]
        paths = (
            output.format(figures="figures", file=file, ending=file.partition(".")[2])
            for output in outputs
            for file in files
        )
        return list(dict.fromkeys(paths))

    def archived(self) -> dict[str, Target]:
        variants = self.settings.variants
        paths = [*chain(*map(paper_paths, variants)), *["figures/variants.pdf"] * bool(variants)]
        return self.with_ancestors(self.default_paths() + paths + self.archived_studies)

    def archived_source(self) -> dict[str, Path]:
        rules = (target.rule for target in self.archived().values())
        return project.source_files(self.home) | project.study_files(rules, self.study_rules)

    def archived_settings(self) -> list[Settings]:
        """All that a check or a rerun of the archive loads."""
        folders = sorted({"results", *(target.folder for target in self.archived().values())})
        loaded = [self.folders.settings(folder) for folder in folders]
        return loaded + [variant for each in loaded for variant in each.variants.values()]

    def archived_classes(self) -> dict[str, ClassFile]:
        parts = (part for each in self.archived_settings() for part in named_parts(each).values())
        return {
            p.definition.path: p.definition for p in parts if isinstance(p.definition, ClassFile)
        }

    def _match(self, path: str) -> tuple[Rule, dict[str, str]]:
        """A job of the paper reads no study, so that editing one cannot stop it."""
        for rules in (RULES.values, lambda: self.study_rules):
            for rule in rules():
                if match := _pattern(rule.output).fullmatch(path):
                    return rule, match.groupdict()
        raise ChemotaxisError(f"The workflow makes no file {path}.")

    def _describe(self, path: str) -> Target:
        rule, wildcards = self._match(path)
        if rule is TRAIN_BLOCK:
            return self._state(path, wildcards["states"], wildcards["episodes"])
        if rule is ARCHIVE:
            return self._archive(path)
        if rule.of_reference:  # its inputs are in the package, and no job makes them
            original = reference_targets()[rule.of_reference.format(**wildcards)]
            return replace(original, path=path, rule=rule, named_inputs={})
        folder = wildcards.get("results") or "results" + wildcards.get("figures", "")[7:]
        if rule.study and "file" in wildcards:
            folder = self.folders.of_study(rule.study)
        settings, name = self.folders.settings(folder), Path(path).stem
        # In the spelling of this path, as r2.50 is r2.5 too.
        inputs = {rule.source: {name: f"{folder}/{rule.source}/{name}.nc"}} if rule.source else {}
        if wildcards.keys() & {"run", "given"}:
            run = parse_run(name, settings)
            settings = settings.with_agents_for(run.distance)
            if rule.source:
                source = self[inputs[rule.source][name]].provenance
                made_from = provenance.extended(source, rule, settings)
            else:
                made_from = provenance.of_result(rule, settings, run)
            return Target(path, rule, folder, settings, made_from, run, inputs)
        if "sweep" in wildcards:
            settings = settings.model_copy(
                update={"sweeps": {name: named(settings, "sweep", name)}}
            )
        for stage, choose in rule.inputs.items():
            cases = choose(settings)
            cases = cases if isinstance(cases, Mapping) else {case: case for case in cases}
            inputs[stage] = {k: self.folders.path(folder, stage, v) for k, v in cases.items()}
        if wildcards.get("file") == "numbers.csv":  # one command makes all that a page shows
            inputs["picture"] = {"": str(Path(path).with_name("figure.png"))}
        return self._document(Target(path, rule, folder, settings, {}, None, inputs))

    def _state(self, path: str, name: str, episodes: str) -> Target:
        everyone = self.folders.of_base_and_variants()
        for folder in [self._state_owners[name]] if name in self._state_owners else everyone:
            settings = self.folders.settings(folder)
            try:
                run = parse_run(f"{name.rpartition('-')[0]}-{episodes}", settings)
            except ChemotaxisError:  # the start may lie within another variant's range
                continue
            if self.state_folder(folder, run).name == name and StateFile.parse(Path(path)):
                return Target(
                    path, TRAIN_BLOCK, folder, settings, provenance.of_states(settings, run), run
                )
        raise ChemotaxisError(
            f"{path} does not belong to the present settings and code. If the code was edited "
            "during the run, run the same command again."
        )

    def _document(self, target: Target) -> Target:
        """Fills in the provenance of what rests on several runs."""
        sources = [self[path] for path in target.inputs]
        inherited: Provenance = {"inputs": target.inputs, "settings": {}, "code": {}}
        for source in sources:  # their settings and code are kept to say what has changed
            is_own = source.folder == target.folder
            inherited["settings"] |= source.provenance["settings"] if is_own else {}
            inherited["code"] |= source.provenance["code"]
        own = provenance.extended(inherited, target.rule, target.settings)
        everything = digest([own["settings"], *(source.provenance for source in sources)])
        target.provenance.update(own, sources=everything)
        return target

    def _archive(self, path: str) -> Target:
        made, settings = self.archived(), self.settings
        files = data_of(uses_in(self.archived_settings())) | self.archived_source()
        rest = [project.release(), as_yaml(settings), [t.provenance for t in made.values()]]
        code = {name: checksum(file) for name, file in files.items()}
        code |= {name: digest(file.source.hex()) for name, file in self.archived_classes().items()}
        made_from = {"settings": settings.flat(), "code": code, "sources": digest(rest)}
        inputs = {"made": {path: path for path in made}}
        return Target(path, ARCHIVE, "results", settings, made_from, None, inputs)


def reference_targets() -> Targets:
    """Those of the run that ships with the package. Their paths begin at `project.REFERENCE`."""
    if not (settings := project.REFERENCE / "config.yaml").is_file():
        raise ChemotaxisError(
            "This copy of chemotaxis has no reference run, as the source in an archive leaves it "
            "out. Use a clone of the project, or a package that was installed from one."
        )
    return Targets([read_file(settings, "the reference run's config.yaml")])
