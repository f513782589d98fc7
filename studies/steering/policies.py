"""The two policies that were written down."""

import xarray as xr

import chemotaxis
from chemotaxis import Settings

# What FluidFrame's README reports from Q-learning: a choice for each heading in each kind of water.
HEADINGS = ("right", "up", "left", "down")
PUBLISHED = {
    "clockwise": ("left", "left", "up", "up"),
    "still": ("up", "up", "up", "up"),
    "anticlockwise": ("up", "right", "right", "up"),
}


def published(phase: str, flow: str) -> str:
    turning, heading = flow.split(", ")
    return PUBLISHED[turning][HEADINGS.index(heading)]


RULES = {"always up": lambda phase, flow: "up", "published": published}


def heights_and_paths(settings: Settings, threads: int) -> xr.Dataset:
    outcomes = []
    for rule in RULES.values():
        policy = chemotaxis.make_policy(settings, "S", rule)
        searches = chemotaxis.run_searches(settings, policy, threads=threads)
        paths = chemotaxis.trace_searches(settings, policy)
        outcomes.append(xr.merge([searches[["score", "score_sem"]], paths[["x", "y"]]]))
    return xr.concat(outcomes, xr.DataArray([*RULES], dims="rule", attrs={"long_name": "rule"}))
