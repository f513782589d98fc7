"""Keeps usable what release 1.2 stored: its results, and its training with a notebook's class."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from chemotaxis.io.files import replacing
from chemotaxis.io.netcdf import Result
from chemotaxis.model.rewards import mean_reward
from chemotaxis.store.attributes import Provenance

_CLAIM = "classes.json"
_WITH_SUCCESS = ("training", "searches", "group_searches", "half_searches", "sweeps")


def earlier_name(setting: Any) -> Any:
    """Any other setting than the name of such a class stays as it is."""
    return getattr(setting, "in_1_2", None) or setting


def in_terms_of_its_states(
    today: Provenance, folder_of: Callable[[Provenance], Path]
) -> Provenance:
    """In that release's terms, if it has left a folder of these states.

    Its names miss a few edits, such as two arguments that change places. So the first class to
    use such a folder claims it.
    """
    earlier = today | {"settings": {k: earlier_name(v) for k, v in today["settings"].items()}}
    if earlier == today or not (claim := folder_of(earlier) / _CLAIM).parent.is_dir():
        return today
    names = {k: v for k, v in today["settings"].items() if earlier_name(v) != v}
    text = json.dumps(names, sort_keys=True).encode()
    if claim.exists():
        return earlier if claim.read_bytes() == text else today
    with suppress(OSError), replacing(claim) as partial:  # a colleague's store may be read-only
        partial.write_bytes(text)
    return earlier


def in_todays_form(result: Result) -> Result:
    return with_reward(_with_ended_paths(result))


def with_reward(result: Result) -> Result:
    """Results had none, and it was the success."""
    has, used = result.variables, json.loads(result.attrs.get("settings", "{}"))
    if result.attrs.get("stage") not in _WITH_SUCCESS or not has.keys() >= {
        "success",
        "success_sem",
    }:
        return result
    if any(name.endswith("reward_sem") for name in has) or any(k[:5] == "task." for k in used):
        return result
    success, error = has["success"], has["success_sem"]
    reward = mean_reward(" ".join(success.dims), success.values, error.values, result.sizes)
    return Result(has | reward, result.attrs)


def _with_ended_paths(result: Result) -> Result:
    """Paths had `active` as whole numbers, and so 0 and not NaN after a search's end."""
    active = result.variables.get("active")
    if result.attrs.get("stage") != "trajectories" or not active or active.values.dtype.kind != "i":
        return result
    ended = np.isnan(result["x"]) & (active.values == 0)
    values = np.where(ended, np.nan, active.values).astype("f4")
    return Result(result.variables | {"active": active._replace(values=values)}, result.attrs)
