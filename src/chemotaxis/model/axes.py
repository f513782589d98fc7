"""The coordinates and variables that result files share, and the form of a policy."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from chemotaxis.io.netcdf import variable
from chemotaxis.kernel._core import AGENT
from chemotaxis.model.agent_type import PAPER_TYPES
from chemotaxis.model.estimates import normalised
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import TARGET_RADIUS, Search
from chemotaxis.settings.policies import with_time_step
from chemotaxis.settings.policy_variables import policy_variables
from chemotaxis.settings.schema import Settings

START_BINS = AGENT["tried"].shape[0]
GROUPS = 16  # errors come from the spread between at most this many groups

PHASE = variable("phase", ["passive", "active"], "phase of motion")
_MEANINGS = {"closer": "whether the last step came closer (omega)"}


def state_axes(search: Search, run: Run) -> xr.Dataset:
    agent = run.agent
    axes = {"phase": PHASE} | (_distance_axes(search) if "distance" in agent.senses else {})
    axes["action"] = variable("action", agent.choices, "action")
    for sense, labels in agent.labels.items():
        axes[sense] = variable(sense, labels, _MEANINGS.get(sense, f"value of the sense {sense}"))
    if agent not in PAPER_TYPES:  # another type may have the same senses
        axes["agent_type"] = variable("", agent.name, "agent type")
    # As a coordinate, the type stays with a variable that is taken out of the dataset.
    return xr.Dataset(axes).set_coords(axes.keys() & {"agent_type"})


def _distance_axes(search: Search) -> dict[str, xr.Variable]:
    inner = np.linspace(TARGET_RADIUS, search.sensing_range, search.bins - 1)
    edges = np.concatenate([[0], inner, [np.inf]])
    centres = (edges[:-1] + edges[1:]) / 2
    centres[-1] = search.sensing_range + search.bin_width / 2
    return {
        "distance": variable(
            "distance",
            centres,
            "distance from the target",
            "sigma",
            ancillary_variables="distance_bounds",
        ),
        "distance_bounds": variable(
            "distance side", np.stack([edges[:-1], edges[1:]], 1), "edges of the bin", "sigma"
        ),
    }


def start_axis(search: Search, run: Run) -> xr.Variable:
    edges = np.linspace(TARGET_RADIUS, search.sensing_range, START_BINS + 1)
    centres = (edges[:-1] + edges[1:]) / 2 if run.distance is None else np.array([run.distance])
    return variable("start", centres, "distance at the start", "sigma")


def along_start(counts: np.ndarray, run: Run) -> np.ndarray:
    """Counts in the kernel's start bins, on the run's start axis."""
    return counts if run.distance is None else counts.sum(axis=-1, keepdims=True)


def policy_of_weights(weights: np.ndarray, run: Run, settings: Settings) -> xr.Dataset:
    """From one agent's H, in the kernel's order."""
    h, dims = run.agent.from_kernel_order(weights), " ".join(run.agent.dims)
    p = normalised(h) if run.is_trained else h  # which stays exactly as it is
    axes = state_axes(settings.search, run)
    table = axes.assign({
        **policy_variables(axes, run.agent.dims, p, run.agent.action),
        "h": variable(f"{dims} action", h, "h-value"),
        "h_by_group": variable(f"group {dims} action", h[None], "mean h-value"),
        "group_agents": variable("group", [1], "agents in the group"),
    })  # fmt: skip
    return with_time_step(table, run.given.time_step if run.given else settings.particle.time_step)


def name_beside(name: str, taken: Collection[str]) -> str:
    """A sense or a swept parameter of the user's keeps its name, and ours then gets a prefix."""
    return name_beside(f"task_{name}", taken) if name in taken else name


def worth(has_score: bool) -> str:
    """What results call the worth of an episode."""
    return "score" if has_score else "reward"


def worth_in(result: xr.Dataset) -> str:
    return worth(name_beside("score", [*map(str, result.dims)]) in result.data_vars)


def mean_reward(
    dims: str,
    mean: np.ndarray,
    error: np.ndarray,
    taken: Collection[str] = (),
    kind: str = "reward",
) -> dict[str, xr.Variable]:
    """Or the mean score, if that is the `kind`."""
    name, words = name_beside(kind, taken), ", which is 0 without a find" * (kind == "reward")
    return {
        name: variable(dims, mean, f"mean {kind} of an episode{words}"),
        f"{name}_sem": variable(dims, error, "standard error of it"),
    }
