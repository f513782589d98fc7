"""Training an ensemble, and the policies that follow from it."""

import os
from collections.abc import Iterator
from numbers import Integral

import xarray as xr

from chemotaxis.api.arguments import (
    check_model,
    check_settings,
    check_settings_to_simulate,
    checked_threads,
    path_of,
)
from chemotaxis.api.datasets import Data, as_dataset, of_a_run
from chemotaxis.api.own_policies import own_policy
from chemotaxis.api.time_steps import with_time_step
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.progress import on_a_bar
from chemotaxis.io.sources import PACKAGE
from chemotaxis.learning.block import Block
from chemotaxis.learning.merging import merged
from chemotaxis.learning.plan import TrainingPlan, plan_of
from chemotaxis.learning.trainer import InMemory, Trainer
from chemotaxis.model.axes import policy_of_weights
from chemotaxis.model.run_names import parse_run
from chemotaxis.settings.schema import Settings
from chemotaxis.stages.policy import policy as policy_stage
from chemotaxis.store import provenance
from chemotaxis.store.attributes import Provenance, with_provenance
from chemotaxis.store.edits import is_edited
from chemotaxis.store.stored_training import DiskStore

Folder = str | os.PathLike[str] | None
_WEIGHTS = {"h", "h_by_group", "group_agents"}


def train(settings: Settings, run: str, *, threads: int = 1, store: Folder = None) -> xr.Dataset:
    """Trains an ensemble, and shows its progress in a terminal or a notebook.

    Args:
        settings: From `load_settings`.
        run: A name such as `B-free-1000`: the type, the start and the number of episodes.
        threads: How many cores to use. The result is the same for any number.
        store: A folder of results, such as the workflow's `results`. The training then goes on
            from the states that are stored there, and adds its own. Without it nothing is stored.

    Returns:
        What `results/training/{run}.nc` holds.

    Examples:
        >>> train(load_settings(), "B-r2-10")["successes"].dims
        ('agent', 'episode')
    """
    plan, of_states = _worked_out(settings, run)
    made_from = provenance.of_merged(of_states[plan.run.episodes], plan.run, len(plan.ensemble))
    blocks = _trained(plan, plan.ensemble, checked_threads(threads), _disk_store(store, of_states))
    return with_provenance(merged(blocks, plan), made_from)  # each block trains as it is merged


def extract_policy(settings: Settings, training: Data) -> xr.Dataset:
    """The probabilities of the choices that follow from the ensemble's mean H.

    Their error `switching_sem` comes from leaving out one group of agents at a time. It is too
    small for a single bin: with 16 agents, two errors cover the truth about 82% of the time and
    not 94%. Errors of pooled bins hold.

    Args:
        settings: Those of the training.
        training: From `train`, or a file of `results/training/`.

    Returns:
        What `results/policy/{run}.nc` holds. If the training's `h` was edited, the policy is one
        of your own, and has none of the training's attributes.

    Examples:
        >>> settings = load_settings()
        >>> extract_policy(settings, train(settings, "A-r2-10"))["switching"].dims
        ('phase', 'distance')
    """
    check_settings(settings)
    result, source = as_dataset(training, "training")
    result, _, made_from = of_a_run(result, source, "training", settings)
    if missing := _WEIGHTS - {*result.variables}:
        raise ChemotaxisError(f"{source} has no variable {min(missing)}.")
    made_from = provenance.extended(made_from, policy_stage, settings)
    policy = with_provenance(policy_stage(result, settings), made_from)
    own_policy(settings, policy, "The policy of this training")
    return policy.drop_attrs(deep=False) if is_edited(result[[*_WEIGHTS]]) else policy


def policy_of_agent(
    settings: Settings, run: str, agent: int, *, threads: int = 1, store: Folder = None
) -> xr.Dataset:
    """The policy of one agent of an ensemble, and not that of the ensemble's mean.

    Args:
        settings: Those of the training.
        run: The training's name.
        agent: The agent's index, from 0 up.
        threads: How many cores to use.
        store: As for `train`. An agent that is not stored is trained alone, which gives the same
            agent as in its ensemble. After a hand-over that needs the whole ensemble.

    Returns:
        A dataset with `probability` and `h`, which counts as a policy of your own.

    Examples:
        >>> policy_of_agent(load_settings(), "A-r2-10", 5)["switching"].dims
        ('phase', 'distance')
    """
    plan, of_states = _worked_out(settings, run)
    everyone = plan.ensemble
    if not isinstance(agent, Integral) or agent not in everyone:
        raise ChemotaxisError(f"agent must be an index from 0 to {everyone[-1]}, not {agent!r}.")
    threads, disk = checked_threads(threads), _disk_store(store, of_states)
    (block,) = _trained(plan, range(agent, agent + 1), threads, disk)
    h = block.agents.h(0)
    policy = policy_of_weights(h, plan.run, settings).drop_vars(["h_by_group", "group_agents"])
    return with_time_step(policy, settings.particle.time_step)


def _worked_out(settings: Settings, name: str) -> tuple[TrainingPlan, dict[int, Provenance]]:
    """All that training takes from the settings: its plan, and the provenance of its states."""
    check_settings_to_simulate(settings, learns=True)
    run = parse_run(str(name), settings)
    run.check_is_trained()
    plan = plan_of(settings.with_agents_for(run.distance), run)
    check_model(settings, run.agent, plan.starts)
    return plan, provenance.of_states_by_episode(settings, plan)


def _trained(
    plan: TrainingPlan, agents: range, threads: int, disk: DiskStore | None
) -> Iterator[Block]:
    reached: dict[int, int] = {}  # the episode of each agent
    with on_a_bar(str(plan.run)) as show:

        def watch(block: Block) -> None:
            reached.update(zip(block.indices, block.episodes.tolist(), strict=True))
            show(sum(reached.values()) / (len(agents) * plan.run.episodes))

        yield from Trainer(disk or InMemory(), threads, watch).blocks(plan, agents)
    if disk:
        disk.drop_spent_checkpoints()


def _disk_store(store: Folder, of_states: dict[int, Provenance]) -> DiskStore | None:
    if store is not None and not (isinstance(store, str | os.PathLike) and os.fspath(store)):
        raise ChemotaxisError(f"store must be a folder such as 'results', or None, not {store!r}.")
    if store is None:
        return None
    if (folder := path_of(store)).resolve().is_relative_to(PACKAGE.resolve()):
        raise ChemotaxisError(
            f"store must not lie in the installed package, as {folder} does. The reference run has "
            "no states to go on from, so name a folder of your own, such as 'results'."
        )
    return DiskStore(folder, of_states)
