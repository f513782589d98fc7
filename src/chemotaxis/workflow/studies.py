"""Reads the studies: each folder in studies/ declares its figure and any stages of its own."""

import os
import runpy
import traceback
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import xarray as xr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.settings.named import SECTIONS
from chemotaxis.settings.schema import DEFAULTS, Settings
from chemotaxis.settings.section import COLLECTIONS
from chemotaxis.settings.values import unfit_for_a_path
from chemotaxis.stages.cost import of_searches
from chemotaxis.stages.declaring import SAVE_FIGURE, Stage, call
from chemotaxis.workflow.study_imports import imports_for
from chemotaxis.workflow.study_source import digest_of_study


@dataclass
class Study:
    folder: Path
    figure: Stage | None = None
    purpose: str = ""  # of its figure
    inputs: Mapping[str, Any] = field(default_factory=dict)  # of its figure, as they were written
    stages: dict[str, Stage] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)  # of its stages
    scripts: set[str] = field(default_factory=set)
    problem: str | None = None  # why it cannot be used, which stops only its own files
    taken: Collection[str] = ()  # the names of rules that others have too

    @property
    def name(self) -> str:
        return self.folder.name

    def figure_rules(self) -> list[str]:
        """A broken study has them too, which then name its problem."""
        has_rules = self.figure or (self.problem and not unfit_for_a_path(self.name))
        names = (f"{self.name}_study", self.name) if has_rules else ()
        return [name for name in names if name not in self.taken]

    def cases(self, kind: str, settings: Settings) -> dict[Any, Any]:
        """Those of one input of its figure, under their labels."""
        with _blaming(self.folder):
            entry = self.inputs[kind]
            cases = entry(settings) if callable(entry) else entry
            if cases is None or isinstance(cases, str):
                raise ValueError(f"an input must be a list or a dict of cases, and not {cases!r}")
            cases = dict(cases) if isinstance(cases, Mapping) else {case: case for case in cases}
            for case in cases.values():
                is_pair = isinstance(case, tuple) and len(case) == 2
                if is_pair and not isinstance(case[1], str | None):
                    digest(dict(case[1]))  # refuses what no file of settings could hold
                elif not is_pair and isinstance(case, tuple | list):
                    raise ValueError(f"a case must be a run, or a pair in round brackets: {case!r}")
            return cases

    def labelled(self, kind: str, settings: Settings) -> dict[str, Any]:
        """The same with the labels as text, which a job's command can hold."""
        return {repr(label): case for label, case in self.cases(kind, settings).items()}


def studies_in(homes: Sequence[Path], taken: Collection[str] = ()) -> dict[str, Study]:
    """Of two studies with one name, that of the later home counts. Other rules have `taken`."""
    folders = {p.parent.name: p.parent for home in homes for p in home.glob("studies/*/Snakefile")}
    studies = {name: _read(folder) for name, folder in sorted(folders.items())}
    owners = defaultdict(list, {rule: ["the paper"] for rule in taken})
    for name, study in studies.items():
        for rule in (*study.stages, *study.figure_rules()):
            owners[rule].append(f"studies/{name}")
    for name, study in studies.items():
        if shared := [r for r in (*study.stages, *study.figure_rules()) if len(owners[r]) > 1]:
            problem = f"{' and '.join(owners[shared[0]])} each have a rule {shared[0]}. Rename one."
            studies[name] = Study(study.folder, problem=problem, taken=shared)
    return studies


def stage_of(function: str, homes: Sequence[Path]) -> Stage:
    """It reads no other study, so that editing one cannot stop the jobs of another."""
    _, name, *inner = function.split("/")
    folders = [home / "studies" / name for home in homes]
    study = _read([folders[0], *(f for f in folders if (f / "Snakefile").exists())][-1])
    if not (stage := study.stages.get(inner[0]) if inner else study.figure):
        raise ChemotaxisError(study.problem or f"No Snakefile declares {function}.")
    return stage


def digest_of(stage: Stage, settings: Settings) -> str:
    """The choice of a figure's cases may rest on any setting, so they count too."""
    assert stage.study
    study = _read(stage.study) if stage.writer == SAVE_FIGURE else Study(stage.study)
    cases = {kind: study.labelled(kind, settings) for kind in study.inputs}
    return digest([digest_of_study(stage.study), repr(cases)])


def check_imports(folder: Path) -> None:
    """Runs the top of each script, so that a missing or broken helper costs no training."""
    for script in sorted(_read(folder).scripts):
        try:
            with imports_for(folder):
                runpy.run_path(str(folder / script))
        except SyntaxError as error:
            place = f"{os.path.relpath(str(error.filename))}, line {error.lineno}"
            raise ChemotaxisError(f"{place}: {error.msg}.") from None
        except ImportError as error:
            place = os.path.relpath(folder / script)
            raise ChemotaxisError(f"{place} cannot import all that it needs: {error}.") from None
        except (Exception, SystemExit):  # it may need a file that is yet to be made
            continue


@contextmanager
def _blaming(folder: Path) -> Iterator[None]:
    """Turns whatever a study's Snakefile raises into an error with its file and line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f.lineno for f in frames if Path(f.filename) == folder / "Snakefile"]
        lines += [error.lineno] if isinstance(error, SyntaxError) else []
        place = os.path.relpath(folder / "Snakefile") + (f", line {lines[-1]}" if lines else "")
        if isinstance(error, ChemotaxisError):
            raise type(error)(f"{place}: {error}") from None
        said = error if type(error) is ValueError else traceback.format_exception_only(error)[-1]
        raise ChemotaxisError(
            f"{place}: {str(said).strip()}. docs/studies.md describes this file."
        ) from None


def _read(folder: Path) -> Study:
    """Its Snakefile is plain Python, so that jobs and `chemotaxis states` can read it too."""
    study = Study(folder)

    def check(name: str, function: str, reads: Sequence[str]) -> None:
        if problem := unfit_for_a_path(name):
            raise ValueError(f"the name {name!r} {problem}")
        if not (folder / function.partition(":")[0]).is_file():
            raise ValueError(f"the folder has no script for the function {function}")
        study.scripts.add(function.partition(":")[0])
        for key in reads:
            is_named = key.partition(".")[0] in (*SECTIONS, "agent_types")
            known = (*DEFAULTS, *COLLECTIONS)
            if not (is_named or any(f"{each}.".startswith(f"{key}.") for each in known)):
                raise ValueError(f"settings must be a list of keys or sections, and {key} is none")

    def figure(
        purpose: str, inputs: Any, settings: Sequence[str] = (), function: str = "figure.py:draw"
    ) -> None:
        def draw(results: Any, job: Any) -> Any:
            from chemotaxis.figures.figure import house_style

            labels = {kind: study.cases(kind, job.settings) for kind in inputs}
            texts = {(kind, label): repr(label) for kind in labels for label in labels[kind]}

            def find(kind: str, label: Any) -> Any:
                if (kind, label) not in texts:
                    raise ChemotaxisError(
                        f"The rule's inputs name no {kind} with the label {label!r}."
                    )
                return results.of(f"of_{kind}", texts[kind, label])

            own = results.settings.reading_files_anew()
            offered = {"results": replace(results, settings=own, of=find, labels=labels)}
            with house_style():
                return _call_script(folder, function, offered | {"settings": own})

        if study.figure:
            raise ValueError("a study has one figure, and this is its second")
        check(folder.name, function, settings)
        study.purpose, study.inputs = purpose, dict(inputs)
        study.figure = Stage(draw, folder.name, settings, writer=SAVE_FIGURE, study=folder)

    def stage(
        name: str,
        purpose: str,
        source: str,
        function: str,
        settings: Sequence[str] = (),
        cost: float = 0,
    ) -> None:
        def compute(source: xr.Dataset, run: Any, settings: Settings, threads: int) -> Any:
            """A study knows runs by their names."""
            offered = {
                "run": str(run),
                "settings": settings.reading_files_anew(),
                "threads": threads,
            }
            offered[study.sources[name]] = source
            made = _call_script(folder, function, offered)
            if not isinstance(made, xr.Dataset):
                raise ChemotaxisError(f"{function} must return an xarray.Dataset.")
            return made

        if name in (*study.stages, "trajectories"):  # whose rule has another name
            raise ValueError(f"there is a stage {name} already. Rename it")
        check(name, function, settings)
        study.sources[name] = source
        steps = of_searches(cost) if cost else None
        study.stages[name] = Stage(compute, name, settings, steps, study=folder)

    try:
        with _blaming(folder), imports_for(folder):
            runpy.run_path(str(folder / "Snakefile"), {"figure": figure, "stage": stage})
            for name in study.sources:
                source: str | None = name
                for _ in study.sources:
                    if (source := study.sources.get(source or "")) == name:
                        raise ValueError(f"the stage {name} has itself among its sources")
    except ChemotaxisError as error:
        return Study(folder, problem=str(error))
    return study


def _call_script(folder: Path, function: str, offered: dict[str, Any]) -> Any:
    script, _, name = function.partition(":")
    _read(folder)  # so that what its Snakefile imports is among the files that the job opened
    try:
        with imports_for(folder):
            return call(runpy.run_path(str(folder / script))[name], offered)
    except SystemExit as stop:  # which would pass for a job that succeeded
        raise ChemotaxisError(
            f"{script} called sys.exit({stop.code!r}), and gave nothing."
        ) from None
