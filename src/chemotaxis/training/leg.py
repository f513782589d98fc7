"""One training job: a block of agents, from wherever it stands to a number of episodes."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from chemotaxis.kernel.running import LANES, TYPICAL_NS, code_path
from chemotaxis.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.training import store
from chemotaxis.training.block import Block


def train_leg(
    settings: Settings,
    run: Run,
    output: store.StateFile,
    recipe: dict[str, Any],
    threads: int,
    report: Callable[[float], None],
) -> None:
    """`report` hears the mean episode of the block about once a second."""
    interval = float(os.environ.get("CHEMOTAXIS_CHECKPOINT_SECONDS", 60))
    block = Block.untrained(settings, run, output.indices)
    store.resume(block, output.folder, run.episodes, recipe)
    if block.episodes.any():
        print(f"{run} goes on from episode {block.episodes.min()}.", flush=True)

    steps = max(len(output.indices) / threads, LANES) * settings.episode_steps
    longest = max(1, int(interval / 2 / (steps * TYPICAL_NS[code_path()] * 1e-9)))
    saved_at, checkpoint = time.monotonic(), None

    def save_checkpoint(episodes: int) -> store.StateFile:
        file = replace(output, episodes=episodes, checkpoint=True)
        store.save(file, block, recipe)
        store.drop_earlier_checkpoints(file)
        return file

    def each_second() -> None:
        report(float(block.episodes.mean()))

    steps_before, seconds, since = block.totals()[:, 1].sum(), 0.0, time.process_time()
    for done in block.strides(settings, run, threads, longest, each_second):
        seconds += time.process_time() - since
        each_second()
        # Snakemake discards the output of a job that it did not see finish. So a long job
        # ends with a checkpoint too, which stays until the states have been merged.
        if time.monotonic() - saved_at >= interval or (checkpoint and done == run.episodes):
            checkpoint, saved_at = save_checkpoint(done), time.monotonic()
        since = time.process_time()
    store.save(output, block, recipe)
    print(
        f"{run}: {block.totals()[:, 1].sum() - steps_before} steps took {seconds:.1f} core-seconds."
    )
    if not checkpoint:
        store.drop_earlier_checkpoints(output)
