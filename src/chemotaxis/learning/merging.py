"""From blocks of agents to the result of a run. Only one block is in memory at a time."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from chemotaxis.errors import warn
from chemotaxis.io.netcdf import variable
from chemotaxis.learning.block import RECENT, Block
from chemotaxis.learning.plan import TrainingPlan
from chemotaxis.model import axes
from chemotaxis.model.axes import mean_reward, name_beside, worth
from chemotaxis.model.estimates import ratio_of_sums
from chemotaxis.model.runs import early_windows, window_ends


def window_counts(block: Block, episodes: int) -> np.ndarray:
    """(agent, window, [finds, steps, steps to find]), each within its window."""
    return _within_windows(block.history, block.totals(), episodes)


def window_rewards(block: Block, episodes: int) -> np.ndarray:
    """(agent, window). Without a task these are the finds."""
    if block.agents.rewards is None:
        return window_counts(block, episodes)[..., 0]
    return _within_windows(block.reward_history, block.agents.rewards["sum"], episodes)


def _within_windows(history: np.ndarray, now: np.ndarray, episodes: int) -> np.ndarray:
    windows = len(window_ends(episodes))
    totals = np.concatenate([history[:, : windows - 1], now[:, None]], axis=1)
    return np.diff(totals[:, :windows], axis=1, prepend=0)


def merged(blocks: Iterable[Block], plan: TrainingPlan) -> xr.Dataset:
    """The blocks must come in the order of their agents, which fixes the order of every sum."""
    run, agents = plan.run, len(plan.ensemble)
    ends = np.array(window_ends(run.episodes), np.int64)
    groups, early = min(agents, axes.GROUPS), early_windows(run.episodes)
    excess = np.zeros((groups, *plan.initial.shape[1:]))
    successes = np.zeros((agents, len(ends)), np.int32)
    rewards = np.zeros(successes.shape)
    group_counts = np.zeros((groups, len(ends), 3), np.int64)
    late_counts = []
    for block in blocks:
        counts, initial = window_counts(block, run.episodes), block.agents.h0
        successes[block.indices.start : block.indices.stop] = counts[..., 0]
        rewards[block.indices.start : block.indices.stop] = window_rewards(block, run.episodes)
        before = block.recent[:, (early - 1) % RECENT] if early else 0
        late_counts.append(axes.along_start(block.by_start() - before, run))
        for row, index in enumerate(block.indices):
            excess[index % groups] += block.agents.h(row) - initial
            group_counts[index % groups] += counts[row]

    if plan.initial.has_score and run.episodes and not (excess.any() or plan.handovers):
        warn(
            f"{run} has learned nothing, as none of its episodes had a score above 0. Add a "
            "constant to the score, so that good episodes have a positive one"
        )
    lengths = np.diff(ends, prepend=0)
    success, success_sem = ratio_of_sums(successes, np.broadcast_to(lengths, successes.shape))
    kind = worth(plan.initial.has_score)
    reward = ratio_of_sums(rewards, np.broadcast_to(lengths, rewards.shape))
    summed = variable("agent episode", rewards, f"sum of the {kind}s in the window")
    finds, steps, steps_to_find = np.moveaxis(group_counts, -1, 0)
    find_time = steps_to_find * plan.time_step
    search_time, search_time_sem = ratio_of_sums(find_time, finds)
    tried, found = np.concatenate(late_counts).swapaxes(0, 1)
    by_start, by_start_sem = ratio_of_sums(found, tried)
    group_agents = np.bincount(np.arange(agents) % groups)
    h = run.agent.from_kernel_order(initial + excess.sum(axis=0) / agents)
    h_by_group = run.agent.from_kernel_order(initial + (excess.T / group_agents).T)
    table = f"{' '.join(run.agent.dims)} action"
    return axes.state_axes(plan.search, run).assign({
        "agent": variable("agent", np.arange(agents), "index of the agent"),
        "episode": variable("episode", ends, "last episode of the window"),
        "start": axes.start_axis(plan.search, run),
        "episodes": variable("episode", lengths, "episodes in the window"),
        "successes": variable("agent episode", successes, "successful episodes in the window"),
        "success": variable("episode", success, "fraction of successful episodes"),
        "success_sem": variable("episode", success_sem, "standard error of success"),
        **mean_reward("episode", *reward, run.agent.dims, kind),
        **({name_beside(f"{kind}s", run.agent.dims): summed} if plan.initial.has_task else {}),
        "search_time": variable("episode", search_time, "mean time of successful episodes", "tau"),
        "search_time_sem": variable("episode", search_time_sem, "standard error of it", "tau"),
        "success_by_start": variable("start", by_start, "success in the last windows"),
        "success_by_start_sem": variable("start", by_start_sem, "standard error of it"),
        "h": variable(table, h, "h-value, mean over agents"),
        "steps": variable("", steps.sum(), "steps simulated, all agents together"),
        "group_agents": variable("group", group_agents, "agents in the group"),
        "h_by_group": variable(f"group {table}", h_by_group.astype("f4"), "mean h-value"),
        "find_time_by_group": variable(
            "group episode", find_time, "total time of the successful episodes", "tau"
        ),
    })  # fmt: skip
