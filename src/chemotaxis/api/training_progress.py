"""A bar for training in a terminal or a notebook, once it has taken a second."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from chemotaxis.model.runs import Run
from chemotaxis.stages.block import Block, Watcher


@contextmanager
def progress_bar(run: Run, agents: int) -> Iterator[Watcher]:
    in_jupyter = hasattr(sys.stdout, "parent_header")  # which shows stderr as an error
    reached: dict[int, int] = {}
    with tqdm(
        total=agents * run.episodes, desc=str(run), delay=1, disable=False if in_jupyter else None,
        file=sys.stdout if in_jupyter else sys.stderr,
        bar_format="{l_bar}{bar}| {elapsed}, {remaining} left",
    ) as bar:  # fmt: skip

        def watch(block: Block) -> None:
            reached.update(zip(block.indices, block.episodes.tolist(), strict=True))
            bar.update(sum(reached.values()) - bar.n)

        yield watch
        bar.update(agents * run.episodes - bar.n)
