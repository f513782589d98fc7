"""Policies that the user writes."""

import inspect
from collections.abc import Callable
from itertools import product
from numbers import Number
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.api.arguments import check_settings
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.netcdf import Result, from_xarray, to_xarray
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.axes import state_axes
from chemotaxis.model.run_names import given_run
from chemotaxis.model.runs import Run
from chemotaxis.settings import policies
from chemotaxis.settings.schema import Settings


def make_policy(settings: Settings, agent: str, rule: Callable[..., float]) -> xr.Dataset:
    """A policy of your own, to search with or to save as `policies/NAME.nc`.

    Args:
        settings: They give the type's senses, and the bins of the distance.
        agent: The name of a type, such as `B`.
        rule: Gives the probability of a switch from the phase (`passive` or `active`) and then
            the label of each sense, in alphabetical order. A distance is the centre of its bin.
            For a type that senses only the distance, it may also take (phase, None, distance).

    Returns:
        A dataset with `switching`.

    Examples:
        >>> lazy = make_policy(load_settings(), "A", lambda phase, closer, r: 0.5 * (r > 10))
        >>> lazy["switching"].sel(phase="active").values[-2:].tolist()
        [0.0, 0.5]
    """
    check_settings(settings)
    if not callable(rule):
        raise ChemotaxisError(f"rule must be a function, not a {type(rule).__name__}.")
    if str(agent) not in settings.agent_types:
        raise ChemotaxisError(f"agent must be {' or '.join(settings.agent_types)}, not {agent!r}.")
    run = Run(AgentType.named(str(agent), settings), "free", 0)
    axes = to_xarray(Result(state_axes(settings.search, run))).drop_vars("action")
    values = _answers_of(rule, {dim: axes[dim].values.tolist() for dim in run.agent.dims})
    try:
        table = np.array(values, float).reshape([axes.sizes[dim] for dim in run.agent.dims])
    except (TypeError, ValueError) as error:
        raise ChemotaxisError(f"rule must give one number for each state ({error}).") from error
    policy = axes.assign(switching=(run.agent.dims, table))
    own_policy(settings, from_xarray(policy), "The policy")
    return policy


def own_policy(settings: Settings, result: Result, source: str, name: str = "unnamed") -> Run:
    policy = policies.from_result(name, source, result)
    policy.check_grid(settings.search, source)
    return given_run(policy, settings, source)


def _answers_of(rule: Callable[..., Any], labels: dict[str, list[Any]]) -> list[Any]:
    """For each state. `labels` has those of each of the state's dimensions."""
    columns = [[_Label(v) if isinstance(v, str) else v for v in each] for each in labels.values()]
    released = [columns[0], [None], *columns[1:]]  # with a place for ω
    for form in (released, columns) if [*labels] == ["phase", "distance"] else (columns,):
        try:
            inspect.signature(rule).bind(*form)
        except TypeError:
            continue
        except ValueError:  # it has no signature
            pass
        return [rule(*state) for state in product(*form)]
    raise ChemotaxisError(f"rule must take the arguments ({', '.join(labels)}).")


class _Label(str):
    """Text that refuses to be compared with a number, which would be false for every state."""

    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Number | np.bool_):
            raise ChemotaxisError(
                f"rule compares the label {self!r} with {other}, which is never equal to it. The "
                "phase is the text 'passive' or 'active', and a sense's label may be text too."
            )
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __bool__(self) -> bool:
        raise ChemotaxisError(
            f"rule asks whether the label {self!r} is true, which all text is. Compare it, as in "
            "phase == 'active'."
        )
