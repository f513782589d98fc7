"""`chemotaxis states`: what the stored training states take up, and which are of no use."""

import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import PARTIAL
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.runs import NAMED_STARTS, Run
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.store.states import STATES, StateFile, names_in, stored_in
from chemotaxis.targets.catalogue import Targets


def _used_folders(targets: Targets) -> set[str]:
    used, settings_in = set[tuple[str, Run]](), targets.folders.settings
    for folder in targets.folders.of_base_and_variants():
        starts: list[str | float] = [*NAMED_STARTS, *settings_in(folder).fixed_start.distances]
        types = [AgentType.named(n, settings_in(folder)) for n in settings_in(folder).agent_types]
        used |= {(folder, Run(agent, start, MAX_EPISODES)) for agent in types for start in starts}
    for path in (*targets.default_paths(), *targets.study_paths()):
        with suppress(ChemotaxisError):  # these settings do not allow that target
            ancestors = targets.with_ancestors([path]).values()
            used |= {(t.folder, t.run) for t in ancestors if t.run and not t.run.given}
    return {
        targets.state_folder(folder, stage).name
        for folder, run in used
        for stage in (run, *run.before_each_handover(settings_in(folder)))
    }


def _megabytes(files: list[StateFile]) -> float:
    size = 0
    for file in files:
        with suppress(FileNotFoundError):  # a running job has replaced its checkpoint
            size += file.path.stat().st_size
    return size / 1e6


def report_states(targets: Targets, remove_unused: bool, say: Callable[[str], None]) -> None:
    if remove_unused and any(Path(".snakemake/locks").glob("*")):
        raise ChemotaxisError(
            "A workflow seems to be running here, so nothing was removed. If none is, run "
            "`snakemake --unlock` first."
        )
    used, megabytes = _used_folders(targets), {True: 0.0, False: 0.0}
    for name in filter(re.compile(r"\w+-.+-[0-9a-f]{16}").fullmatch, names_in(STATES)):
        files, is_used = stored_in(STATES / name), name in used
        size, furthest = _megabytes(files), max((file.episodes for file in files), default=0)
        megabytes[is_used] += size
        status = "used" if is_used else "removed" if remove_unused else "unused"
        if status == "removed":
            shutil.rmtree(STATES / name)
        for leftover in (STATES / name).rglob(f".*{PARTIAL}") if remove_unused else ():
            leftover.unlink()  # of a killed job
        say(f"{status:8}{size:10.1f} MB  {name:32} to episode {furthest:,}")
    fate = "were removed" if remove_unused else "are not; --remove-unused removes them"
    say(
        f"{megabytes[True]:.1f} MB are used by the present settings and the studies. "
        f"{megabytes[False]:.1f} MB {fate}."
    )
