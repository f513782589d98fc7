"""The swimmer in the vortex flow, from the project's own classes."""

import runpy

from helpers import ROOT

import chemotaxis

_CLASSES = {
    "action.steer": ("actions/steer.py", "Steer"),
    "task.climb": ("tasks/climb.py", "Climb"),
    "world.vortices": ("worlds/vortices.py", "Vortices"),
    "agent_types.S.flow": ("senses/flow.py", "Flow"),
}
Steer, Climb, Vortices, Flow = CLASSES = [
    runpy.run_path(ROOT / path)[name] for path, name in _CLASSES.values()
]
MODEL = {
    "particle": {"peclet": 0.3, "persistence": 3000, "diffusion": 0.001, "time_step": 0.01},
    "search.duration": 100,
    **{key: cls() for key, cls in zip(_CLASSES, CLASSES, strict=True)},
}
PUBLISHED = dict(zip(Flow.values, (2, 2, 1, 1, 1, 1, 1, 1, 1, 0, 0, 1), strict=True))


def steering(*overlays):
    return chemotaxis.load_settings(MODEL, *overlays)
