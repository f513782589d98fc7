from typing import Any

import numpy as np

BUILT_FROM: str
DENSITY_BIN_WIDTH: float
AGENT: np.dtype[np.void]
STEP: np.dtype[np.void]
EPISODE: np.dtype[np.void]
EXCHANGE: np.dtype[np.void]
REWARDS: np.dtype[np.void]
SNAPSHOT: np.dtype[np.void]
SWIMMER: np.dtype[np.void]
STEPS_PER_SNAPSHOT: int
TRIED_STARTS: int
BYTES_OF_A_MACHINE: int
STEPS_PER_BASELINE: int

def cpu_has(path: int) -> bool: ...
def advance(
    path: int,
    constants: dict[str, Any],
    agents: np.ndarray,
    until: int,
    excess: np.ndarray,
    stop: np.ndarray,
    glow: np.ndarray | None = None,
    density: np.ndarray | None = None,
    trace: np.ndarray | None = None,
    initial_switch: np.ndarray | None = None,
    log: np.ndarray | None = None,
    compiled: Any = None,
    rewards: np.ndarray | None = None,
    snapshots: np.ndarray | None = None,
    crediting: Any = None,
    initial_choices: np.ndarray | None = None,
) -> np.void | None: ...
def steer(
    path: int,
    constants: dict[str, Any],
    agents: np.ndarray,
    swimmers: np.ndarray,
    machines: np.ndarray,
    steps: int,
    compiled: Any,
    snapshots: np.ndarray | None,
) -> np.void | None: ...
