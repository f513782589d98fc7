"""The paper's two types, by which figures and claims name their runs."""

from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.schema import Settings

PAPER_TYPES = A, B = tuple(AgentType.named(name, Settings()) for name in "AB")
