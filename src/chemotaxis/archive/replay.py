"""Computes archived results afresh with the installed kernel, and compares."""

import random
from dataclasses import replace
from typing import Any

import numpy as np

from chemotaxis.archive.consistency import Mismatch, differing
from chemotaxis.io.netcdf import Result
from chemotaxis.stages.optimising import PROGRESS, Optimiser
from chemotaxis.stages.protocol import Trainer, protocol_of
from chemotaxis.stages.rewards import name_beside
from chemotaxis.stages.training import window_counts, window_rewards
from chemotaxis.stages.windows import whole_window_ends
from chemotaxis.targets.catalogue import Target


class ReplayMismatch(Mismatch):
    """Here the kernel itself may be the cause."""


def replay_training(
    target: Target, training: Result, agents: int, episodes: int, threads: int
) -> tuple[int, int]:
    """Returns how many agents and episodes were replayed, which is at most those asked for."""
    settings, run = target.settings, target.run
    assert run
    everyone = settings.ensemble.agents
    if run.episodes == 0 or (agents >= everyone and episodes >= run.episodes):
        blocks = Trainer(threads=threads).blocks(protocol_of(settings, run), range(everyone))
        _compare(target, training, target.stage.compute(settings, run=run, blocks=blocks))
        return everyone, run.episodes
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
    for block in Trainer(threads=threads).blocks(protocol_of(settings, shorter), sample):
        replayed = {"successes": window_counts(block, shorter.episodes)[..., 0]}
        if settings.task:
            replayed[name_beside("rewards", run.agent.dims)] = window_rewards(
                block, shorter.episodes
            )
        for name, sums in replayed.items():
            if len(
                wrong := np.argwhere(sums != training[name][list(block.indices), : sums.shape[1]])
            ):
                agent, end = block.indices[wrong[0, 0]], training["episode"][wrong[0, 1]]
                raise ReplayMismatch(
                    target.path, f"a replay gives agent {agent} other {name} up to episode {end}"
                )
    return agents, shorter.episodes


def replay_optimising(target: Target, policy: Result, searches: int, threads: int) -> int:
    """Returns how many searches were replayed, which is at most those asked for."""
    settings, run = target.settings, target.run
    assert run
    optimiser = Optimiser(settings, run, run.agent.initial_policy(settings), threads)
    ascent, ends = optimiser.begin(), optimiser.edges[1:]
    windows = int((ends <= searches).sum())
    while windows and ascent.searches < ends[windows - 1]:
        optimiser.take_batch(ascent)
    expected = optimiser.result(ascent)
    if windows < len(ends):
        first = np.arange(windows)
        policy = policy.only(*PROGRESS).taken("progress_searches", first)
        expected = expected.only(*PROGRESS).taken("progress_searches", first)
    _compare(target, policy, expected)
    return ascent.searches


def replay_stage(target: Target, result: Result, inputs: dict[str, Any], threads: int) -> None:
    expected = target.stage.compute(target.settings, run=target.run, threads=threads, **inputs)
    if target.stage.source == "policy":
        _compare(target, result, expected)
    elif wrong := differing(result, expected):
        source = target.stage.source or "training"
        raise Mismatch(target.path, f"its {', '.join(wrong)} does not follow from the {source}")


def _compare(target: Target, stored: Result, expected: Result) -> None:
    if wrong := differing(stored, expected):
        raise ReplayMismatch(target.path, f"a replay gives other values of {', '.join(wrong)}")
