"""A recipe is all that decides a result: its run, its settings and its code.

Each result stores its recipe, and is stale exactly when that differs from today's.
"""

import json
from functools import cache
from typing import Any

from chemotaxis.io.sources import digest
from chemotaxis.model.runs import NAMED_STARTS, Run
from chemotaxis.pipeline import first_release
from chemotaxis.pipeline.labels import Recipe
from chemotaxis.pipeline.revisions import code_of, kernel_code, revision
from chemotaxis.pipeline.stage import Stage
from chemotaxis.pipeline.table import RESULTS, STAGES, TRAIN_BLOCK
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
    return own | ({"kernel": revision("kernel", kernel_code())} if stage is TRAIN_BLOCK else {})


def extended(recipe: Recipe, stage: Stage, settings: Settings) -> Recipe:
    """The recipe of what a stage makes from something with this recipe."""
    return recipe | {
        "settings": recipe["settings"] | settings_under(settings, stage.settings),
        "code": recipe["code"] | _revision(stage.function),
    }


def state_recipe(settings: Settings, run: Run) -> Recipe:
    """What decides an agent's history: neither its length nor the size of the ensemble."""
    # A schedule's section is named after its start.
    keys = tuple(k for k in TRAIN_BLOCK.settings if k not in NAMED_STARTS or k == run.start)
    # A newer setting's default gives the earlier behaviour, so it leaves earlier recipes alone.
    used = {
        key: value
        for key, value in settings_under(settings, keys).items()
        if key in first_release.KEYS or value != _DEFAULTS[key]
    }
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
    if stage.source:
        source = result_recipe(RESULTS[stage.source], settings, run)
    else:
        source = state_recipe(settings, run) | {"run": str(run)}
    return extended(source, stage, settings) | {"stage": stage.name}


def setting_changes(stored: Recipe, today: Recipe) -> list[str]:
    """For results that another release may have made."""
    return changes(stored, today | {"code": stored["code"]})


def changes(old: Recipe, new: Recipe) -> list[str]:
    """What differs, in words."""
    before, after = old["settings"], new["settings"]
    found = [
        f"{key} changed from {json.dumps(before[key])} to {json.dumps(after[key])}"
        for key in after
        if key in before and before[key] != after[key]
    ]
    same_inputs = old.get("inputs") == new.get("inputs")
    found += [
        f"the code of {name} changed"
        for name, code in new["code"].items()
        if old["code"].get(name, None if same_inputs else code) != code
    ]
    return found or ([] if old == new else ["it does not rest on the same runs and settings"])
