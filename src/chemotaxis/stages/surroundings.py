"""The obstacles and the targets around traced paths, so that these can be drawn without settings.

The maps are packed into an attribute, since a further dimension would multiply the rows of every
table that is made from the paths.
"""

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from chemotaxis.kernel.agents import SNAPSHOT, STEPS_PER_SNAPSHOT, Constants
from chemotaxis.settings.physics import TARGET_RADIUS

ATTRIBUTE = "surroundings"
_POINTS = 600  # along each axis


class Surroundings(NamedTuple):
    """Each map is (y, x), and None if there is nothing but the target at the origin."""

    x: np.ndarray
    y: np.ndarray
    obstacles: np.ndarray | None
    first_targets: np.ndarray | None  # as the searches begin
    last_targets: np.ndarray | None
    unknown: int  # so many of the searches have no map of their targets
    has_target: bool


def new_snapshots(constants: Constants, searches: int, steps: int) -> np.ndarray | None:
    """None if the target stays at the origin, or there is none."""
    if "parts" not in constants or not constants["parts"].has_own_targets:
        return None
    return np.zeros((searches, snapshot_at(steps) + 1), SNAPSHOT)


def snapshot_at(step: int) -> int:
    """The first that is taken at this step or after it, or at the end of its search."""
    return -(-step // STEPS_PER_SNAPSHOT)


def packed(
    constants: Constants, x: np.ndarray, y: np.ndarray, snapshots: Mapping[int, np.ndarray]
) -> str:
    """`snapshots` has those of some searches, from their start to their end."""
    parts = constants.get("parts")
    facts = {"has_target": False} if parts and not parts.settings.has_target else {}
    if not (parts and (snapshots or parts.has("allows"))):
        return json.dumps(facts)
    reach = 0 if facts else constants["sensing_range"]
    limits = [
        (min(-reach, float(np.nanmin(a))) - 1, max(reach, float(np.nanmax(a))) + 1) for a in (x, y)
    ]
    grid, maps = [np.linspace(*ends, _POINTS) for ends in limits], dict[str, int]()

    def number_of(covered: np.ndarray) -> int:
        text = b64encode(zlib.compress(np.packbits(covered).tobytes())).decode()
        return maps.setdefault(text, len(maps))

    obstacles = number_of(parts.obstacles(*grid)) if parts.has("allows") else None
    targets = {
        search: [number_of(parts.distances(own[n], *grid) <= TARGET_RADIUS) for n in (0, -1)]
        for search, own in snapshots.items()
    }
    return json.dumps(
        {"limits": limits, "obstacles": obstacles, "targets": targets, "maps": [*maps], **facts}
    )


def unpacked(text: str, searches: Iterable[int]) -> Surroundings:
    stored = json.loads(text)
    x, y = (np.linspace(low, high, _POINTS) for low, high in stored.get("limits", [(0, 0)] * 2))

    def union(numbers: Iterable[int]) -> np.ndarray:
        covered = np.zeros(_POINTS**2 // 8, np.uint8)
        for number in set(numbers):
            content = zlib.decompressobj().decompress(
                b64decode(stored["maps"][number]), covered.size
            )
            covered |= np.frombuffer(content, np.uint8)
        return np.unpackbits(covered).reshape(_POINTS, _POINTS).astype(bool)

    obstacles = None if stored.get("obstacles") is None else union([stored["obstacles"]])
    if not stored.get("targets"):
        return Surroundings(x, y, obstacles, None, None, 0, stored.get("has_target", True))
    pairs = [stored["targets"].get(str(search)) for search in searches]
    first, last = (union(pair[n] for pair in pairs if pair) for n in (0, 1))
    return Surroundings(x, y, obstacles, first, last, pairs.count(None), True)
