"""The agent types."""

from chemotaxis.model.agent_type import AgentType

A = AgentType("A", stream=0, senses_closer=False, colour="#ee8811")
B = AgentType("B", stream=1, senses_closer=True, colour="#1f9440")

PAPER_TYPES = (A, B)
AGENT_TYPES = {agent.name: agent for agent in (A, B)}
