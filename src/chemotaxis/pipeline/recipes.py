"""A recipe is all that decides a result: its run, its settings and its code.

Each result stores its recipe, and is stale exactly when that differs from today's.
"""

import json
from functools import cache
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest
from chemotaxis.model.runs import NAMED_STARTS, Run
from chemotaxis.pipeline import first_release
from chemotaxis.pipeline.labels import Recipe
from chemotaxis.pipeline.revisions import code_of, kernel_code, revision
from chemotaxis.pipeline.stage import Stage
from chemotaxis.pipeline.table import GIVEN, RESULTS, STAGES, TRAIN_BLOCK
from chemotaxis.settings.schema import Settings, flatten

_DEFAULTS = Settings().flat()


def settings_under(settings: Settings, keys: tuple[str, ...]) -> dict[str, Any]:
    sections = {key.partition(".")[0] for key in keys}
    flat = flatten(settings.model_dump(mode="json", include=sections))
    prefixes = tuple(f"{key}." for key in keys)
    return {key: value for key, value in flat.items() if f"{key}.".startswith(prefixes)}


@cache
def _revision(function: str) -> dict[str, str]:
    stage = STAGES[function]
    own = {stage.name: revision(stage.name, code_of(stage))}
    return own | (
        {"kernel": revision("kernel", kernel_code())} if stage in (TRAIN_BLOCK, GIVEN) else {}
    )


def extended(recipe: Recipe, stage: Stage, settings: Settings) -> Recipe:
    """The recipe of what a stage makes from something with this recipe."""
    return recipe | {
        "settings": recipe["settings"] | settings_under(settings, stage.settings),
        "code": recipe["code"] | _revision(stage.function),
    }


def state_recipe(settings: Settings, run: Run) -> Recipe:
    """What decides an agent's history: not its length, and until a hand-over no other agent."""
    # A schedule's section is named after its start.
    keys = tuple(k for k in TRAIN_BLOCK.settings if k not in NAMED_STARTS or k == run.start)
    # A newer setting's default gives the earlier behaviour, so it leaves earlier recipes alone.
    used = {
        key: value
        for key, value in settings_under(settings, keys).items()
        if key in first_release.KEYS or value != _DEFAULTS[key]
        if not key.startswith("learning.initial_policy.")
    }
    if policy := run.agent.initial_policy(settings):
        used[f"learning.initial_policy.{run.agent}"] = policy.digest
    if run.start == "handover":
        # Only the stages so far count, so a schedule can be extended.
        handovers, schedule = len(run.handovers(settings)), settings.handover
        used["handover.episodes"] = schedule.episodes
        used["handover.distances"] = [*schedule.distances, "free"][: handovers + 1]
        used |= {"ensemble.agents": settings.ensemble.agents} if handovers else {}
    passive_rate = "particle.passive_rotational_diffusion"
    if settings.particle.reorient:
        del used[passive_rate]
    else:
        used[passive_rate] = settings.particle.rotational_diffusion[0]
    agent = {"agent type": f"{run.agent.stream}: {' '.join(run.agent.dims)}"}
    return {"run": run.line, "settings": used, "code": _revision(TRAIN_BLOCK.function) | agent}


def state_folder_name(settings: Settings, run: Run) -> str:
    return f"{run.line}-{digest(first_release.in_its_terms(state_recipe(settings, run)))}"


def result_recipe(stage: Stage, settings: Settings, run: Run) -> Recipe:
    if run.given and stage.name in (GIVEN.name, "policy"):
        given = {"run": str(run), "settings": {"the given policy": run.given.digest}, "code": {}}
        return extended(given, GIVEN, settings) | {"stage": "policy"}
    if stage.source:
        source = result_recipe(RESULTS[stage.source], settings, run)
    elif run.given:
        raise ChemotaxisError(f"{run} is a given policy, and has no training.")
    else:
        source = state_recipe(settings, run) | {"run": str(run)}
    return extended(source, stage, settings.for_start(run.distance)) | {"stage": stage.name}


def setting_changes(stored: Recipe, today: Recipe) -> list[str]:
    """For results that another release may have made."""
    return changes(stored, today | {"code": stored["code"]})


def changes(old: Recipe, new: Recipe) -> list[str]:
    """What differs, in words."""
    before, after = old["settings"], new["settings"]
    found = [
        f"{key} changed from {json.dumps(was)} to {json.dumps(now)}"
        for key in (after | before if "run" in new else [key for key in after if key in before])
        if (was := before.get(key, _DEFAULTS.get(key)))
        != (now := after.get(key, _DEFAULTS.get(key)))
    ]
    same_inputs = old.get("inputs") == new.get("inputs")
    found += [
        f"the code of {name} changed"
        for name, code in new["code"].items()
        if old["code"].get(name, None if same_inputs else code) != code
    ]
    return found or ([] if old == new else ["it does not rest on the same runs and settings"])
