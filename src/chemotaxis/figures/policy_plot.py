"""The obvious plot of a policy: its probabilities over the sense with the most values."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from chemotaxis.errors import ChemotaxisError
from chemotaxis.figures.lines import draw_lines
from chemotaxis.figures.style import SWITCHES
from chemotaxis.settings.policy_variables import variable_that_counts

_POINTS = 40  # along a learned policy, which is too noisy to be read bin by bin
_WHILE = {"passive": "in a tumble", "active": "in a run"}


def draw_policy(policy: xr.Dataset, axes: Axes, style: dict[str, Any]) -> None:
    p = policy["switching" if "switching" in policy else "probability"]
    with suppress(ChemotaxisError):  # a part of an edited policy does not show which was edited
        p = policy[variable_that_counts(policy, "The policy")]
    if "action" in p.dims and {*p["action"].values.tolist()} == {"stay", "switch"}:
        p = p.sel(action="switch", drop=True).rename("switching")
    if not p.dims:
        raise ChemotaxisError("This is the probability of a single state, which has no plot.")
    senses = [dim for dim in p.dims if dim not in ("phase", "action")] or [p.dims[-1]]
    along = "distance" if "distance" in senses else max(senses, key=lambda dim: p.sizes[dim])
    is_ordered = p[along].dtype.kind in "fiu"
    is_long = is_ordered and (along == "distance" or p.sizes[along] >= 2 * _POINTS)
    is_learned = _is_learned(policy, p)
    if is_long and is_learned:
        p = _share_of(_pooled(policy["h"], along), p)
    action = policy["probability"].attrs.get("of_action") if "probability" in policy else None
    if action and "phase" in p.dims and along != "phase":
        p = _in_phases_that_matter(policy, p, is_learned)
    if is_long and "progress_score" in policy:  # it jumps from bin to bin
        style = {"markersize": 2, "linewidth": 0} | style
    elif is_long and not is_learned and along != "distance":
        style = {"marker": None} | style
    elif not is_ordered and "action" in p.dims:  # lines would join what has no order
        style = {"linewidth": 0} | style
    style = {"marker": "o", "markersize": 3 if is_long else 6, "linewidth": 0.7} | style
    draw_lines(p, along, axes, style, _WHILE if action else SWITCHES)
    if p.name == "switching":
        axes.set(ylabel="switching probability", yscale="log" if (p > 0).all() else "linear")
    else:
        axes.set(ylabel="probability of the choice")


def _share_of(h: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
    shares = (h / h.sum("action")).rename(like.name)
    return shares.sel(action="switch", drop=True) if like.name == "switching" else shares


def _is_learned(policy: xr.Dataset, p: xr.DataArray) -> bool:
    """Whether these are the probabilities of its weights, which learners have left as they are."""
    has_weights = "h" in policy and "action" in policy["h"].dims
    is_given = str(policy.attrs.get("run")).startswith("given-") or "progress_score" in policy
    return has_weights and not is_given and bool(abs(_share_of(policy["h"], p) - p).max() < 1e-12)


def _pooled(h: xr.DataArray, along: Hashable) -> xr.DataArray:
    """The first and the last value, such as the target and the outside, stay alone."""
    h = h.sortby(along)
    pools = np.ceil(np.arange(h.sizes[along]) / max(1, h.sizes[along] // _POINTS))
    pools[-1] += 1
    mean, centres = (
        each.assign_coords(pool=(along, pools)).groupby("pool").mean() for each in (h, h[along])
    )
    return mean.assign_coords(pool=centres.values).rename(pool=along)


def _in_phases_that_matter(policy: xr.Dataset, p: xr.DataArray, is_learned: bool) -> xr.DataArray:
    """An action may never leave one phase. Learners then keep H₀ in the other."""
    if visited := policy["probability"].attrs.get("phases"):
        shown = p["phase"].isin(visited.split())
    elif is_learned:
        has_groups = policy.sizes.get("group", 1) > 1
        h = policy["h_by_group" if has_groups else "h"]
        over = (
            ["group"] if has_groups else [dim for dim in h.dims if dim not in ("phase", "action")]
        )
        differs = h.max(over) > h.min(over)
        shown = differs.any([dim for dim in differs.dims if dim != "phase"])
    else:
        return p.isel(phase=0, drop=True) if (p == p.isel(phase=0, drop=True)).all() else p
    return p.sel(phase=shown).squeeze("phase", drop=True) if shown.sum() == 1 else p
