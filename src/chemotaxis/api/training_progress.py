"""A bar for training or optimising in a terminal or a notebook, once it has taken a second."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from chemotaxis.learning.block import Block, Watcher
from chemotaxis.model.runs import Run


@contextmanager
def bar_of(run: Run, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes how much is done."""
    in_jupyter = hasattr(sys.stdout, "parent_header")  # which shows stderr as an error
    with tqdm(
        total=total, desc=str(run), delay=1, disable=False if in_jupyter else None,
        file=sys.stdout if in_jupyter else sys.stderr,
        bar_format="{l_bar}{bar}| {elapsed}, {remaining} left",
    ) as bar:  # fmt: skip
        yield lambda done: bar.update(done - bar.n)
        bar.update(total - bar.n)


@contextmanager
def progress_bar(run: Run, agents: int) -> Iterator[Watcher]:
    reached: dict[int, int] = {}
    with bar_of(run, agents * run.episodes) as show:

        def watch(block: Block) -> None:
            reached.update(zip(block.indices, block.episodes.tolist(), strict=True))
            show(sum(reached.values()))

        yield watch
