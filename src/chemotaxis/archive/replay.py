"""Computes archived results afresh with the installed kernel, in whole or in part."""

import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from chemotaxis.archive.comparing import Mismatch, check_form, differing, fixed_by_settings
from chemotaxis.learning.merging import merged, window_counts, window_rewards
from chemotaxis.learning.optimising import PROGRESS, Optimiser
from chemotaxis.learning.plan import plan_of
from chemotaxis.learning.trainer import Trainer
from chemotaxis.model.axes import name_beside, worth
from chemotaxis.model.runs import whole_window_ends
from chemotaxis.workflow.job import Job


class ReplayMismatch(Mismatch):
    """Here the kernel itself may be the cause."""


class Replay(NamedTuple):
    expected: xr.Dataset  # has the right form in any case
    known: list[str]  # the variables that have their right values too
    extent: str = "whole"


def whole(expected: xr.Dataset) -> Replay:
    return Replay(expected, [*map(str, expected.variables)])


def replay_training(
    job: Job, training: xr.Dataset, agents: int, episodes: int, threads: int
) -> Replay:
    """Of at most so many agents and episodes."""
    settings, run = job.settings, job.run
    assert run
    everyone, plan = settings.ensemble.agents, plan_of(settings, run)
    if run.episodes == 0 or (agents >= everyone and episodes >= run.episodes):
        blocks = Trainer(threads=threads).blocks(plan, range(everyone))
        return whole(merged(blocks, plan))
    form = merged([plan.untrained(range(1))], plan)
    check_form(job.outputs[0], training, form)
    agents, episodes = _replay_counts(job, training, agents, episodes, threads)
    return Replay(
        form,
        fixed_by_settings(form),
        f"the counts of {agents:,} of {everyone:,} agents, "
        f"in the first {episodes:,} of {run.episodes:,} episodes",
    )


def _replay_counts(
    job: Job, training: xr.Dataset, agents: int, episodes: int, threads: int
) -> tuple[int, int]:
    settings, run, everyone = job.settings, job.run, job.settings.ensemble.agents
    assert run
    if agents < everyone:  # from a hand-over on, each agent depends on all the others
        episodes = min(
            [episodes, *(earlier.episodes for earlier in run.before_each_handover(settings))]
        )
    if episodes < run.episodes:
        episodes = max(whole_window_ends(episodes), default=0)
    if episodes == 0:
        return 0, 0
    # A new sample each time, so that a forger cannot know whose counts to leave alone.
    agents = min(agents, everyone)
    stride = everyone // agents
    sample = range(random.randrange(everyone - stride * (agents - 1)), everyone, stride)[:agents]
    shorter = replace(run, episodes=min(episodes, run.episodes))
    for block in Trainer(threads=threads).blocks(plan_of(settings, shorter), sample):
        replayed = {"successes": window_counts(block, shorter.episodes)[..., 0]}
        if settings.task:
            name = name_beside(f"{worth(settings.has_score)}s", run.agent.dims)
            replayed[name] = window_rewards(block, shorter.episodes)
        for name, sums in replayed.items():
            if len(
                wrong := np.argwhere(
                    sums != training[name].values[list(block.indices), : sums.shape[1]]
                )
            ):
                agent, end = block.indices[wrong[0, 0]], training["episode"].values[wrong[0, 1]]
                raise ReplayMismatch(
                    job.outputs[0], f"a replay gives agent {agent} other {name} up to episode {end}"
                )
    return agents, shorter.episodes


def replay_optimising(job: Job, policy: xr.Dataset, searches: int, threads: int) -> Replay:
    """Of at most so many searches."""
    settings, run = job.settings, job.run
    assert run
    optimiser = Optimiser(settings, run, run.agent.initial_policy(settings), threads)
    ascent, ends = optimiser.begin(), optimiser.edges[1:]
    windows = int((ends <= searches).sum())
    while windows and ascent.searches < ends[windows - 1]:
        optimiser.take_batch(ascent)
    expected = optimiser.result(ascent)
    if windows == len(ends):
        return whole(expected)
    check_form(job.outputs[0], policy, expected)
    early = [r[[*PROGRESS]].isel(progress_searches=slice(windows)) for r in (policy, expected)]
    if wrong := differing(early[0], early[1], PROGRESS):
        raise ReplayMismatch(job.outputs[0], f"a replay gives other values of {', '.join(wrong)}")
    extent = f"its progress in {ascent.searches:,} of {run.episodes:,} searches"
    return Replay(expected, fixed_by_settings(expected), extent)
