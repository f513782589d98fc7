"""`chemotaxis states`: what the stored training states take up, and which are of no use."""

import shutil
from collections.abc import Callable
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.files import PARTIAL
from chemotaxis.recipes import state_folder_name
from chemotaxis.runs import AGENT_TYPES, Run
from chemotaxis.settings.schema import Settings
from chemotaxis.training.store import STATES, stored_in

_LOCKS = Path(".snakemake/locks")


def _used_folders(base: Settings) -> set[str]:
    return {
        state_folder_name(settings, run)
        for settings in (base, *base.variants.values())
        for agent in AGENT_TYPES
        for run in (
            Run(agent, "free", 0),
            Run(agent, "curriculum", 0),
            *(Run(agent, distance, 0) for distance in settings.fixed_start.distances),
        )
    }


def report_states(settings: Settings, remove_unused: bool, say: Callable[[str], None]) -> None:
    if remove_unused and any(_LOCKS.glob("*")):
        raise ChemotaxisError(
            "A workflow seems to be running here, so nothing was removed. If none is, run "
            "`snakemake --unlock` first."
        )
    used, megabytes = _used_folders(settings), {True: 0.0, False: 0.0}
    for folder in sorted(STATES.glob("[AB]-*-*/")):
        size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
        furthest = max((file.episodes for file in stored_in(folder)), default=0)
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
