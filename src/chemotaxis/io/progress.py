"""Shows how much of some work is done: as a bar, or in a job's log for the console's bar."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float], object]
"""Takes the share that is done, from 0 to 1."""
LINE = re.compile(r"^(\d+)% done\n", re.MULTILINE)


@contextmanager
def on_a_bar(name: str) -> Iterator[Progress]:
    """In a terminal or a notebook, once the work has taken a second."""
    from tqdm import tqdm  # which no job needs

    in_jupyter = hasattr(sys.stdout, "parent_header")  # which shows stderr as an error
    with tqdm(
        total=1000, desc=name, delay=1, disable=False if in_jupyter else None,
        file=sys.stdout if in_jupyter else sys.stderr,
        bar_format="{l_bar}{bar}| {elapsed}, {remaining} left",
    ) as bar:  # fmt: skip
        yield lambda done: bar.update(int(1000 * done) - bar.n)
        bar.update(1000 - bar.n)


def in_the_log() -> Progress:
    """A log reaches the console from a cluster's node too."""
    said = 0

    def say(done: float) -> None:
        nonlocal said
        if (percent := int(100 * done)) > said:
            said = percent
            print(f"{percent}% done", flush=True)

    return say
