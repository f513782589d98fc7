"""An agent type is a set of senses. With the phase, their values make up the agent's state."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.aligning import aligned
from chemotaxis.model.interface import STAY_OR_SWITCH
from chemotaxis.settings.named import Named, declared_of
from chemotaxis.settings.policies import Policy, path_of
from chemotaxis.settings.policy_variables import probability_in, stay_or_switch
from chemotaxis.settings.schema import Settings

_PAPERS = {"A": {"distance": {"noise": 0}}}
_PAPERS["B"] = _PAPERS["A"] | {"closer": {"noise": 0, "memory": 0}}


@dataclass(frozen=True)
class AgentType:
    """Its name identifies it. Its senses and choices are those of the settings that it came from.

    The kernel's tables are (phase, distance, all other senses together, choice). A type that does
    not sense the distance has one bin there.
    """

    name: str
    senses: Named = field(compare=False)
    labels: Mapping[str, tuple[Any, ...]] = field(compare=False)  # of the other senses
    choices: tuple[Any, ...] = field(default=STAY_OR_SWITCH, compare=False)
    action: str = field(default="", compare=False)  # its name, unless it is the paper's

    @classmethod
    def named(cls, name: str, settings: Settings) -> "AgentType":
        if name not in settings.agent_types:
            known = ", ".join(settings.agent_types) or "none"
            raise ChemotaxisError(f"There is no type {name!r} in agent_types, which has {known}.")
        senses = settings.agent_types[name]
        if "distance" in senses and (fault := settings.search.fault_of_bins):
            raise ChemotaxisError(f"Type {name} senses the distance, so search.bin_width {fault}.")
        others = {sense: part for sense, part in senses.items() if sense != "distance"}
        labels = {sense: declared_of(part).labels for sense, part in others.items()}
        # A study's script that only reads results need not list the action among its settings.
        for action, part in vars(settings).get("action", {}).items():
            return cls(name, senses, labels, declared_of(part).labels or STAY_OR_SWITCH, action)
        return cls(name, senses, labels)

    @property
    def switches(self) -> bool:
        """Whether it stays or switches, and has no action with choices of its own."""
        return self.choices == STAY_OR_SWITCH

    @property
    def all_labels(self) -> dict[str, tuple[Any, ...]]:
        return {**self.labels, "action": self.choices}

    @property
    def stream(self) -> int:
        """Sets its random numbers apart from those of other types."""
        return {"A": 0, "B": 1}.get(self.name, int.from_bytes(self.name.encode()))

    @property
    def label(self) -> str:
        return f"type {self.name}"

    @property
    def dims(self) -> tuple[str, ...]:
        """Of its state, in results."""
        return ("phase", *self.senses)

    @property
    def has_senses_of_the_paper(self) -> bool:
        """The step loop has these built in."""
        return self.senses in _PAPERS.values()

    def table_shape(self, settings: Settings) -> tuple[int, int, int]:
        bins = settings.search.bins if "distance" in self.senses else 1
        return 2, bins, math.prod(map(len, self.labels.values()))

    def to_kernel_order(self, table: np.ndarray) -> np.ndarray:
        """From (*dims, action)."""
        if "distance" not in self.senses:
            return table.reshape(2, 1, -1, len(self.choices))
        table = np.moveaxis(table, self.dims.index("distance"), 1)
        return table.reshape(*table.shape[:2], -1, len(self.choices))

    def from_kernel_order(self, weights: np.ndarray) -> np.ndarray:
        """To (..., *dims, action), from a kernel's table."""
        sizes = [len(labels) for labels in self.all_labels.values()]
        if "distance" not in self.senses:
            return weights.reshape(*weights.shape[:-3], *sizes)
        first = weights.ndim - 3
        weights = weights.reshape(*weights.shape[:-2], *sizes)
        return np.moveaxis(weights, first, first - 1 + self.dims.index("distance"))

    def probability_of(self, policy: Policy, source: str) -> np.ndarray:
        """In the kernel's order. `source` is what an error calls the policy."""
        if set(policy.choices) != set(self.choices):
            whose = f"the action {self.action}" if self.action else "a swimmer without an action"
            raise ChemotaxisError(
                f"{source} is a policy for the choices {', '.join(map(str, policy.choices))}, but "
                f"{whose} has {', '.join(map(str, self.choices))}."
            )
        if policy.dims != self.dims:
            raise ChemotaxisError(
                f"{source}: {self.label} needs {policy.variable} over {', '.join(self.dims)}, not "
                f"over {', '.join(policy.dims)}."
            )
        return self.to_kernel_order(probability_in(aligned(policy.table, source, self.all_labels)))

    def untrained(self, settings: Settings) -> np.ndarray:
        """The policy before learning, in the kernel's order, if it has no initial one."""
        if self.switches:
            p = settings.learning.initial_switching
            by_phase = stay_or_switch(np.array([p.passive, p.active]))
        else:
            by_phase = np.array(2 * [declared_of(settings.action[self.action]).initial])
        shape = (*self.table_shape(settings), len(self.choices))
        return np.broadcast_to(by_phase[:, None, None], shape)

    def initial_policy(self, settings: Settings) -> Policy | None:
        if (name := settings.learning.initial_policy.get(self.name)) is None:
            return None
        policy = settings.policy(name)
        self.probability_of(policy, f"{path_of(name)} cannot be learning.initial_policy.{self}")
        return policy

    def settings_for_provenance(self) -> dict[str, Any]:
        """Nothing for the paper's own types, so that their stored training stays valid."""
        if self.senses == _PAPERS.get(self.name):
            return {}
        key = f"agent_types.{self}"
        return {key: [*self.senses]} | {f"{key}.{k}": v for k, v in self.senses.flat().items()}

    def __str__(self) -> str:
        return self.name


PAPER_TYPES = A, B = tuple(AgentType.named(name, Settings()) for name in "AB")
"""By these, figures and claims name their runs."""
