"""A recipe is all that decides a result: its run, its settings and its code.

Each result stores its recipe, and is stale exactly when that differs from today's.
"""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from chemotaxis.kernel.digest import source_digest
from chemotaxis.runs import Run
from chemotaxis.settings.schema import Settings

Recipe = dict[str, Any]
PACKAGE = Path(__file__).parent

# These carry values about and compute none, so an edit to them redoes nothing.
_PLUMBING = (
    "errors", "files", "kernel.running", "needs", "netcdf", "recipes", "results", "runs",
    "settings.schema",
)  # fmt: skip
_IMPORT = re.compile(r"^\s*from chemotaxis\.?([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _file_of(module: str, package: Path = PACKAGE) -> Path:
    return package / f"{module.replace('.', '/')}.py"


def module_digest(module: str, package: Path = PACKAGE) -> str:
    if module == "kernel":
        return source_digest(package / "kernel")
    return digest(_file_of(module, package).read_text(encoding="utf-8"))


@cache
def code_of(module: str) -> dict[str, str]:
    """Digests of a module of this package and of those that it imports."""
    code, waiting = {}, [module]
    while waiting:
        name = waiting.pop()
        if name == "kernel._core":
            code["kernel"] = module_digest("kernel")
        elif name not in code and not name.startswith(_PLUMBING) and _file_of(name).is_file():
            text = _file_of(name).read_text(encoding="utf-8")
            code[name] = module_digest(name)
            for package, names in _IMPORT.findall(text):
                inner = (f"{package}.{n}".lstrip(".") for n in re.findall(r"\w+", names))
                waiting += [package, *inner]
    return dict(sorted(code.items()))


def settings_under(settings: Settings, *prefixes: str) -> dict[str, Any]:
    return {key: value for key, value in settings.flat().items() if key.startswith(prefixes)}


def extended(recipe: Recipe, module: str, settings: dict[str, Any] | None = None) -> Recipe:
    """The recipe of what `module` makes from a result."""
    return recipe | {
        "settings": recipe["settings"] | (settings or {}),
        "code": recipe["code"] | code_of(module),
    }


def state_recipe(settings: Settings, run: Run) -> Recipe:
    """What decides an agent's history: neither its length nor the size of the ensemble."""
    used = settings_under(settings, "seed", "particle.", "search.", "learning.")
    passive_rate = "particle.passive_rotational_diffusion"
    if settings.particle.reorient:
        del used[passive_rate]
    else:
        used[passive_rate] = settings.particle.rotational_diffusion[0]
    if run.start == "curriculum":
        used |= settings_under(settings, "curriculum.")
    code = code_of("training.block") | code_of("settings.derived")
    return {"run": run.line, "settings": used, "code": code}


def state_folder_name(settings: Settings, run: Run) -> str:
    return f"{run.line}-{digest(state_recipe(settings, run))}"


def training_recipe(settings: Settings, run: Run) -> Recipe:
    recipe = state_recipe(settings, run) | {"run": str(run)}
    return extended(recipe, "training.merge", settings_under(settings, "ensemble."))


def next_stage(source: Recipe, stage: str, settings: Settings) -> Recipe:
    module = stage.removeprefix("group_")
    used = settings_under(settings, "sampling.") if module == "searches" else {}
    return extended(source, module, used) | {"stage": stage}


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
    found += [
        f"the code of {name} changed"
        for name, code in new["code"].items()
        if old["code"].get(name, code) != code
    ]
    return found or ([] if old == new else ["it does not rest on the same runs and settings"])
