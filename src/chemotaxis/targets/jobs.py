"""Makes one file from the inputs that it is given.

A job has the settings from when the workflow began, and checks its inputs against them. So it
cannot give a file a wrong provenance, whatever is edited meanwhile.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.stages.optimising import Keeper
from chemotaxis.stages.protocol import protocol_of
from chemotaxis.store.attributes import with_provenance
from chemotaxis.store.states import StateFile
from chemotaxis.store.stored_optimising import DiskKeeper
from chemotaxis.store.stored_training import DiskStore
from chemotaxis.targets import reading, reference_run
from chemotaxis.targets.catalogue import Target, Targets, reference_targets
from chemotaxis.targets.paths import in_reference_run
from chemotaxis.targets.staleness import holds, record_provenance, why_stale


def make(
    path: str, inputs: Sequence[str], targets: Targets, threads: int = 1, force: bool = False
) -> bool:
    """False if the file holds as it is, which it may when only the times of files have changed."""
    target = targets[path]
    if not force and holds(target):
        return False
    if target.stage.name in ("train_block", "training"):
        _make_from_states(target, inputs, threads, force)
    else:
        if in_reference_run(path):
            sources = _of_reference(path, inputs)
        else:
            sources = {wanted: _among(inputs, targets[wanted]) for wanted in target.inputs}
        arguments = arguments_from(target, sources)
        if target.optimises:
            arguments["keeper"] = DiskKeeper(target.provenance, begins_anew=force)
        arguments |= {"path": path, "targets": targets, "sources": sources}  # for an archive
        _compute_and_write(target, threads=threads, **arguments)
    return True


def _make_from_states(target: Target, inputs: Sequence[str], threads: int, force: bool) -> None:
    settings, run = target.settings, target.run
    assert run
    named = filter(None, (StateFile.parse(Path(each)) for each in inputs))
    store = DiskStore(Path("results"), settings, run, named, only_named=force)
    protocol = protocol_of(settings, run)
    if state := target.state:
        arguments = {"protocol": protocol, "agents": state.indices, "store": store}
        _compute_and_write(target, threads=threads, **arguments)
    else:
        everyone = range(settings.ensemble.agents)
        _compute_and_write(target, blocks=store.named_blocks(protocol, everyone))
        store.drop_spent_checkpoints()


def _compute_and_write(target: Target, **arguments: Any) -> None:
    made = target.stage.compute(target.settings, run=target.run, **arguments)
    if isinstance(made, netcdf.Result):
        kept = {k: v for k, v in target.provenance.items() if k not in ("inputs", "sources")}
        made = with_provenance(made, {"run": Path(target.path).stem} | kept)
    target.stage.write(Path(target.path), made)
    if not target.holds_its_provenance:
        record_provenance(target)


def _among(inputs: Sequence[str], wanted: Target) -> Target:
    """An input counts by what it holds, so a rule may name a copy in another place."""
    if wanted.path in inputs:
        if reasons := why_stale(wanted):
            raise ChemotaxisError(
                f"{wanted.path} is out of date: {'; '.join(reasons)}. Run the same command again."
            )
        return wanted
    for copy in (replace(wanted, path=path) for path in inputs if path.endswith(".nc")):
        if holds(copy):
            return copy
    raise ChemotaxisError(
        f"None of the job's inputs holds what {wanted.path} would under these settings. A policy "
        "of your own belongs in policies/ (docs/policies.md)."
    )


def _of_reference(path: str, inputs: Sequence[str]) -> dict[str, Target]:
    targets = reference_targets()
    wanted = targets[str(in_reference_run(path))].inputs
    reference_run.check_files(wanted)
    sources = targets.below(reference_run.REFERENCE, wanted)
    for source in (source for source in sources.values() if source.path not in inputs):
        raise ChemotaxisError(f"The job's inputs lack {source.path}.")
    return sources


def arguments_from(target: Target, sources: Mapping[str, Target]) -> dict[str, Any]:
    """What a stage's function reads. `sources` say where each of the target's inputs lies."""
    if target.run and target.optimises:
        return {"initial": target.run.agent.initial_policy(target.settings), "keeper": Keeper()}
    if target.stage.source:
        return {target.stage.source: reading.from_file(sources[target.inputs[0]])}
    reads_several = target.stage.inputs or target.stage.study
    return {"results": reading.results_of(target, sources)} if reads_several else {}
