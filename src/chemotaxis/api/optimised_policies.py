"""The optimiser, which asks how good a policy can be."""

import xarray as xr

from chemotaxis.api.arguments import (
    check_model,
    check_settings_to_simulate,
    checked_count,
    checked_start,
    checked_threads,
)
from chemotaxis.api.datasets import Data, as_dataset, is_policy_name
from chemotaxis.io.progress import on_a_bar
from chemotaxis.learning import optimising
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.settings import policies
from chemotaxis.settings.physics import MAX_EPISODES
from chemotaxis.settings.schema import Settings
from chemotaxis.store import provenance
from chemotaxis.store.attributes import with_provenance


def optimise(
    settings: Settings,
    agent: str,
    searches: int,
    *,
    start: float | str | None = None,
    initial: Data | None = None,
    threads: int = 1,
) -> xr.Dataset:
    """The best policy that so many searches find. Judge it with `run_searches`.

    The gradient keeps a switch's probability between 10⁻⁴ and 0.98. For searches of more than 10⁴
    steps, the lower limit is one over their steps.
    A state that is seldom visited hardly matters, so its
    probability is mostly noise. A search may last at most 10⁷ steps, and N searches can use
    √N / 64 cores.

    If none of its early searches earns a reward or a score, the optimiser stops and says what to
    try. It warns if it had fewer than 1,000 finds in all. If the initial policy scored higher,
    you get that back with a warning.

    Args:
        settings: From `load_settings`. `optimising.time_weight` says how much speed counts.
        agent: The name of a type, such as `A`.
        searches: How many the optimiser may use. A million is a good first try.
        start: The distance at which each search begins. None or `"free"` means free starts.
        initial: The policy to improve, as for `run_searches`. With None it is the one that the
            type's learners begin with.
        threads: How many cores to use. The result is the same for any number.

    Returns:
        What `results/policy/{agent}-optimised-{searches}.nc` holds: the policy, and the curves
        `progress_score`, `progress_success` and `progress_time`, which are means over each
        hundredth of the searches.

    Examples:
        >>> settings = load_settings({"search": {"duration": 0.05}})
        >>> optimise(settings, "B", 2000, start=1).attrs["run"]
        'B-optimised-r1-2000'
    """
    check_settings_to_simulate(settings)
    kind = AgentType.named(str(agent), settings)
    searches = checked_count("searches", searches, MAX_EPISODES)
    name = str(Run(kind, checked_start(start, settings) or "free", searches, optimised=True))
    run = parse_run(name, settings)
    check_model(settings, kind, [run.distance])
    first = kind.initial_policy(settings) if initial is None else _policy(initial, kind, settings)
    threads, made_from = checked_threads(threads), provenance.of_optimised(settings, run, first)
    with on_a_bar(name) as show:
        result = optimising.optimise(
            run, settings, first, threads, lambda ascent: show(ascent.searches / searches)
        )
    return with_provenance(result, made_from)


def _policy(given: Data, agent: AgentType, settings: Settings) -> policies.Policy:
    data = policies.path_of(str(given)) if is_policy_name(given) else given
    result, source = as_dataset(data, "policy")
    policy = policies.from_dataset("initial", source, result)
    policy.check(settings, source)
    agent.probability_of(policy, source)
    return policy
