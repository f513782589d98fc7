"""`chemotaxis states`: what the stored training states take up, and which are of no use."""

import re
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

from chemotaxis.errors import ChemotaxisError, ChemotaxisWarning
from chemotaxis.io.files import PARTIAL
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.run_names import StartOutOfRange
from chemotaxis.model.runs import NAMED_STARTS, Run
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.store import stored_optimising
from chemotaxis.store.states import STATES, StateFile, names_in, stored_in
from chemotaxis.store.study_source import digest_of_study
from chemotaxis.targets.catalogue import Targets
from chemotaxis.targets.paths import paper_paths
from chemotaxis.workflow.snakemake_internals import LOCKS


def _folders_of(targets: Targets, folder: str, run: Run) -> list[str]:
    stages = (run, *run.before_each_handover(targets.folders.settings(folder)))
    return [targets.state_folder(folder, stage).name for stage in stages]


def _folders_behind(targets: Targets, path: str, done: set[str]) -> Iterator[str]:
    """A run that starts beyond the sensing range can have no states."""
    if path in done:
        return
    with suppress(StartOutOfRange):
        target = targets.outline(path)
        if target.stage.study:
            digest_of_study(target.stage.study)  # refuses a script that cannot be read
        if target.run and target.run.is_trained:
            yield from _folders_of(targets, target.folder, target.run)
        elif target.optimises:
            yield stored_optimising.folder_of(targets[path].provenance).name
        for source in target.inputs:
            yield from _folders_behind(targets, source, done)
    done.add(path)


def _used_folders(targets: Targets) -> tuple[set[str], list[str]]:
    """With what could not be read, and so may use others."""
    used, problems, settings_in = set[str](), list[str](), targets.folders.settings
    done = set[str]()
    for folder in targets.folders.of_base_and_variants():
        starts: list[str | float] = [*NAMED_STARTS, *settings_in(folder).fixed_start.distances]
        types = [AgentType.named(n, settings_in(folder)) for n in settings_in(folder).agent_types]
        for agent, start in product(types, starts):
            used.update(_folders_of(targets, folder, Run(agent, start, MAX_EPISODES)))
    variants = targets.settings.variants
    papers = [path for name in (None, *variants) for path in paper_paths(name)]
    figures = ["figures", *(f"figures/variants/{name}" for name in variants)]
    # A setting names no length for an optimised run, so any that is stored may be wanted.
    stored = [name.rpartition("-")[0] for name in names_in(STATES) if "-optimised-" in name]
    folders = targets.folders.of_base_and_variants()
    papers += [f"{folder}/policy/{run}.nc" for folder in folders for run in stored]
    for path in (*papers, *(f"{at}/{name}.pdf" for at in figures for name in targets.studies)):
        with suppress(ChemotaxisError, OSError):  # these settings need not allow that target
            used.update(_folders_behind(targets, path, done))
    drawn = [path for path in targets.study_paths() if path.endswith("/numbers.csv")]
    for numbers in sorted(map(str, Path().glob("studies/*/numbers.csv"))):
        if numbers not in drawn:
            problems.append(f"What {numbers} used is unknown, as no Snakefile declares its figure.")
    for path in (*drawn, *(f"results/sweeps/{name}.nc" for name in targets.settings.sweeps)):
        try:
            used.update(_folders_behind(targets, path, done))
        except (ChemotaxisError, OSError) as error:
            problems.append(f"What {path} uses is unknown. {error}")
    return used, problems


def _megabytes(files: list[StateFile]) -> float:
    size = 0
    for file in files:
        with suppress(FileNotFoundError):  # a running job has replaced its checkpoint
            size += file.path.stat().st_size
    return size / 1e6


def report_states(targets: Targets, remove_unused: bool, say: Callable[[str], None]) -> None:
    if remove_unused and any(LOCKS.glob("*")):
        raise ChemotaxisError(
            "A workflow seems to be running here, so nothing was removed. If none is, run "
            "`snakemake --unlock` first."
        )
    # The warnings would be about studies that nobody has asked for.
    with warnings.catch_warnings(action="ignore", category=ChemotaxisWarning):
        (used, problems), megabytes = _used_folders(targets), {True: 0.0, False: 0.0}
    if remove_unused and problems:
        raise ChemotaxisError("\n".join([*problems, "Nothing was removed. Mend that first."]))
    for problem in problems:
        say(f"Warning: {problem}")
    for name in filter(re.compile(r"\w+-.+-[0-9a-f]{16}").fullmatch, names_in(STATES)):
        files, is_used = stored_in(STATES / name), name in used
        size, furthest = _megabytes(files), max((file.episodes for file in files), default=0)
        megabytes[is_used] += size
        status = "used" if is_used else "removed" if remove_unused else "unused"
        if status == "removed":
            shutil.rmtree(STATES / name)
        for leftover in (STATES / name).rglob(f".*{PARTIAL}") if remove_unused else ():
            leftover.unlink()  # of a killed job
        unit = "search" if "-optimised-" in name else "episode"
        say(f"{status:8}{size:10.1f} MB  {name:32} to {unit} {furthest:,}")
    fate = "were removed" if remove_unused else "are not; --remove-unused removes them"
    say(
        f"{megabytes[True]:.1f} MB are used by the present settings and the studies. "
        f"{megabytes[False]:.1f} MB {fate}."
    )
