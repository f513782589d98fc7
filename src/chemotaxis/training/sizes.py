"""How many agents may be in memory at once."""

from chemotaxis.kernel.agents import constants_of
from chemotaxis.kernel.running import LANES
from chemotaxis.runs import Run
from chemotaxis.settings.schema import Settings


def bytes_per_agent(settings: Settings, run: Run) -> int:
    constants = constants_of(settings, run.agent, None)
    tables = 2 * constants["planes"] * 16 * constants["bins"] * constants["senses"]
    return int(tables + 8000)


def agents_in_memory(settings: Settings, run: Run) -> int:
    """As many whole registers of agents as fit into 64 MB."""
    return max(1, 64_000_000 // bytes_per_agent(settings, run) // LANES) * LANES


def in_blocks(indices: range, size: int) -> list[range]:
    return [indices[first : first + size] for first in range(0, len(indices), size)]
