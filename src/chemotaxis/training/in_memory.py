"""A whole run in one call, with no stored states."""

from chemotaxis.netcdf import Result
from chemotaxis.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.training import merge
from chemotaxis.training.block import Block
from chemotaxis.training.sizes import agents_in_memory, in_blocks


def train_in_memory(settings: Settings, run: Run, threads: int) -> Result:
    agents, size = range(settings.ensemble.agents), agents_in_memory(settings, run)
    blocks = (
        Block.untrained(settings, run, indices).train(settings, run, threads)
        for indices in in_blocks(agents, size)
    )
    return merge.training(settings, run, blocks)
