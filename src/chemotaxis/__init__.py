"""Run-and-tumble particles learning chemotaxis. docs/api.md introduces the names in `__all__`."""

import os
import re
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.interface import Action, Feature, Sense, Task
from chemotaxis.version import __version__ as __version__

if TYPE_CHECKING:
    from chemotaxis.api import (
        Settings,
        animate,
        at_time_step,
        extract_policy,
        figure1,
        figure2,
        figure3,
        load_reference,
        load_settings,
        make_policy,
        optimise,
        plot,
        policy_of_agent,
        record_searches,
        run_searches,
        trace_searches,
        train,
    )

__all__ = [
    "Action",
    "ChemotaxisError",
    "Feature",
    "Sense",
    "Settings",
    "Task",
    "animate",
    "at_time_step",
    "extract_policy",
    "figure1",
    "figure2",
    "figure3",
    "load_reference",
    "load_settings",
    "make_policy",
    "optimise",
    "plot",
    "policy_of_agent",
    "record_searches",
    "run_searches",
    "trace_searches",
    "train",
]


def __getattr__(name: str) -> Any:
    # Every job imports this package, and most need neither xarray nor Matplotlib.
    if name == "math":
        return import_module("chemotaxis.math")
    if name in __all__:
        return getattr(import_module("chemotaxis.api"), name)
    raise AttributeError(f"module 'chemotaxis' has no attribute {name!r}")


def __dir__() -> list[str]:
    """Tab completion and the site look here for the names that `__getattr__` gives."""
    return sorted({*globals(), *__all__, "math"})


# A command started from a notebook inherits its backend, and Matplotlib fails if that is absent.
_backend = re.match(r"module://(\w+)", os.environ.get("MPLBACKEND", ""))
if _backend and not find_spec(_backend[1]):
    del os.environ["MPLBACKEND"]

# Gymnasium learns of an environment only when its package is first imported. A job needs none.
if find_spec("gymnasium") and "chemotaxis.workflow" not in sys.orig_argv:
    import gymnasium

    gymnasium.register(
        "Chemotaxis-v0",
        "chemotaxis.environment:ChemotaxisEnv",
        vector_entry_point="chemotaxis.environment:ChemotaxisVectorEnv",
    )
