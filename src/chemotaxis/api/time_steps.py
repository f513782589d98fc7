"""The same model at another time step."""

import math
from typing import overload

import xarray as xr

from chemotaxis.api.arguments import check_settings
from chemotaxis.api.datasets import Data, as_dataset, is_policy_name
from chemotaxis.errors import ChemotaxisError, warn
from chemotaxis.io.netcdf import variable
from chemotaxis.model.interface import STAY_OR_SWITCH
from chemotaxis.settings import policies
from chemotaxis.settings.policy_variables import policy_variables, stay_or_switch
from chemotaxis.settings.schema import Settings
from chemotaxis.store.edits import fails_checksums

_PER_STEP = (
    "learning.damping",
    "learning.glow_decay",
    "learning.initial_switching.passive",
    "learning.initial_switching.active",
)


@overload
def at_time_step(settings: Settings, time_step: float, policy: None = None) -> Settings: ...
@overload
def at_time_step(
    settings: Settings, time_step: float, policy: Data
) -> tuple[Settings, xr.Dataset]: ...
def at_time_step(
    settings: Settings, time_step: float, policy: Data | None = None
) -> Settings | tuple[Settings, xr.Dataset]:
    """The same physical rates at another time step, as for a check of convergence.

    The probabilities of switching, the damping and the glow's decay are per step, so they shrink
    with it. The initial weight grows, as the glow that a reward adds to it does. The parameters
    of classes stay as they are, and so does the `initial` of an action with choices.

    Args:
        settings: From `load_settings`.
        time_step: The new `particle.time_step`.
        policy: As for `run_searches`, or None. It is scaled from the time step that it records,
            or else from that of `settings`.

    Returns:
        The new settings, without variants or sweeps. With a policy, the pair of settings and
        policy. A learned one keeps the start of its training.

    Examples:
        >>> settings = load_settings()
        >>> policy = make_policy(settings, "A", lambda *state: 0.02)
        >>> finer, scaled = at_time_step(settings, 2.5e-5, policy)
        >>> finer.learning.initial_weight, float(scaled["switching"].max())
        (12.0, 0.005)
    """
    check_settings(settings)
    time_step = settings.edited({"particle.time_step": time_step}).particle.time_step
    finer, old = _ratio(settings.particle.time_step, time_step), settings.flat()
    changes = {key: old[key] / finer for key in _PER_STEP if key in old}  # a stage may lack them
    changes |= {key: old[key] * finer for key in old.keys() & {"learning.initial_weight"}}
    try:
        scaled = settings.edited(changes | {"particle.time_step": time_step})
    except ChemotaxisError as error:
        raise ChemotaxisError(f"At a time step of {time_step:g}, {error}.") from None
    for key, name in old.items():
        is_initial = key.startswith("learning.initial_policy.") and name and finer != 1
        is_being_scaled = isinstance(policy, str) and policy == name
        # One that records its time step is refused where it is used.
        if is_initial and not is_being_scaled and not policies.read(name).time_step:
            raise ChemotaxisError(
                f"{key} names a file that records no time step, and would not be scaled. Save the "
                f"policy of at_time_step(settings, {time_step:g}, {name!r}), and name that there."
            )
    if policy is None:
        return scaled
    return scaled, _scaled_policy(policy, settings.particle.time_step, time_step)


def _ratio(old: float, new: float) -> float:
    """A ninth of a step gives exactly 9, and so the settings and training of a division by 9."""
    return round(old / new) if math.isclose(old / new, round(old / new)) else old / new


def _scaled_policy(given: Data, assumed_step: float, time_step: float) -> xr.Dataset:
    data = policies.path_of(str(given)) if is_policy_name(given) else given
    result, source = as_dataset(data, "policy")
    policy = policies.from_dataset("", source, result)
    if policy.variable == "probability":
        raise policies.unscalable(source, policy.time_step or assumed_step, time_step)
    table = policy.table.drop_attrs(deep=False)
    switching = table["switching"].values / _ratio(policy.time_step or assumed_step, time_step)
    if too_large := int((switching > 1).sum()):
        warn(
            f"{source} switches too fast for a time step of {time_step:g} in {too_large:,} states, "
            "where it now switches in every step"
        )
    table = table.assign_coords(action=variable("action", STAY_OR_SWITCH, "action"))
    action = result["probability"].attrs.get("of_action", "") if "probability" in result else ""
    scaled = stay_or_switch(switching.clip(max=1))
    table = table.assign(policy_variables(table, policy.dims, scaled, action))
    if policy.agent_type:
        table = table.assign_coords(agent_type=policy.agent_type)
    run = str(result.attrs.get("as_run", result.attrs.get("run", "given-")))
    if not (run.startswith("given-") or fails_checksums(policy.table)):
        table.attrs["as_run"] = run
    return with_time_step(table, time_step)


def with_time_step(policy: xr.Dataset, time_step: float) -> xr.Dataset:
    """Twice, as an edit may replace a variable, or keep nothing else."""
    return policies.with_time_step(policy, time_step).assign_attrs(time_step=time_step)
