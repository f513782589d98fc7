"""Makes one file.

A job has the settings from when the workflow began, and checks its inputs against them. So it
cannot give a file a wrong provenance, whatever is edited meanwhile.
"""

import inspect
import pkgutil
import runpy
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io import netcdf
from chemotaxis.settings.schema import Settings
from chemotaxis.store import provenance, states
from chemotaxis.store.attributes import with_provenance
from chemotaxis.store.rule import Rule
from chemotaxis.targets import reading
from chemotaxis.targets.catalogue import Target, Targets
from chemotaxis.targets.staleness import record_provenance, why_stale


def _resolve(name: str, study: Path | None = None) -> Callable[..., Any]:
    if study:
        script, _, function = name.partition(":")
        sys.path.insert(0, str(study))  # a script may import those beside it
        return runpy.run_path(str(study / script))[function]  # type: ignore[no-any-return]
    return pkgutil.resolve_name(f"chemotaxis.{name}")  # type: ignore[no-any-return]


def compute(rule: Rule, settings: Settings, **offered: Any) -> Any:
    """Calls the rule's function with those of the arguments that it has parameters for."""
    function, style = _resolve(rule.function, rule.study), nullcontext()
    offered["settings"] = settings.only(rule.settings)
    if "results" in offered:
        offered["results"] = replace(offered["results"], settings=offered["settings"])
    if rule.writer.endswith("save_figure"):
        style = _resolve("analysis.figures.figure:house_style")()
    if rule.study and rule.source:  # a study knows only xarray, and runs by their names
        offered |= {"run": str(offered["run"]), rule.source: netcdf.to_xarray(offered[rule.source])}
    with style:
        made = function(**{name: offered[name] for name in inspect.signature(function).parameters})
    return netcdf.from_xarray(made) if rule.study and rule.source else made


def make(path: str, targets: Targets, threads: int) -> None:
    target = targets[path]
    for source in target.inputs:
        if reasons := why_stale(targets[source]):
            raise ChemotaxisError(
                f"{source} is out of date: {'; '.join(reasons)}. Run the same command again."
            )
    offered = inputs_of(target, targets)
    made = compute(target.rule, target.settings, run=target.run, threads=threads, **offered)
    if isinstance(made, netcdf.Result):
        kept = {k: v for k, v in target.provenance.items() if k not in ("inputs", "sources")}
        made = with_provenance(made, {"run": Path(path).stem} | kept)
    _resolve(target.rule.writer)(Path(path), made)
    if not target.holds_its_provenance:
        record_provenance(target)
    elif target.run and "blocks" in offered:
        states.drop_spent_checkpoints(targets.state_folder(target.folder, target.run))


def inputs_of(target: Target, targets: Targets, root: Path = Path()) -> dict[str, Any]:
    """By the names under which a rule's function asks for them."""
    settings, run = target.settings, target.run
    if target.rule.source:
        return {target.rule.source: reading.from_file(targets[target.inputs[0]], root)}
    if not run:
        return {"results": reading.results_of(target, targets, root), "targets": targets}
    if run.given:
        return {}
    runs = run.before_each_handover(settings)[-1:] if target.state else [run]
    stored = [
        states.StoredEnsemble(
            targets.state_folder(target.folder, each),
            provenance.of_states(settings, each),
            each,
            range(settings.ensemble.agents),
        )
        for each in runs
    ]
    if target.state:
        return {"output": target.state, "provenance": target.provenance, "handed": stored}
    return {"blocks": stored[0].blocks(settings)}
