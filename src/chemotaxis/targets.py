"""Every file that the workflow can make: its inputs and its recipe, from its path."""

import re
from dataclasses import dataclass
from pathlib import Path

from chemotaxis import needs, recipes
from chemotaxis.errors import ChemotaxisError
from chemotaxis.recipes import Recipe
from chemotaxis.runs import Run
from chemotaxis.settings.schema import Settings

FORMATS = ("pdf", "png", "svg", "csv")
MADE_FROM = {
    "training": None,
    "policy": "training",
    "searches": "policy",
    "group_searches": "policy",
    "trajectories": "policy",
}
_PATH = re.compile(r"(results|figures)(?:/variants/([^/]+))?/(?:(\w+)/)?([^/]+)\.(\w+)")


@dataclass(frozen=True)
class Target:
    path: str
    kind: str  # a stage, "claims", or the name of a figure
    variant: str | None
    settings: Settings
    recipe: Recipe
    inputs: tuple[str, ...]
    run: Run | None = None


def folder(top: str, variant: str | None) -> str:
    return top if variant is None else f"{top}/variants/{variant}"


def result_path(stage: str, run: Run, variant: str | None = None) -> str:
    return f"{folder('results', variant)}/{stage}/{run}.nc"


def paper_paths(variant: str | None = None) -> list[str]:
    figures = folder("figures", variant)
    return [
        *(f"{figures}/{name}.pdf" for name in needs.PAPER_FIGURES),
        f"{folder('results', variant)}/claims.md",
    ]


def result_recipe(stage: str, settings: Settings, run: Run) -> Recipe:
    source = MADE_FROM[stage]
    if source is None:
        return recipes.training_recipe(settings, run) | {"stage": stage}
    return recipes.next_stage(result_recipe(source, settings, run), stage, settings)


def target_at(path: str, base: Settings) -> Target:
    match = _PATH.fullmatch(path)
    if not match:
        raise ChemotaxisError(f"The workflow makes no file {path}.")
    top, variant, stage, name, ending = match.groups()
    if variant is not None and variant not in base.variants:
        known = ", ".join(map(repr, base.variants)) or "none"
        raise ChemotaxisError(
            f"{path}: there is no variant {variant!r}. The settings have: {known}."
        )
    settings = base if variant is None else base.variants[variant]
    if top == "results" and stage in MADE_FROM and ending == "nc":
        run, source = Run.parse(name, settings), MADE_FROM[stage]
        inputs = (result_path(source, run, variant),) if source else ()
        recipe = result_recipe(stage, settings, run)
        return Target(path, stage, variant, settings, recipe, inputs, run)
    if (top, stage, name, ending) == ("results", None, "claims", "md"):
        wanted, module, keys = needs.of_claims(settings), "claims.table", tuple[str, ...]()
    elif top == "figures" and not stage and name in needs.FIGURES and ending in FORMATS:
        figure = needs.FIGURES[name]
        wanted, module, keys = figure.results(settings), f"figures.{name}", figure.settings
    else:
        raise ChemotaxisError(f"The workflow makes no file {path}.")

    used = recipes.settings_under(settings, *keys)
    code = recipes.code_of(module) | (recipes.code_of("figures.saving") if top == "figures" else {})
    paths = []
    for need in dict.fromkeys(wanted):
        own = settings if need.variant is None else settings.variants[need.variant]
        source_recipe = result_recipe(need.stage, own, Run.parse(str(need.run), own))
        prefix = "" if need.variant is None else f"variants.{need.variant}."
        used |= {prefix + key: value for key, value in source_recipe["settings"].items()}
        code |= source_recipe["code"]
        paths.append(result_path(need.stage, need.run, need.variant or variant))
    recipe = {"inputs": paths, "settings": used, "code": code}
    return Target(path, name, variant, settings, recipe, tuple(paths))


def with_ancestors(paths: list[str], settings: Settings) -> dict[str, Target]:
    """These targets and every result that they rest on."""
    found: dict[str, Target] = {}
    waiting = list(paths)
    while waiting:
        if (path := waiting.pop()) not in found:
            found[path] = target_at(path, settings)
            waiting += found[path].inputs
    return dict(sorted(found.items()))


def stamp_path(path: str) -> Path:
    """Where a file that cannot hold its own recipe has it kept."""
    return Path("results/.recipes", f"{path}.json")
