"""One training job: a block of agents, from wherever it stands to a number of episodes."""

import os
import time
from dataclasses import replace

from chemotaxis.io import netcdf
from chemotaxis.model.kernel.compiled_model import needs_numba
from chemotaxis.model.kernel.running import LANES, TYPICAL_NS, code_path
from chemotaxis.model.runs import Run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.block import Block, Watcher, handed_policy
from chemotaxis.store import states
from chemotaxis.store.attributes import Provenance


def train_block(
    output: states.StateFile,
    provenance: Provenance,
    handed: list[states.StoredEnsemble],
    run: Run,
    settings: Settings,
    threads: int,
) -> netcdf.Result:
    """Prints its progress, which the console reads from the job's log.

    `handed` holds the ensemble at the run's last hand-over, if it has had one.
    """
    block = resumed_block(output, provenance, handed, run, settings)
    if block.episodes.any():
        print(f"{run} goes on from episode {block.episodes.min()}.", flush=True)
    first, said, steps_before = block.episodes.mean(), 0, block.totals()[:, 1].sum()

    def watch(block: Block) -> None:
        nonlocal said
        if (percent := int(100 * (block.episodes.mean() - first) / (run.episodes - first))) > said:
            said = percent
            print(f"{percent}% done", flush=True)

    seconds = train_with_checkpoints(block, output, provenance, run, settings, threads, watch)
    steps = block.totals()[:, 1].sum() - steps_before
    print(f"{run}: {steps} steps took {seconds:.1f} core-seconds.")
    return states.as_result(block)


def resumed_block(
    output: states.StateFile,
    provenance: Provenance,
    handed: list[states.StoredEnsemble],
    run: Run,
    settings: Settings,
) -> Block:
    block = Block.untrained(settings, run, output.indices)
    states.resume(block, output.folder, run.episodes, provenance)
    if handed and (behind := block.episodes == 0).any():
        (earlier,) = handed
        policy = handed_policy(earlier.blocks(settings))
        states.resume(block, earlier.folder, earlier.run.episodes, earlier.provenance)
        block.agents.begin_with(policy, settings, behind)
        states.drop_spent_checkpoints(earlier.folder)
    return block


def train_with_checkpoints(
    block: Block,
    output: states.StateFile,
    provenance: Provenance,
    run: Run,
    settings: Settings,
    threads: int,
    watch: Watcher,
) -> float:
    """Gives the CPU seconds that the training itself took."""
    interval = float(os.environ.get("CHEMOTAXIS_CHECKPOINT_SECONDS", 60))
    steps = max(len(output.indices) / threads, LANES) * settings.episode_steps
    steps *= 4 if needs_numba(settings, run.agent) else 1
    longest = max(1, int(interval / 2 / (steps * TYPICAL_NS[code_path()] * 1e-9)))
    saved_at, saved, seconds, since = time.monotonic(), False, 0.0, time.process_time()
    for done in block.train_in_parts(settings, run, threads, longest, watch):
        seconds += time.process_time() - since
        # Snakemake discards the output of a job that it did not see finish. So a long job
        # ends with a checkpoint too, which stays until the states have been merged.
        if time.monotonic() - saved_at >= interval or (saved and done == run.episodes):
            checkpoint = replace(output, episodes=done, checkpoint=True)
            states.save(checkpoint, block, provenance)
            states.drop_earlier_checkpoints(checkpoint)
            saved_at, saved = time.monotonic(), True
        since = time.process_time()
    return seconds
