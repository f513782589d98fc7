"""Threads, order and time for the jobs of a plan, and what they will cost together."""

import math
from dataclasses import dataclass, replace

from chemotaxis.kernel.running import LANES
from chemotaxis.planning import cost, progress
from chemotaxis.planning.legs import Leg
from chemotaxis.planning.plan import Plan
from chemotaxis.runs import final_run
from chemotaxis.training.store import is_state

_SECONDS_TO_START_A_JOB = 0.8


@dataclass(frozen=True)
class Budget:
    plan: Plan

    @property
    def searches_are_brief(self) -> bool:
        """Too brief to be worth a cluster's queue."""
        base = self.plan.settings
        steps = max(map(cost.search_steps, (base, *base.variants.values())))
        return steps * cost.NOMINAL_SECONDS_PER_STEP < 60

    def threads(self, path: str, cores: int) -> int:
        """Training is fastest with one thread a job, so it takes more only if cores are spare."""
        parallel = self.plan.legs.parallel_jobs()
        if not is_state(path):
            return 1 if self.searches_are_brief and parallel else cores
        half_registers = math.ceil(len(self._leg(path).file.indices) / (LANES // 2))
        return min(math.ceil(cores / max(1, parallel)), half_registers)

    def priority(self, path: str) -> int:
        """Lines with most steps ahead go first, so that no core is left alone with one."""
        leg = self._leg(path)
        final = final_run(leg.settings, leg.run.agent).episodes if leg.run.start == "free" else 0
        whole = replace(leg.run, episodes=max(leg.run.episodes, final))
        return int(10 * math.log(2 + cost.training_steps(leg.settings, whole)))

    def minutes(self, path: str) -> int:
        """A time limit with room for slow nodes, and for episodes longer than foreseen."""
        if is_state(path):
            leg, legs = self._leg(path), self.plan.legs
            agents, episodes = len(leg.file.indices), leg.run.episodes - legs.first_episode(leg)
            each = min(episodes * leg.settings.episode_steps, 2 * legs.steps(leg) / agents)
            steps = each * max(agents, LANES)
        else:
            steps = cost.search_steps(self.plan.target(path).settings)
        return 5 + math.ceil(2 * steps * cost.NOMINAL_SECONDS_PER_STEP / 60)

    def summary(self, outputs: list[str], cores: int | None) -> str:
        """What making these files will cost, on this many cores or on a cluster."""
        shares = self.shares(outputs)
        targets = [self.plan.target(path) for path in outputs if not is_state(path)]
        steps = sum(share.steps for share in shares)
        steps += sum(cost.search_steps(t.settings) for t in targets if t.kind.endswith("searches"))
        per_step = cost.measure_seconds_per_step() if steps > 1e9 else cost.NOMINAL_SECONDS_PER_STEP
        seconds = steps * per_step + len(outputs) * _SECONDS_TO_START_A_JOB
        duration = f"{seconds / 3600:.3g} core-hours"
        if cores:
            longest = max((s.steps / self.threads(s.path, cores) for s in shares), default=0)
            wall = cost.in_words(max(seconds / cores, longest * per_step))
            total = f" ({duration})" if seconds > 7200 else ""
            duration = f"{wall} on {cores} core{'s' * (cores > 1)}{total}"
        jobs = f"{len(outputs)} job{'s' * (len(outputs) > 1)}"
        return f"This needs about {steps:.2g} steps in {jobs}, and about {duration}."

    def shares(self, outputs: list[str]) -> list[progress.Share]:
        legs, planner = {p: self._leg(p) for p in outputs if is_state(p)}, self.plan.legs
        return [
            progress.Share(path, planner.first_episode(leg), leg.run.episodes, planner.steps(leg))
            for path, leg in legs.items()
        ]

    def _leg(self, path: str) -> Leg:
        return Leg.at(path, self.plan.settings)
