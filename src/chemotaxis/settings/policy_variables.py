"""A policy's variables: `probability`, and beside it `switching` if the swimmer switches."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import xarray as xr

from chemotaxis.classes.loading.declared import SUM_TOLERANCE
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.aligning import aligned
from chemotaxis.io.netcdf import digest_of_values, variable
from chemotaxis.model.interface import STAY_OR_SWITCH

_AS_MADE = "digest_of_switching"  # tells which of a policy's two variables a user has edited


def stay_or_switch(switching: np.ndarray) -> np.ndarray:
    return np.stack([1 - switching, switching], axis=-1)


def probability_in(policy: xr.Dataset) -> np.ndarray:
    """Over its states and its choices. It must be in the order of its labels."""
    if "switching" in policy:
        return stay_or_switch(policy["switching"].values)
    return policy["probability"].values


def policy_variables(
    axes: xr.Dataset, dims: Sequence[str], probability: np.ndarray, action: str = ""
) -> dict[str, xr.Variable]:
    """`action` is the name of one that is not the paper's, which plots go by."""
    words, over = "probability of the choice in a step", " ".join(dims)
    made = {"probability": variable(f"{over} action", probability.copy(), words)}
    made["probability"].attrs |= {"of_action": action} if action else {}
    if (*axes["action"].values.tolist(),) == STAY_OR_SWITCH:
        made["switching"] = variable(
            over, probability[..., 1].copy(), "switching probability per step"
        )
        both = _digest_of_switch(axes.assign(made), "")
        for each in made.values():
            each.attrs[_AS_MADE] = both
    return made


def variable_that_counts(result: xr.Dataset, source: str) -> str:
    """A policy that switches has both, and a user may have edited either."""
    present = [name for name in ("switching", "probability") if name in result.variables]
    if not present:
        raise ChemotaxisError(f"{source} has no variable switching or probability.")
    if len(present) == 1 or "switch" not in np.ravel(
        result["probability"].coords.get("action", [])
    ):
        return present[0]
    both = result[present].reset_coords(drop=True)
    switch = both["probability"].sel(action="switch", drop=True)
    as_made = {both[name].attrs.get(_AS_MADE) for name in present}
    if _digest_of_switch(both, source) in as_made and "action" in both.dims:
        is_same = abs(switch - both["switching"]).max() <= 1e-12
        is_whole = abs(both["probability"].sum("action") - 1).max() <= SUM_TOLERANCE
        return "switching" if is_same and is_whole else "probability"
    is_agreed = abs(switch - both["switching"]).max(skipna=False) <= 1e-12
    if is_agreed or _digest_of_switch(switch.to_dataset(name="switching"), source) in as_made:
        return "switching"
    raise ChemotaxisError(
        f"{source}: switching and probability disagree, and both were changed. Keep the one that "
        "you mean, as with policy.drop_vars('probability')."
    )


def _digest_of_switch(policy: xr.Dataset, source: str) -> str:
    with suppress(ChemotaxisError):  # a fault is named if this variable counts
        return digest_of_values(aligned(policy[["switching"]], source)["switching"].values)
    return ""
