"""The coordinates that result files share."""

import numpy as np

from chemotaxis.io.netcdf import Variable, variable
from chemotaxis.model.kernel.agents import START_BINS
from chemotaxis.model.runs import Run
from chemotaxis.settings.physics import TARGET_RADIUS, Search

GROUPS = 16  # errors come from the spread between at most this many groups

PHASE = variable("phase", ["passive", "active"], "phase of motion")


def from_kernel_order(table: np.ndarray, run: Run) -> np.ndarray:
    """From (..., phase, bin, ω, action) to (..., phase, [closer,] distance, action)."""
    return table.swapaxes(-3, -2) if run.agent.senses_closer else table[..., 0, :]


def to_kernel_order(switching: np.ndarray, run: Run) -> np.ndarray:
    """From (phase, [closer,] distance) to (phase, bin, ω)."""
    return switching.swapaxes(1, 2) if run.agent.senses_closer else switching[..., None]


def state_axes(search: Search, run: Run) -> dict[str, Variable]:
    inner = np.linspace(TARGET_RADIUS, search.sensing_range, search.bins - 1)
    edges = np.concatenate([[0], inner, [np.inf]])
    centres = (edges[:-1] + edges[1:]) / 2
    centres[-1] = search.sensing_range + search.bin_width / 2
    axes = {
        "phase": PHASE,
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
        "action": variable("action", ["stay", "switch"], "action"),
    }
    if run.agent.senses_closer:
        axes["closer"] = variable("closer", [0, 1], "whether the last step came closer (omega)")
    return axes


def start_axis(search: Search, run: Run) -> Variable:
    edges = np.linspace(TARGET_RADIUS, search.sensing_range, START_BINS + 1)
    centres = (edges[:-1] + edges[1:]) / 2 if run.distance is None else np.array([run.distance])
    return variable("start", centres, "distance at the start", "sigma")


def along_start(counts: np.ndarray, run: Run) -> np.ndarray:
    """Counts in the kernel's start bins, on the run's start axis."""
    return counts if run.distance is None else counts.sum(axis=-1, keepdims=True)
