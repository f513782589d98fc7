"""Reads the studies: each folder in studies/ declares its figure and any stages of its own."""

import os
import runpy
import traceback
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io import netcdf
from chemotaxis.io.sources import digest
from chemotaxis.parts.class_files import FOLDERS
from chemotaxis.parts.data_files import noting_reads
from chemotaxis.settings.named import SECTIONS
from chemotaxis.settings.schema import DEFAULTS, Settings
from chemotaxis.settings.section import COLLECTIONS
from chemotaxis.settings.values import unfit_for_a_path
from chemotaxis.stages.declaring import SAVE_FIGURE
from chemotaxis.store.stage_index import FUNCTIONS, OF_A_RUN, Stage, call
from chemotaxis.store.study_source import files_of
from chemotaxis.targets.study_imports import imports_for

_RULES_OF_THE_PAPER = {
    "all", "sample_paths", "study_archive",
    *(f"reference_{name}" for name in ("fig1", "fig2", "fig3", "claims")),
    *FUNCTIONS.keys() - {"trajectories", "recorded_searches", "traced_searches"},
}  # fmt: skip


@dataclass
class Study:
    folder: Path
    figure: Stage | None = None
    stages: list[Stage] = field(default_factory=list)
    purpose: str = ""  # of its figure
    problem: str | None = None  # why it cannot be used, which stops only its own targets
    names_of_others: frozenset[str] = frozenset()  # of their rules

    @property
    def name(self) -> str:
        return self.folder.name

    def figure_outputs(self) -> dict[str, str]:
        """By the names of their rules. A broken study has them too, which then name its problem."""
        name = self.name
        outputs = {
            f"{name}_study": f"studies/{name}/{{file}}",
            name: f"{{figures}}/{name}.{{ending}}",
        }
        has_rules = self.figure or (self.problem and not unfit_for_a_path(name))
        return {k: v for k, v in outputs.items() if has_rules and k not in self.names_of_others}

    def rule_names(self) -> list[str]:
        return [*(stage.name for stage in self.stages), *self.figure_outputs()]


def studies_in(*homes: Path) -> dict[str, Study]:
    """Of two studies with one name, that of the later home counts."""
    folders = {p.parent.name: p.parent for home in homes for p in home.glob("studies/*/Snakefile")}
    studies = {name: _read(folder) for name, folder in sorted(folders.items())}
    owners = defaultdict(list, {rule: ["the paper"] for rule in _RULES_OF_THE_PAPER})
    for name, study in studies.items():
        for rule in study.rule_names():
            owners[rule].append(f"studies/{name}")
    for name, study in studies.items():
        if shared := [rule for rule in study.rule_names() if len(owners[rule]) > 1]:
            problem = f"{' and '.join(owners[shared[0]])} each have a rule {shared[0]}. Rename one."
            studies[name] = Study(study.folder, problem=problem, names_of_others=frozenset(shared))
    return studies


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

    def declared(name: str, function: str, reads: Sequence[str], **more: Any) -> Stage:
        if problem := unfit_for_a_path(name):
            raise ValueError(f"the name {name!r} {problem}")
        if not (folder / function.partition(":")[0]).is_file():
            raise ValueError(f"the folder has no script for the function {function}")
        for key in reads:
            is_named = key.partition(".")[0] in (*SECTIONS, "agent_types")
            known = (*DEFAULTS, *COLLECTIONS)
            if not (is_named or any(f"{each}.".startswith(f"{key}.") for each in known)):
                raise ValueError(f"settings must be a list of keys or sections, and {key} is none")
        run = partial(_compute if "source" in more else _draw, folder, function)
        where = f"studies/{folder.name}/{function}"
        return Stage(reads, name=name, where=where, function=run, study=folder, **more)

    def figure(
        purpose: str, inputs: Any, settings: Sequence[str] = (), function: str = "figure.py:draw"
    ) -> None:
        if study.figure:
            raise ValueError("a study has one figure, and this is its second")
        cases = {stage: partial(_cases, folder, each) for stage, each in inputs.items()}
        study.purpose = purpose
        study.figure = declared(folder.name, function, settings, inputs=cases, writer=SAVE_FIGURE)

    def stage(
        name: str,
        purpose: str,
        source: str,
        function: str,
        settings: Sequence[str] = (),
        cost: float = 0,
    ) -> None:
        if name in OF_A_RUN:
            raise ValueError(f"there is a rule {name} already. Rename it")
        study.stages.append(declared(name, function, settings, source=source, cost=cost))

    try:
        with _blaming(folder), imports_for(folder):
            runpy.run_path(str(folder / "Snakefile"), {"figure": figure, "stage": stage})
            sources = {each.name: each.source for each in study.stages}
            for name in sources:
                source: str | None = name
                for _ in sources:
                    if (source := sources.get(source or "")) == name:
                        raise ValueError(f"the stage {name} has itself among its sources")
    except ChemotaxisError as error:
        return Study(folder, problem=str(error))
    return study


def _cases(folder: Path, entry: Any, settings: Settings) -> dict[Any, Any]:
    with _blaming(folder):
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


def _call_script(folder: Path, function: str, offered: dict[str, Any]) -> Any:
    script, _, name = function.partition(":")
    try:
        with imports_for(folder), noting_reads() as read:
            made = call(runpy.run_path(str(folder / script))[name], offered)
    except SystemExit as stop:  # which would pass for a job that succeeded
        raise ChemotaxisError(
            f"{script} called sys.exit({stop.code!r}), and gave nothing."
        ) from None
    for stray in _strays(folder, read):
        warn(
            f"studies/{folder.name}/{script} reads {stray}, which its archive will lack, and whose "
            "edits rerun nothing. Move that file into the study's folder"
        )
    return made


def _strays(folder: Path, read: set[Path]) -> list[Path]:
    """Outside the working folder and in hidden folders, data cannot be told from a cache."""
    others, here = read - {path.absolute() for path in files_of(folder).values()}, Path.cwd()
    names = sorted(path.relative_to(here) for path in others if path.is_relative_to(here))
    counted_by_value = (".", *(f"{top}/" for top in ("results", "policies", *FOLDERS.values())))
    return [name for name in names if not name.as_posix().startswith(counted_by_value)]


def _draw(folder: Path, function: str, offered: dict[str, Any]) -> Any:
    from chemotaxis.analysis.figures.figure import house_style

    with house_style():
        return _call_script(folder, function, offered)


def _compute(folder: Path, function: str, offered: dict[str, Any]) -> netcdf.Result:
    """A study knows only xarray, and runs by their names."""
    datasets = {k: netcdf.to_xarray(v) for k, v in offered.items() if isinstance(v, netcdf.Result)}
    made = _call_script(folder, function, offered | datasets | {"run": str(offered["run"])})
    return netcdf.from_xarray(made)
