"""Checks a sweep: its keys, its values, and each point of its grid."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import product
from typing import Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.layers import NOT_IN_A_VARIANT, section_at
from chemotaxis.settings.named import SECTIONS
from chemotaxis.settings.schema import Settings, Sweep
from chemotaxis.settings.section import flatten
from chemotaxis.settings.values import as_tuples
from chemotaxis.settings.yaml_text import Layer

MOST_POINTS, MOST_KEYS, MOST_RUNS = 1000, 4, 8


def point_in_words(changes: Iterable[tuple[str, Any]]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in changes)


def checked_sweep(name: str, layers: list[Layer], base: Settings) -> Sweep:
    """A later layer replaces the runs, and the values of the keys that it names."""
    here, runs, over = ("sweeps", name), None, dict[str, Any]()
    place = [layer.place(here) for layer in layers if name in section_at(layer, here[:1])][-1]

    def refusal(problem: str) -> ChemotaxisError:
        return ChemotaxisError(f"{place}: the sweep {name!r} {problem}.")

    for layer in layers:
        if unknown := section_at(layer, here).keys() - {"runs", "over"}:
            raise refusal(f"has {min(map(str, unknown))}, but only runs and over are allowed")
        runs = section_at(layer, here).get("runs", runs)
        over |= flatten(dict(section_at(layer, (*here, "over"))))
    runs = [runs] if isinstance(runs, str) else runs
    if not isinstance(runs, list | tuple) or not 1 <= len(runs) <= MOST_RUNS:
        raise refusal(f"needs runs: a list of 1 to {MOST_RUNS} names such as B-free-20000")
    if len(set(map(str, runs))) < len(runs):
        raise refusal("names a run twice")
    if not 1 <= len(over) <= MOST_KEYS:
        raise refusal(f"needs over: 1 to {MOST_KEYS} keys, each with a list of values")
    allowed = [key for key in base.flat() if key.partition(".")[0] not in NOT_IN_A_VARIANT]
    allowed += [f"learning.initial_policy.{agent}" for agent in base.agent_types]
    for key, values in over.items():
        # A part that the base lacks is added at each point, which checks its parameters.
        if not (key in allowed or re.fullmatch(rf"({'|'.join(SECTIONS)})\.\w+\.\w+", key)):
            near = difflib.get_close_matches(str(key), allowed, 1, 0.5)
            advice = f" (did you mean {near[0]}?)" if near else ""
            raise refusal(f"is over {key}, which is no setting that a variant may change{advice}")
        if not isinstance(values, list | tuple | range | np.ndarray) or not len(values):
            raise refusal(f"needs a list of at least one value for {key}")
    if (points := math.prod(len(values) for values in over.values())) > MOST_POINTS:
        raise refusal(f"has {points:,} points, and at most {MOST_POINTS:,} are allowed")

    meant: dict[str, dict[int, Any]] = {key: {} for key in over}  # as the schema reads each value
    for point in product(*map(enumerate, over.values())):
        changes = [(key, value) for key, (_, value) in zip(over, point, strict=True)]
        try:
            flat = base.edited(changes).flat()
        except ChemotaxisError as error:
            raise refusal(f"has the point {point_in_words(changes)}, where {error}") from None
        for key, (index, _) in zip(over, point, strict=True):
            meant[key][index] = as_tuples(flat.get(key))
    for key, values in meant.items():
        value, times = Counter(values.values()).most_common(1)[0]
        if times > 1:
            raise refusal(f"has the value {value} twice for {key}")
    return Sweep(
        runs=tuple(map(str, runs)), over={k: _in_order(v.values()) for k, v in meant.items()}
    )


def are_numbers(values: Iterable[Any]) -> bool:
    return all(type(value) is float or (type(value) is int and value < 2**63) for value in values)


def _in_order(values: Collection[Any]) -> tuple[Any, ...]:
    return tuple(sorted(values) if are_numbers(values) else values)
