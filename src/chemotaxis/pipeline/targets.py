"""Every file that the workflow can make: its inputs and its recipe, from its path."""

import re
from dataclasses import dataclass
from pathlib import Path

from chemotaxis.analysis.needs import Cell, Changes, Need, Runs, Variant, folder, settings_of
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import checksum
from chemotaxis.io.sources import digest
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.pipeline import project, recipes
from chemotaxis.pipeline.labels import Recipe
from chemotaxis.pipeline.stage import Stage
from chemotaxis.pipeline.states import STATES, StateFile
from chemotaxis.pipeline.table import ARCHIVE, FORMATS, PAPER_FIGURES, STAGES, TRAIN_BLOCK
from chemotaxis.settings.loading import as_tree
from chemotaxis.settings.policies import Shelf
from chemotaxis.settings.schema import Settings

WILDCARDS = {
    "results": r"results(/(variants|cells)/[^/]+)?",
    "figures": r"figures(/variants/[^/]+)?",
    "run": r"[^/]+",
    "given": r"given-[^/]+",
    "sweep": r"[^/]+",
    "ending": "|".join(FORMATS),
    "line": r"[^/]+",
    "episodes": r"\d+",
    "agents": r"\d+-\d+",
}
_GROUPS = {name: f"(?P<{name}>{pattern})" for name, pattern in WILDCARDS.items()}
_OUTPUTS = [
    (stage, re.compile(stage.output.replace(".", r"\.").format(stage=stage.name, **_GROUPS)))
    for stage in STAGES.values()
]


@dataclass(frozen=True)
class Target:
    path: str
    stage: Stage
    variant: Variant
    settings: Settings
    recipe: Recipe
    inputs: tuple[str, ...] = ()  # without training states, which depend on what is stored
    run: Run | None = None

    @property
    def state(self) -> StateFile | None:
        return StateFile.parse(Path(self.path)) if self.stage is TRAIN_BLOCK else None


def paper_paths(variant: str | None = None) -> list[str]:
    figures = [f"{folder('figures', variant)}/{name}.pdf" for name in PAPER_FIGURES]
    return [*figures, f"{folder('results', variant)}/claims.md"]


class Catalogue:
    """The targets of one set of settings. `home` is the folder of the Snakefile."""

    def __init__(self, settings: Settings, home: Path = project.ROOT) -> None:
        self.shelf, self.home = Shelf(), home
        self.settings = settings.with_shelf(self.shelf)
        self.cells: dict[str, Cell] = {}  # those that have been asked for, by name
        self.owners: dict[str, Variant] = {}  # of the folders of states
        self._settings: dict[Variant, Settings] = {}
        self._targets: dict[str, Target] = {}

    def variant_in(self, wildcards: dict[str, str]) -> Variant:
        top = wildcards.get("results") or wildcards.get("figures") or ""
        if (cell := top.removeprefix("results/cells/")) == top:
            return top.partition("/variants/")[2] or None
        if cell not in self.cells:
            raise ChemotaxisError(f"{top} belongs to a sweep or a study. Ask for that.")
        return self.cells[cell]

    def settings_of(self, variant: Variant) -> Settings:
        if variant not in self._settings:
            self._settings[variant] = settings_of(self.settings, variant)
        return self._settings[variant]

    def state_folder(self, variant: Variant, run: Run) -> Path:
        name = recipes.state_folder_name(self.settings_of(variant), run)
        self.owners.setdefault(name, variant)
        return STATES / name

    def results(
        self, stage: str, runs: tuple[Runs, ...], variant: Variant, all_variants: bool = False
    ) -> list[str]:
        variants = [variant, *self.settings_of(variant).variants] if all_variants else [variant]
        cases = ((case, v) for v in variants for f in runs for case in f(self.settings_of(v)))
        return list(dict.fromkeys(self._path(stage, *each) for each in cases))

    def _path(self, stage: str, case: Run | tuple[Run, Changes], variant: Variant) -> str:
        if isinstance(case, Run):
            return Need(stage, case, variant).path
        assert not isinstance(variant, Cell)
        cell = Cell(case[1], variant)
        self.cells[cell.name] = cell
        return Need(stage, case[0], cell).path

    def target(self, path: str) -> Target:
        if path not in self._targets:
            self._targets[path] = self._describe(path)
        return self._targets[path]

    def with_ancestors(self, paths: list[str]) -> dict[str, Target]:
        """These targets and every result that they rest on."""
        found: dict[str, Target] = {}
        waiting = list(paths)
        while waiting:
            if (path := waiting.pop()) not in found:
                found[path] = self.target(path)
                waiting += found[path].inputs
        return dict(sorted(found.items()))

    def sweep_paths(self) -> list[str]:
        return [f"figures/sweeps/{name}.pdf" for name in self.settings.sweeps]

    def archived(self) -> dict[str, Target]:
        variants = self.settings.variants
        paths = [path for variant in (None, *variants) for path in paper_paths(variant)]
        return self.with_ancestors(
            paths + ["figures/variants.pdf"] * bool(variants) + self.sweep_paths()
        )

    def _describe(self, path: str) -> Target:
        found = [(s, match) for s, pattern in _OUTPUTS if (match := pattern.fullmatch(path))]
        if not found:
            raise ChemotaxisError(f"The workflow makes no file {path}.")
        stage, wildcards = found[0][0], found[0][1].groupdict()
        if stage is TRAIN_BLOCK:
            return self._state(path, wildcards["line"], wildcards["episodes"])
        if stage is ARCHIVE:
            return self._archive(path)
        if "sweep" in wildcards:
            return self._sweep(path, stage, wildcards["sweep"])
        variant, name = self.variant_in(wildcards), wildcards.get("run") or wildcards.get("given")
        if not name:
            inputs = [
                path
                for source, runs in stage.inputs.items()
                for path in self.results(source, runs, variant, stage.all_variants)
            ]
            return self._document(path, stage, variant, self.settings_of(variant), inputs)
        settings = self.settings_of(variant)
        run = parse_run(name, settings)
        settings = settings.for_start(run.distance)
        # As the rules have it, so in the spelling of this path: r2.50 is r2.5 too.
        inputs = [f"{wildcards['results']}/{stage.source}/{name}.nc"]
        recipe = recipes.result_recipe(stage, settings, run)
        return Target(
            path, stage, variant, settings, recipe, tuple(inputs) * bool(stage.source), run
        )

    def _state(self, path: str, line: str, episodes: str) -> Target:
        everyone = (None, *self.settings.variants)
        for variant in (self.owners[line],) if line in self.owners else everyone:
            settings = self.settings_of(variant)
            try:
                run = parse_run(f"{line.rpartition('-')[0]}-{episodes}", settings)
            except ChemotaxisError:  # the start may lie within another variant's range
                continue
            if self.state_folder(variant, run).name == line and StateFile.parse(Path(path)):
                recipe = recipes.state_recipe(settings, run)
                return Target(path, TRAIN_BLOCK, variant, settings, recipe, run=run)
        raise ChemotaxisError(
            f"{path} does not belong to the present settings and code. If the code was edited "
            "during the run, run the same command again."
        )

    def _sweep(self, path: str, stage: Stage, name: str) -> Target:
        if name not in self.settings.sweeps:
            known = ", ".join(map(repr, self.settings.sweeps)) or "none"
            raise ChemotaxisError(f"Among the settings there is no sweep {name!r}: {known}.")
        settings = self.settings.model_copy(update={"sweeps": {name: self.settings.sweeps[name]}})
        inputs = [f"results/{stage.source}/{name}.nc"] * bool(stage.source) + [
            self._path(source, case, None)
            for source, (cases,) in stage.inputs.items()
            for case in cases(settings)
        ]
        target = self._document(path, stage, None, settings, inputs)
        # It says which cell is the base, and keeps the order of the keys.
        over = settings.sweeps[name].over
        swept = [[key, settings.flat()[key]] for key in over]
        target.recipe["settings"] |= {f"sweeps.{name}": swept}
        return target

    def _document(
        self, path: str, stage: Stage, variant: Variant, settings: Settings, inputs: list[str]
    ) -> Target:
        recipe: Recipe = {"inputs": inputs, "settings": {}, "code": {}}
        for source in map(self.target, inputs):
            is_other = source.variant != variant and isinstance(source.variant, str)
            prefix = f"variants.{source.variant}." * is_other
            if not isinstance(source.variant, Cell):
                recipe["settings"] |= {prefix + k: v for k, v in source.recipe["settings"].items()}
            recipe["code"] |= source.recipe["code"]
        # A figure may share its name with a stage that it reads.
        own = recipes.extended(recipe, stage, settings)
        own["sources"] = digest([self.target(path).recipe for path in inputs])
        return Target(path, stage, variant, settings, own, tuple(inputs))

    def _archive(self, path: str) -> Target:
        targets, files = self.archived(), project.source_files(self.home)
        rest = [project.provenance(), as_tree(self.settings), [t.recipe for t in targets.values()]]
        recipe = {
            "settings": self.settings.flat(),
            "code": {name: checksum(file) for name, file in files.items()},
            "rest": digest(rest),
        }
        return Target(path, ARCHIVE, None, self.settings, recipe, tuple(targets))
