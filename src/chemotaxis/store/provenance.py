"""The provenance of a result is all that decides it: its run, its settings and its code.

Each result stores its provenance, and is stale exactly when that differs from today's.
"""

import json
from functools import cache
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.kernel.compiled_model import needs_numba
from chemotaxis.model.kernel.leaks import leaks_of
from chemotaxis.model.runs import SCHEDULE_SECTIONS, Run
from chemotaxis.parts.worlds import has_corners
from chemotaxis.settings.named import CLASS
from chemotaxis.settings.policies import Policy
from chemotaxis.settings.schema import DEFAULTS, Settings
from chemotaxis.store import release_1_0, release_1_2
from chemotaxis.store.attributes import Provenance, learned_under
from chemotaxis.store.revisions import CLASSES, code_of, code_of_classes, kernel_code, revision
from chemotaxis.store.stage_index import Stage, stage_named
from chemotaxis.store.study_source import digest_of_study

_PASSIVE_RATE = "particle.passive_rotational_diffusion"
_RUNNING = "search.found_while_running"
_CORNERS = "the wall cuts pillars"  # sets results apart from the wrong ones of release 1.2
_SOLID = "obstacles are solid"  # and from those of release 1.3
# What a provenance means by leaving a key out.
_UNSAID = DEFAULTS | {f"agent_types.{k}": [*senses] for k, senses in Settings().agent_types.items()}


def _passive_rate_counts(values: dict[str, Any]) -> bool:
    """If a switch draws a new heading, only a class of the user's can see a tumble's heading."""
    return not values.get("particle.reorient") or any(k.endswith(f".{CLASS}") for k in values)


def _declared(stage: Stage, settings: Settings) -> dict[str, Any]:
    """Taken from the very object that the stage is handed."""
    handed = settings.only(stage.reads)
    values = handed.flat()
    if not values.get(_RUNNING, True):  # so the paper's results keep the provenance that they had
        del values[_RUNNING]
    if has_corners(vars(handed).get("world", {})):
        values[_CORNERS] = True
    if vars(handed).get("world") and leaks_of(settings).are_possible:
        values[_SOLID] = True
    for name, variant in vars(handed).get("variants", {}).items():
        values |= {f"variants.{name}.{key}": value for key, value in variant.flat().items()}
    for name, sweep in vars(handed).get("sweeps", {}).items():
        values[f"sweeps.{name}"] = json.loads(json.dumps([sweep.runs, [*sweep.over.items()]]))
    return values


@cache
def _code(stage: Stage) -> dict[str, str]:
    own = revision(stage.name, code_of(stage))
    return {
        stage.name: digest([own, stage.where, digest_of_study(stage.study)]) if stage.study else own
    }


@cache
def _code_of_model(has_classes: bool) -> dict[str, str]:
    """Stored training does not name the code for classes, and has the bits of its revision 1."""
    classes = revision(CLASSES, code_of_classes()) if has_classes else "1"
    return {"kernel": revision("kernel", kernel_code())} | (
        {CLASSES: classes} if classes != "1" else {}
    )


def extended(source: Provenance, stage: Stage, settings: Settings) -> Provenance:
    """That of what a stage makes from something with the provenance `source`."""
    declared = _declared(stage, settings)
    used = declared | source["settings"]
    # A run names only the stages of its schedule so far, and this stage may read them all.
    if (key := "handover.distances") in declared and used[key] != declared[key]:
        used[f"{key} in full"] = declared[key]
    return source | {"settings": used, "code": source["code"] | _code(stage), "stage": stage.name}


def of_states(settings: Settings, run: Run) -> Provenance:
    """What decides an agent's history: not its length, and until a hand-over no other agent."""
    # A newer setting's default gives the earlier behaviour, so it leaves earlier training valid.
    used = {
        key: value
        for key, value in _declared(stage_named("train_block"), settings).items()
        if key in release_1_0.KEYS or value != DEFAULTS.get(key)
        if not key.startswith(("learning.initial_policy.", *SCHEDULE_SECTIONS))
    }
    used |= run.schedule_settings(settings) | run.agent.settings_for_provenance()
    if policy := run.agent.initial_policy(settings):
        used[f"learning.initial_policy.{run.agent}"] = policy.digest
    if _passive_rate_counts(used):
        used[_PASSIVE_RATE] = settings.particle.rotational_diffusion[0]
    else:
        del used[_PASSIVE_RATE]
    agent = {"agent type": f"{run.agent.stream}: {' '.join(run.agent.dims)}"}
    code = _code(stage_named("train_block")) | _code_of_model(needs_numba(settings, run.agent))
    return {"run": run.without_length, "settings": used, "code": code | agent}


def folder_name(of_states: Provenance) -> str:
    return f"{of_states['run']}-{digest(release_1_0.in_its_terms(of_states))}"


def of_optimised(settings: Settings, run: Run, initial: Policy | None) -> Provenance:
    used = run.agent.settings_for_provenance()
    used |= {f"learning.initial_policy.{run.agent}": initial.digest} if initial else {}
    code = _code_of_model(needs_numba(settings, run.agent))
    own = {"run": str(run), "settings": used, "code": code}
    return extended(own, stage_named("optimised_policy"), settings) | {"stage": "policy"}


def of_result(name: str, settings: Settings, run: Run) -> Provenance:
    """Of what the stage of this name gives for a run."""
    if run.given and name in ("given_policy", "policy"):
        used = {"the given policy": run.given.digest} | run.agent.settings_for_provenance()
        code = _code_of_model(needs_numba(settings, run.agent))
        given = {"run": str(run), "settings": used, "code": code} | learned_under(run.given.table)
        return extended(given, stage_named("given_policy"), settings) | {"stage": "policy"}
    if run.optimised and name in ("optimised_policy", "policy"):
        return of_optimised(settings, run, run.agent.initial_policy(settings))
    if (stage := stage_named(name)).source:
        source = of_result(stage.source, settings, run)
    elif not run.is_trained:
        kind = "a given" if run.given else "an optimised"
        raise ChemotaxisError(f"{run} is {kind} policy, and has no training.")
    else:
        source = of_states(settings, run) | {"run": str(run)}
    return extended(source, stage, settings.with_agents_for(run.distance))


def setting_changes(old: Provenance, new: Provenance) -> list[str]:
    """In words. A result's provenance leaves out what has its default, or has no effect."""
    before, after = old["settings"], new["settings"]
    keys = after | before if "run" in new else [key for key in after if key in before]
    changed = [
        f"the class of {key.rpartition('.')[0]} changed, or a file that it reads"
        if key.endswith(f".{CLASS}")
        else f"{key} changed from {json.dumps(was)} to {json.dumps(now)}"
        for key in keys
        if (was := before.get(key, _UNSAID.get(key))) != (now := after.get(key, _UNSAID.get(key)))
        if was != release_1_2.earlier_name(now)
        if key not in (_CORNERS, _SOLID) and (key != _PASSIVE_RATE or _passive_rate_counts(after))
    ]
    if not changed and _CORNERS in after.keys() - before.keys():
        return ["its wall cuts pillars, and release 1.2 wrongly let particles into those"]
    if not changed and _SOLID in after.keys() - before.keys():
        return ["releases up to 1.3 could wrongly let particles into its obstacles, or through"]
    return changed


def changes(old: Provenance, new: Provenance) -> list[str]:
    same_inputs = old.get("inputs") == new.get("inputs")
    found = setting_changes(old, new) + [
        f"the code of {name} changed"
        for name, code in new["code"].items()
        if old["code"].get(name, None if same_inputs else code) != code
    ]
    is_same = all(old.get(key) == new[key] for key in new.keys() - {"settings"})
    is_same &= old.get("policy_settings") == new.get("policy_settings")
    return found or ([] if is_same else ["it does not rest on the same runs and settings"])
