"""`chemotaxis states`: what the stored training states take up, and which are of no use."""

import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from chemotaxis.analysis.needs import Variant
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.files import PARTIAL
from chemotaxis.model.agent_types import AGENT_TYPES
from chemotaxis.model.runs import NAMED_STARTS, Run
from chemotaxis.pipeline.states import STATES, StateFile, names_in, stored_in
from chemotaxis.pipeline.targets import Catalogue
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.settings.schema import Settings

_FOLDER = re.compile(r"\w+-.+-[0-9a-f]{16}")
_LOCKS = Path(".snakemake/locks")


def _used_folders(base: Settings) -> set[str]:
    catalogue, used = Catalogue(base), set[tuple[Variant, Run]]()
    for variant in (None, *base.variants):
        for agent in AGENT_TYPES.values():
            settings = catalogue.settings_of(variant)
            starts = list[str | float](NAMED_STARTS) + list(settings.fixed_start.distances)
            used |= {(variant, Run(agent, start, MAX_EPISODES)) for start in starts}
    for path in ("figures/handover.pdf", *catalogue.sweep_paths()):
        with suppress(ChemotaxisError):  # these settings do not allow that study
            used |= {(t.variant, t.run) for t in catalogue.with_ancestors([path]).values() if t.run}
    return {
        catalogue.state_folder(variant, stage).name
        for variant, run in used
        for stage in (run, *run.handovers(catalogue.settings_of(variant)))
    }


def _megabytes(files: list[StateFile]) -> float:
    size = 0
    for file in files:
        with suppress(FileNotFoundError):  # a running job has replaced its checkpoint
            size += file.path.stat().st_size
    return size / 1e6


def report_states(settings: Settings, remove_unused: bool, say: Callable[[str], None]) -> None:
    if remove_unused and any(_LOCKS.glob("*")):
        raise ChemotaxisError(
            "A workflow seems to be running here, so nothing was removed. If none is, run "
            "`snakemake --unlock` first."
        )
    used, megabytes = _used_folders(settings), {True: 0.0, False: 0.0}
    for folder in (STATES / name for name in names_in(STATES) if _FOLDER.fullmatch(name)):
        files = stored_in(folder)
        size, furthest = _megabytes(files), max((file.episodes for file in files), default=0)
        is_used = folder.name in used
        megabytes[is_used] += size
        status = "used" if is_used else "removed" if remove_unused else "unused"
        if remove_unused:
            for leftover in folder.rglob(f".*{PARTIAL}"):  # of a killed job
                leftover.unlink()
            if not is_used:
                shutil.rmtree(folder)
        say(f"{status:8}{size:10.1f} MB  {folder.name:32} to episode {furthest:,}")
    fate = "were removed" if remove_unused else "are not; --remove-unused removes them"
    say(
        f"{megabytes[True]:.1f} MB are used by the present settings. "
        f"{megabytes[False]:.1f} MB {fate}."
    )
