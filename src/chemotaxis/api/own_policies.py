"""Policies that the user writes."""

import difflib
import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from itertools import product
from numbers import Number, Real
from typing import Any

import numpy as np
import xarray as xr

from chemotaxis.api.arguments import check_settings
from chemotaxis.api.time_steps import with_time_step
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.aligning import PHASES
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.axes import state_axes
from chemotaxis.model.run_names import given_run
from chemotaxis.model.runs import Run
from chemotaxis.settings import policies
from chemotaxis.settings.policy_variables import policy_variables
from chemotaxis.settings.schema import Settings


def make_policy(settings: Settings, agent: str, rule: Callable[..., Any]) -> xr.Dataset:
    """A policy of your own, to search with or to save as `policies/NAME.nc`.

    Any other program may write such a file too. It needs only a variable `switching` over `phase`
    and the senses of a type, with values from 0 to 1. In its place it may have `probability`, which
    is also over `action` and adds up to 1 along that:

    - `phase` is labelled `passive` and `active`, `closer` is 0 and 1, and a sense of your own is
      labelled by its `values`. Dimensions and labels may come in any order.
    - `distance` has one entry for each bin. Its labels are optional numbers, which give the order.
    - If several types have those senses, a scalar coordinate `agent_type` says which is meant.
    - An attribute `time_step`, of the file or else of `switching`, says which step the
      probabilities are meant for. Without it they are used at any step.

    Rounding lets a probability of 1 miss once in 3·10⁷ steps.

    Args:
        settings: They give the type's senses, and the bins of the distance.
        agent: The name of a type, such as `B`.
        rule: Gives the probability of a switch, or the label of a choice, or one probability for
            each choice, either in their order or in a dict by their labels. It takes the phase
            (`passive` or `active`) and then the label of each sense, in alphabetical order.
            A parameter that is named `phase` or
            after a sense gets that one, wherever it stands. A distance is the centre of its bin.
            For a type that senses only the distance, it may also take (phase, None, distance).

    Returns:
        A dataset with `probability`, and with `switching` if the swimmer switches. It records
        the time step that it is meant for.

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
    axes = state_axes(settings.search, run)
    labels = {dim: axes[dim].values.tolist() for dim in run.agent.dims}
    values = _answers_of(
        rule,
        labels,
        run.agent.choices,
        {"closer", "distance"}.union(*settings.agent_types.values()),
    )
    rows = [_probabilities(answer, run.agent) for answer in values]
    table = np.reshape(rows, [axes.sizes[dim] for dim in (*run.agent.dims, "action")])
    policy = axes.assign(policy_variables(axes, run.agent.dims, table, run.agent.action))
    own_policy(settings, policy, "The policy")
    return with_time_step(policy, settings.particle.time_step)


def _probabilities(answer: Any, agent: AgentType) -> list[float]:
    """Of each choice, from what a rule has given for one state."""
    choices, given = agent.choices, np.asarray(answer)
    answer = str(answer) if isinstance(answer, str) else given.tolist()
    if agent.switches and isinstance(answer, Real):
        return [1 - float(answer), float(answer)]
    if isinstance(answer, str | Real) and answer in choices:
        return [float(each == answer) for each in choices]
    if isinstance(answer, Mapping) and answer.keys() <= {*choices}:
        answer = [answer.get(each, 0) for each in choices]
    is_listed = isinstance(answer, list) and len(answer) == len(choices)
    if is_listed and all(isinstance(each, Real) for each in answer):
        return [*map(float, answer)]
    if agent.switches and isinstance(answer, list) and given.size == 1:
        return _probabilities(given.item(), agent)
    raise ChemotaxisError(
        f"rule must give {'one number for each state, or ' * agent.switches}one of the labels "
        f"{', '.join(map(repr, choices))}, or {len(choices)} probabilities. It gave {answer!r:.80}."
    )


def own_policy(settings: Settings, result: xr.Dataset, source: str, name: str = "unnamed") -> Run:
    policy = policies.from_dataset(name, source, result)
    policy.check(settings, source)
    return given_run(policy, settings, source)


def _answers_of(
    rule: Callable[..., Any], labels: dict[str, list[Any]], choices: Iterable[Any], senses: set[str]
) -> list[Any]:
    """For each state. `senses` has those of all types."""
    positions, keywords = _arguments_of(rule, [*labels], senses)
    known = {*choices}.union(*labels.values())

    @cache
    def check(dim: str, text: str) -> None:
        near = PHASES if dim == "phase" else difflib.get_close_matches(text, labels[dim], 3, 0.7)
        if near and text not in known:
            raise ChemotaxisError(
                f"rule compares {dim} with {text!r}, which is none of its labels. Did you mean "
                f"{' or '.join(map(repr, near))}?"
            )

    columns = [
        [_Label(v, partial(check, dim)) if isinstance(v, str) else v for v in each]
        for dim, each in labels.items()
    ]
    states = (dict(zip(labels, state, strict=True)) for state in product(*columns))
    return [
        rule(*map(state.get, positions), **{name: state.get(name) for name in keywords})
        for state in states
    ]


def _arguments_of(
    rule: Callable[..., Any], dims: list[str], senses: set[str]
) -> tuple[list[str], list[str]]:
    """What it is given by position and by keyword.

    A parameter that is named after a dimension gets that one, and the others get the rest in order.
    """
    released = ["phase", "closer", "distance"]  # with a place for ω, which then gets None
    forms = [released, dims] if dims == ["phase", "distance"] else [dims]
    try:
        signature = inspect.signature(rule)
    except ValueError:  # it has none
        return forms[0], []
    parameters = signature.parameters.values()
    places = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if "distance" in places[:2] and "closer" not in places:  # a further parameter is not for ω
        forms.reverse()
    for form in forms:
        keywords = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY and p.name in form]
        wanted = [dim for dim in form if dim not in keywords]
        try:
            signature.bind(*wanted, **dict.fromkeys(keywords))
        except TypeError:
            continue
        names = [*places, *[""] * len(wanted)][: len(wanted)]
        if absent := senses.intersection(names).difference(form):
            raise ChemotaxisError(
                f"rule has a parameter {min(absent)}, which this type does not sense. It must take "
                f"the arguments ({', '.join(dims)})."
            )
        rest = (dim for dim in wanted if dim not in names)
        given = [name if name in wanted else next(rest) for name in names]
        for name, dim in zip(places, given, strict=False):
            if name != dim and signature.parameters[name].default is not inspect.Parameter.empty:
                raise ChemotaxisError(
                    f"rule's parameter {name} would be given the {dim}, and not its default. Name "
                    f"it {dim}, or list all of ({', '.join(form)}) before it."
                )
        return given, keywords
    raise ChemotaxisError(f"rule must take the arguments ({', '.join(dims)}).")


class _Label(str):
    """Text that refuses to be compared with a number or a misspelt label, as that is never true."""

    __hash__ = str.__hash__
    _check: Callable[[str], None]

    def __new__(cls, text: str, check: Callable[[str], None] = lambda _: None) -> "_Label":
        label = super().__new__(cls, text)
        label._check = check
        return label

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            self._check(str(other))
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
