"""The optimiser's checkpoints. They lie among the training states, and are named as those are."""

import os
import time
from pathlib import Path
from typing import Any

import xarray as xr

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.io.netcdf import variable
from chemotaxis.io.sources import digest
from chemotaxis.learning.optimising import Ascent, Keeper, most_threads, optimise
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
    keeper = DiskKeeper(of_optimised(settings, run), begins_anew=force)
    return optimise(run, settings, run.agent.initial_policy(settings), keeper, threads)


class DiskKeeper(Keeper):
    """It also prints the progress, which the console reads from the job's log."""

    def __init__(self, made_from: Provenance, begins_anew: bool) -> None:
        self._folder, self._begins_anew = folder_of(made_from), begins_anew
        self._made_from = {key: made_from[key] for key in ("run", "settings", "code")}
        self._interval = float(os.environ.get("CHEMOTAXIS_CHECKPOINT_SECONDS", 60))
        self._saved_at, self._first, self._said = time.monotonic(), 0, 0

    def resumed(self, ascent: Ascent) -> Ascent:
        files = [] if self._begins_anew else states.stored_in(self._folder)
        if not (file := max(files, key=lambda file: file.episodes, default=None)):
            return ascent
        try:
            stored = netcdf.read(file.path)
        except FileNotFoundError:  # a job with the same settings has just replaced it
            return self.resumed(ascent) if file not in states.stored_in(self._folder) else ascent
        if provenance_in(stored.attrs) != self._made_from or stored["searches"] != file.episodes:
            raise ChemotaxisError(
                f"{file.path} does not hold what its name says. Delete it and run the same "
                "command again to remake it."
            )
        self._first = file.episodes
        print(f"{self._made_from['run']} goes on from search {file.episodes}.", flush=True)
        values: dict[str, Any] = {
            name: stored[name].values if name in _DIMS else stored[name].item()
            for name in vars(ascent)
        }
        return Ascent(**values)

    def note(self, ascent: Ascent, searches: int) -> None:
        """The last checkpoint stays, as Snakemake discards the output of a job that it lost."""
        percent = 100 * (ascent.searches - self._first) // (searches - self._first)
        if percent > self._said:
            self._said = percent
            print(f"{percent}% done", flush=True)
        if ascent.searches == searches or time.monotonic() - self._saved_at >= self._interval:
            file = StateFile(self._folder, ascent.searches, range(1), checkpoint=True)
            netcdf.write(file.path, with_provenance(_as_dataset(ascent), self._made_from))
            states.drop_earlier_checkpoints(file)
            self._saved_at = time.monotonic()


def _as_dataset(ascent: Ascent) -> xr.Dataset:
    return xr.Dataset({k: variable(_DIMS.get(k, ""), v, k) for k, v in vars(ascent).items()})
