"""Opens what an earlier release has stored, from 1.0 on.

Results come in through `upgraded`, and the folders of states through `place_of_states`.
Only `verify` sees a file as it was stored, so archive/ knows what the earlier ones lack.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.io.files import replacing
from chemotaxis.io.sources import digest
from chemotaxis.model.axes import mean_reward
from chemotaxis.settings.policy_variables import policy_variables, stay_or_switch
from chemotaxis.store.names_of_1_2 import name_in_1_2

# Release 1.0 named its code by a digest of each file, where later ones name a revision.
_STATE_MODULES = {
    "kernel": "8a605325f82cc33f",
    "kernel.agents": "1dc5c9eff2b876ad",
    "settings.derived": "fc32bd245fb8dab1",
    "training.block": "da1016726d32a7ee",
    "training.windows": "fe849b39d93eeb6e",
}
_MERGING_MODULES = {
    "axes": "1b07abaf216ba2cf",
    "estimates": "8491746ad310c973",
    "training.merge": "8d5f3270cd74330e",
}
_STATE_CODE = {
    name: {"kernel": "1", "train_block": "1", "agent type": senses}
    for name, senses in (("A", "0: phase distance"), ("B", "1: phase closer distance"))
}
_WITH_SUCCESS = ("training", "searches", "group_searches", "half_searches", "sweeps")


def upgraded(result: xr.Dataset) -> xr.Dataset:
    """With the variables that today's release would have written, as far as they follow."""
    result = result.set_coords({"agent_type"}.intersection(result.variables))
    return _with_probability(_with_reward(_with_ended_paths(result)))


def _with_probability(result: xr.Dataset) -> xr.Dataset:
    """Up to release 1.3 a policy had only `switching`."""
    is_whole = {"switching", "h", "action"} <= {*result.variables} and "action" in result.dims
    if result.attrs.get("stage") != "policy" or "probability" in result or not is_whole:
        return result
    dims, p = [*map(str, result["switching"].dims)], stay_or_switch(result["switching"].values)
    return result.assign(probability=policy_variables(result, dims, p)["probability"])


def _with_reward(result: xr.Dataset) -> xr.Dataset:
    """Up to release 1.2 there was none, and it was the success."""
    has = {*map(str, result.variables)}
    if result.attrs.get("stage") not in _WITH_SUCCESS or not has >= {"success", "success_sem"}:
        return result
    used = json.loads(result.attrs.get("settings", "{}"))
    if any(name.endswith("reward_sem") for name in has) or any(k[:5] == "task." for k in used):
        return result
    dims, success = [*map(str, result["success"].dims)], result["success"].values
    return result.assign(
        mean_reward(" ".join(dims), success, result["success_sem"].values, [*map(str, result.dims)])
    )


def _with_ended_paths(result: xr.Dataset) -> xr.Dataset:
    """Up to release 1.2 `active` had whole numbers, and so 0 and not NaN after a search's end."""
    active = result.variables.get("active")
    if result.attrs.get("stage") != "trajectories" or active is None or active.dtype.kind != "i":
        return result
    ended = result.variables["x"].isnull() & (active == 0)
    return result.assign(
        active=active.copy(
            data=np.where(ended.transpose(*active.dims), np.nan, active).astype("f4")
        )
    )


def as_it_was_made(today: xr.Dataset, stored: xr.Dataset) -> xr.Dataset:
    """Without what does not follow from the rest, and what releases up to 1.3 did not store."""
    release, run = (str(stored.attrs.get(key)) for key in ("package_version", "run"))
    if not release.startswith(("1.0.", "1.1.", "1.2.", "1.3.")):
        return today
    later = {"choice", *["search_time", "search_time_sem"] * run.startswith("given-")}
    return today.drop_vars(later - {*stored.variables}, errors="ignore")


def upgraded_code(code: dict[str, str], run: str) -> dict[str, str]:
    """Release 1.0 computed the bits of revision 1. Its later stages are redone."""
    if not _STATE_MODULES.items() <= code.items():
        return code
    known, today = _STATE_MODULES, _STATE_CODE[run[0]]
    if _MERGING_MODULES.items() <= code.items():
        known, today = known | _MERGING_MODULES, today | {"training": "1"}
    return today | {name: each for name, each in code.items() if name not in known}


def upgraded_kernel(stored: object) -> object:
    """As the manifest of an archive names it."""
    return "1" if stored == _STATE_MODULES["kernel"] else stored


def upgraded_reads(reads: Sequence[str], release: str) -> Sequence[str]:
    """Up to release 1.3, `world` stood for these too, and an archived study cannot be edited."""
    has_world = any(key.partition(".")[0] == "world" for key in reads)
    if has_world and release.startswith(("1.2.", "1.3.")):
        return [*reads, "action", "task", "search.found_while_running"]
    return reads


def earlier_name(setting: Any) -> Any:
    """That which release 1.2 gave a notebook's class. Any other setting stays as it is."""
    cls = getattr(setting, "cls", None)
    return (cls and name_in_1_2(cls)) or setting


def folder_name(of_states: dict[str, Any]) -> str:
    """The paper's types keep the names of release 1.0, so that all releases share one folder."""
    if of_states["code"] == _STATE_CODE.get(of_states["run"][0]):
        of_states = of_states | {"code": _STATE_MODULES}
    return f"{of_states['run']}-{digest(of_states)}"


def place_of_states(today: dict[str, Any], states: Path) -> tuple[Path, dict[str, Any]]:
    """Their folder and their provenance, which are those of release 1.2 if it has left them.

    Its names miss a few edits, such as two arguments that change places. So the first class to
    use such a folder claims it.
    """
    earlier = today | {"settings": {k: earlier_name(v) for k, v in today["settings"].items()}}
    claim = states / folder_name(earlier) / "classes.json"
    if earlier != today and claim.parent.is_dir():
        names = {k: v for k, v in today["settings"].items() if earlier_name(v) != v}
        text = json.dumps(names, sort_keys=True).encode()
        if not claim.exists():
            with suppress(OSError), replacing(claim) as partial:  # the folder may be read-only
                partial.write_bytes(text)
        if not claim.exists() or claim.read_bytes() == text:
            return claim.parent, earlier
    return states / folder_name(today), today
