"""Run names, such as A-free-1000000 and B-r2.5-100000."""

import re

from chemotaxis.errors import ChemotaxisError
from chemotaxis.model.agent_types import AGENT_TYPES
from chemotaxis.model.runs import NAMED_STARTS, Run
from chemotaxis.settings.physics import MAX_EPISODES, TARGET_RADIUS
from chemotaxis.settings.policies import Policy
from chemotaxis.settings.schema import Settings
from chemotaxis.settings.values import unfit_for_a_path

_NAME = re.compile(
    rf"({'|'.join(AGENT_TYPES)})-(?:({'|'.join(NAMED_STARTS)})|r(\d{{1,20}}(?:\.\d{{1,20}})?))"
    r"-(\d{1,20})",
    re.ASCII,
)


def given_run(policy: Policy) -> Run:
    agent = next(a for a in AGENT_TYPES.values() if a.senses_closer == policy.senses_closer)
    return Run(agent, "free", 0, policy)


def parse_run(name: str, settings: Settings) -> Run:
    """The run of this name, if the settings allow its starts."""
    if name.startswith("given-"):
        if problem := unfit_for_a_path(policy := name.removeprefix("given-")):
            raise ChemotaxisError(f"The name of the policy in {name!r} {problem}.")
        return given_run(settings.policy(policy))
    match = _NAME.fullmatch(name)
    if not match:
        raise ChemotaxisError(
            f"{name!r} is not a run name. A run name looks like A-free-1000000 or B-r2.5-100000: "
            f"the type ({' or '.join(AGENT_TYPES)}), the start ({', '.join(NAMED_STARTS)}, or r "
            "and a distance) and the number of episodes in digits."
        )
    agent, named, fixed, episodes = match.groups()
    run = Run(AGENT_TYPES[agent], named or float(fixed), int(episodes))
    if run.episodes > MAX_EPISODES:
        raise ChemotaxisError(f"Run {name}: at most {MAX_EPISODES:,} episodes are allowed.")
    limit = settings.search.sensing_range
    for distance, *_ in run.schedule(settings):
        if distance is not None and not TARGET_RADIUS < distance <= limit:
            source = f" in {named}.distances" if named else ""
            raise ChemotaxisError(
                f"Run {name}: the start {distance:g}{source} must be above {TARGET_RADIUS} "
                f"and at most search.sensing_range, which is {limit:g}."
            )
    return run
