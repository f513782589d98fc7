"""`chemotaxis states`: what the stored training states take up, and which are of no use."""

import re
import shutil
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from chemotaxis.claims.requirements import judged_searches
from chemotaxis.errors import ChemotaxisError, ChemotaxisWarning
from chemotaxis.io.files import PARTIAL
from chemotaxis.model.run_names import parse_run
from chemotaxis.settings import policies
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.paper_runs import beyond_the_paper, sweep_points
from chemotaxis.store import provenance, stored_optimising
from chemotaxis.store.migrations import folder_name
from chemotaxis.store.states import STATES, StateFile, names_in, stored_in
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.snakemake_internals import LOCKS
from chemotaxis.workflow.studies import Study, studies_in
from chemotaxis.workflow.study_source import digest_of_study

_FOLDER = re.compile(r"(\w+-.+)-[0-9a-f]{16}")


def _folders_of(settings: Settings, name: str) -> list[str]:
    """All that the run of this name has under these settings, however long it is trained."""
    try:
        run = parse_run(name, settings, trains=False)
    except ChemotaxisError:  # these settings lack its type, or its start is beyond their range
        return []
    initial = settings.learning.initial_policy.get(run.agent.name)
    if initial and {*policies.read(initial).choices} != {*run.agent.choices}:
        return []  # as when a study with an action of its own inherits that setting
    if run.optimised:
        return [stored_optimising.folder_of(provenance.of_optimised(settings, run)).name]
    run = replace(run, episodes=MAX_EPISODES)
    runs = (run, *run.before_each_handover(settings))
    return [folder_name(provenance.of_states(settings, each)) for each in runs]


def _used_in(folders: Folders, folder: str, studies: list[Study], stored: set[str]) -> set[str]:
    """By these settings for any run that is stored, and by their cells for the runs of those."""
    settings, used = folders.settings(folder), set[str]()
    cases: list[Any] = [*stored, *sweep_points(settings)]
    cases += [] if beyond_the_paper(settings) else judged_searches(settings)
    for study in studies:
        cases += (case for kind in study.inputs for case in study.cases(kind, settings).values())
    for run, other in (case if isinstance(case, tuple) else (case, None) for case in cases):
        if not str(run).startswith("given-"):
            used.update(_folders_of(folders.settings(folders.of_case(folder, other)), str(run)))
    return used


def _used_folders(folders: Folders) -> tuple[set[str], list[str]]:
    """With what could not be read, and so may use others."""
    names = (match[1] for match in map(_FOLDER.fullmatch, names_in(STATES)) if match)
    stored = {name if "-optimised-" in name else f"{name}-0" for name in names}
    used, problems, studies = set[str](), list[str](), studies_in(folders.homes)

    def add(folder: str, drawn: list[Study]) -> None:
        used.update(_used_in(folders, folder, drawn, stored))
        for name in folders.settings(folder).variants:
            used.update(_used_in(folders, f"{folder}/variants/{name}", [], stored))

    try:
        add("results", [])
    except (ChemotaxisError, OSError) as error:
        problems.append(f"What the settings use is unknown. {error}")
    for name, study in studies.items():
        try:
            if study.problem:
                raise ChemotaxisError(study.problem)
            digest_of_study(study.folder)  # refuses a script that cannot be read
            add(folders.of_study(name), [study])
        except (ChemotaxisError, OSError) as error:
            problems.append(f"What studies/{name} uses is unknown. {error}")
        for folder in folders.of_base_and_variants():
            with suppress(ChemotaxisError, OSError):  # these settings need not allow its figure
                used.update(_used_in(folders, folder, [study], set()))
    for numbers in sorted(Path().glob("studies/*/numbers.csv")):
        if not (own := studies.get(numbers.parent.name)) or not own.figure_rules():
            problems.append(f"What {numbers} used is unknown, as no Snakefile declares its figure.")
    return used, problems


def _megabytes(files: list[StateFile]) -> float:
    size = 0
    for file in files:
        with suppress(FileNotFoundError):  # a running job has replaced its checkpoint
            size += file.path.stat().st_size
    return size / 1e6


def report_states(folders: Folders, remove_unused: bool, say: Callable[[str], None]) -> None:
    if remove_unused and any(LOCKS.glob("*")):
        raise ChemotaxisError(
            "A workflow seems to be running here, so nothing was removed. If none is, run "
            "`snakemake --unlock` first."
        )
    # The warnings would be about studies that nobody has asked for.
    with warnings.catch_warnings(action="ignore", category=ChemotaxisWarning):
        (used, problems), megabytes = _used_folders(folders), {True: 0.0, False: 0.0}
    if remove_unused and problems:
        raise ChemotaxisError("\n".join([*problems, "Nothing was removed. Mend that first."]))
    for problem in problems:
        say(f"Warning: {problem}")
    for name in filter(_FOLDER.fullmatch, names_in(STATES)):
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
