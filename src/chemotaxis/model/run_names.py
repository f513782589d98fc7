"""Run names, such as A-free-1000000, B-r2.5-100000 and A-optimised-1000000."""

import re

from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.agent_type import AgentType
from chemotaxis.model.runs import NAMED_STARTS, Run
from chemotaxis.settings.physics import MAX_EPISODES, TARGET_RADIUS
from chemotaxis.settings.policies import Policy, path_of
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.values import unfit_for_a_path

_FEWEST_SEARCHES = 1000  # of the optimiser
_LONGEST_SEARCH = 10**7  # steps
_NAME = re.compile(
    rf"([A-Za-z]\w*)-(?:({'|'.join(NAMED_STARTS)}|optimised)"
    r"|(optimised-)?r(\d{1,20}(?:\.\d{1,20})?))-(\d{1,20})",
    re.ASCII,
)


class StartOutOfRange(ChemotaxisError):
    """The run is well named, but cannot be trained under these settings."""


def given_run(policy: Policy, settings: Settings, source: str) -> Run:
    """Of the type that the policy names, or else of the one whose senses are its dimensions."""
    types = settings.agent_types
    fitting = [name for name in types if ("phase", *types[name]) == policy.dims]
    chosen = [name for name in (policy.agent_type, "A", "B", "C") if name in fitting][:1] or fitting
    if not chosen:
        known = "; ".join(f"{name} has {', '.join(types[name]) or 'none'}" for name in types)
        raise ChemotaxisError(
            f"{source}: {policy.variable} must be over phase and the senses of a type ({known}), "
            f"not over {policy.dims}."
        )
    if len(chosen) > 1:
        raise ChemotaxisError(
            f"{source} fits the types {' and '.join(chosen)}. Name one, as with "
            f"policy.assign_coords(agent_type={chosen[0]!r})."
        )
    agent = AgentType.named(chosen[0], settings)
    agent.probability_of(policy, source)
    return Run(agent, "free", 0, policy)


def parse_run(name: str, settings: Settings, trains: bool = True) -> Run:
    """The run of this name, if the settings allow its starts. Searches need only the last."""
    if name.startswith("given-"):
        if problem := unfit_for_a_path(policy := name.removeprefix("given-")):
            raise ChemotaxisError(f"The name of the policy in {name!r} {problem}.")
        return given_run(settings.policy(policy), settings, str(path_of(policy)))
    match = _NAME.fullmatch(name)
    if not match or match[1] not in settings.agent_types:
        raise ChemotaxisError(
            f"{name!r} is not a run name. A run name looks like A-free-1000000 or B-r2.5-100000: "
            f"the type ({' or '.join(settings.agent_types)}), the start "
            f"({', '.join(NAMED_STARTS)}, or r and a distance) and the number of episodes in "
            "digits. The optimiser's look like A-optimised-1000000 or A-optimised-r2-1000000."
        )
    agent, named, prefix, fixed, episodes = match.groups()
    start = "free" if named == "optimised" else named or float(fixed)
    optimised = named == "optimised" or bool(prefix)
    run = Run(AgentType.named(agent, settings), start, int(episodes), optimised=optimised)
    if optimised and not _FEWEST_SEARCHES <= run.episodes <= MAX_EPISODES:
        raise ChemotaxisError(
            f"Run {name}: the optimiser takes from {_FEWEST_SEARCHES:,} to {MAX_EPISODES:,} "
            "searches. A million is a good first try."
        )
    if optimised and trains and settings.episode_steps > _LONGEST_SEARCH:
        raise ChemotaxisError(
            f"Run {name}: the optimiser keeps each choice of a search until its end, so "
            f"search.duration may last {_LONGEST_SEARCH:,} steps of particle.time_step, and not "
            f"{settings.episode_steps:,}."
        )
    if run.episodes > MAX_EPISODES:
        raise ChemotaxisError(f"Run {name}: at most {MAX_EPISODES:,} episodes are allowed.")
    limit = settings.search.sensing_range
    for distance in [entry.start for entry in run.schedule(settings)] if trains else [run.distance]:
        if distance is not None and not TARGET_RADIUS < distance <= limit:
            source = f" in {named}.distances" if named else ""
            raise StartOutOfRange(
                f"Run {name}: the start {distance:g}{source} must be above {TARGET_RADIUS} "
                f"and at most search.sensing_range, which is {limit:g}."
            )
    return run
