"""Threads and time for one job, and what all will cost together."""

import math
from typing import NamedTuple

from chemotaxis.kernel.running import TYPICAL_NS, code_path
from chemotaxis.stages.cost import NOMINAL_SECONDS_PER_STEP, Cost, measure_seconds_per_step
from chemotaxis.workflow.progress import in_words

_SECONDS_TO_START, _SECONDS_TO_COMPILE = 0.8, 4.0


class Share(NamedTuple):
    """One job's part in the work."""

    cost: Cost
    threads: int
    compiles: bool

    def seconds(self, per_step: float = NOMINAL_SECONDS_PER_STEP) -> float:
        starting = _SECONDS_TO_START + _SECONDS_TO_COMPILE * self.compiles
        return self.cost.steps * self.cost.slowdown * per_step + starting

    @property
    def minutes(self) -> int:
        """A time limit with room for slow nodes."""
        steps = (self.cost.most_steps or self.cost.steps) * self.cost.slowdown
        return 5 + math.ceil(2 * steps * NOMINAL_SECONDS_PER_STEP / 60)


def is_brief(cost: Cost) -> bool:
    """Whether it is too brief to be worth a cluster's queue."""
    return cost.steps * NOMINAL_SECONDS_PER_STEP < 60


def cost_line(shares: list[Share], cores: int | None) -> str:
    """`cores` is None on a cluster."""
    if not shares:
        return "All of our files hold, so any jobs for them end at once."
    steps = sum(share.cost.steps for share in shares)
    per_step = measure_seconds_per_step() if steps > 1e9 else TYPICAL_NS[code_path()] * 1e-9
    total = sum(share.seconds(per_step) for share in shares)
    duration = f"{total / 3600:.3g} core-hours"
    if cores:
        longest = max(share.seconds(per_step) / share.threads for share in shares)
        in_all = f" ({duration})" if total > 7200 else ""
        wall = in_words(max(total / cores, longest))
        duration = f"{wall} on {cores} core{'s' * (cores > 1)}{in_all}"
    jobs = f"{len(shares)} job{'s' * (len(shares) > 1)}"
    work = f"about {steps:.2g} steps in {jobs}" if steps else f"no simulation, only {jobs}"
    return f"This needs {work}, and about {duration}."
