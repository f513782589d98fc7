"""The optimiser's checkpoints. They lie among the training states, and are named as those are."""

import time
from dataclasses import fields
from pathlib import Path
from typing import Any

import xarray as xr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.netcdf import variable
from chemotaxis.io.progress import in_the_log
from chemotaxis.io.sources import digest
from chemotaxis.learning.optimising import Ascent, most_threads, optimise
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.cost import Cost, optimising_steps, slowdown
from chemotaxis.stages.declaring import stage
from chemotaxis.store import states
from chemotaxis.store.attributes import Provenance, provenance_in, with_provenance
from chemotaxis.store.provenance import of_optimised
from chemotaxis.store.states import StateFile

_DIMS = {
    "odds": "state", "best": "state", "mean": "pool", "square": "pool",
    "baseline": "stretch", "totals": "total percent",
}  # fmt: skip


def folder_of(made_from: Provenance) -> Path:
    return states.STATES / f"{made_from['run']}-{digest(made_from)}"


def _cost(settings: Settings, run: Run, force: bool) -> Cost:
    kept = [] if force else states.stored_in(folder_of(of_optimised(settings, run)))
    steps = optimising_steps(settings, run, max((file.episodes for file in kept), default=0))
    most = run.episodes * settings.episode_steps
    return Cost(steps, slowdown(settings, run), most_threads(run.episodes), most)


@stage("policy", provenance=of_optimised, cost=_cost)
def optimised_policy(run: Run, settings: Settings, threads: int, force: bool) -> xr.Dataset:
    """The last checkpoint stays, as Snakemake discards the output of a job that it lost."""
    whole = of_optimised(settings, run)
    folder, made_from = folder_of(whole), {key: whole[key] for key in ("run", "settings", "code")}
    checkpoint = None if force else _latest_checkpoint(folder, made_from)
    first, show, saved_at = checkpoint.searches if checkpoint else 0, in_the_log(), time.monotonic()

    def after_batch(ascent: Ascent) -> None:
        nonlocal saved_at
        show((ascent.searches - first) / (run.episodes - first))
        is_due = time.monotonic() - saved_at >= states.seconds_between_checkpoints()
        if is_due or ascent.searches == run.episodes:
            file = StateFile(folder, ascent.searches, range(1), checkpoint=True)
            netcdf.write(file.path, with_provenance(_as_dataset(ascent), made_from))
            states.drop_earlier_checkpoints(file)
            saved_at = time.monotonic()

    initial = run.agent.initial_policy(settings)
    return optimise(run, settings, initial, threads, after_batch, checkpoint)


def _latest_checkpoint(folder: Path, made_from: Provenance) -> Ascent | None:
    if not (file := max(states.stored_in(folder), key=lambda file: file.episodes, default=None)):
        return None
    try:
        stored = netcdf.read(file.path)
    except FileNotFoundError:  # a job with the same settings has just replaced it
        return None if file in states.stored_in(folder) else _latest_checkpoint(folder, made_from)
    if provenance_in(stored.attrs) != made_from or stored["searches"] != file.episodes:
        raise ChemotaxisError(
            f"{file.path} does not hold what its name says. Delete it and run the same "
            "command again to remake it."
        )
    print(f"{made_from['run']} goes on from search {file.episodes}.", flush=True)
    values: dict[str, Any] = {
        name: stored[name].values if name in _DIMS else stored[name].item()
        for name in (each.name for each in fields(Ascent) if each.name in stored)
    }
    return Ascent(**values)


def _as_dataset(ascent: Ascent) -> xr.Dataset:
    return xr.Dataset({k: variable(_DIMS.get(k, ""), v, k) for k, v in vars(ascent).items()})
