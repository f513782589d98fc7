"""What an agent type is. The types stand in agent_types.py, where an edit retrains no other."""

from dataclasses import dataclass

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.policies import Policy, path_of
from chemotaxis.settings.schema import Settings


@dataclass(frozen=True)
class AgentType:
    name: str
    stream: int  # sets its random numbers apart from those of other types
    senses_closer: bool  # ω, besides the phase and the distance
    colour: str

    @property
    def label(self) -> str:
        return f"type {self.name}"

    @property
    def dims(self) -> tuple[str, ...]:
        """Of its state, in results."""
        return ("phase", "closer", "distance") if self.senses_closer else ("phase", "distance")

    @property
    def omegas(self) -> tuple[int | None, ...]:
        """The values of ω that it tells apart."""
        return (0, 1) if self.senses_closer else (None,)

    def initial_policy(self, settings: Settings) -> Policy | None:
        if (name := getattr(settings.learning.initial_policy, self.name, None)) is None:
            return None
        if (policy := settings.policy(name)).senses_closer != self.senses_closer:
            raise ChemotaxisError(
                f"{path_of(name)} cannot be learning.initial_policy.{self}: {self.label} needs "
                f"switching over {', '.join(self.dims)}."
            )
        return policy

    def __str__(self) -> str:
        return self.name
