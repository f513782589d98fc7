"""Threads, order and time for the jobs of a plan, and what they will cost together."""

import math
from dataclasses import dataclass, replace

from chemotaxis.analysis.needs import final_runs
from chemotaxis.model.kernel.running import LANES
from chemotaxis.pipeline.meter import in_words
from chemotaxis.pipeline.planning import cost
from chemotaxis.pipeline.planning.plan import Plan
from chemotaxis.settings.schema import Settings

_SECONDS_TO_START_A_JOB = 0.8


def searches_are_brief(base: Settings) -> bool:
    """Too brief to be worth a cluster's queue."""
    steps = max(map(cost.search_steps, (base, *base.variants.values())))
    return steps * cost.NOMINAL_SECONDS_PER_STEP < 60


@dataclass(frozen=True)
class Budget:
    plan: Plan
    cores: int | None  # None on a cluster

    def threads(self, path: str) -> int:
        """Training is fastest with one thread a job, so it takes more only if cores are spare."""
        cores, parallel = self.cores or 1, self.plan.legs.parallel_jobs()
        if not (state := self.plan.catalogue.target(path).state):
            return 1 if parallel and searches_are_brief(self.plan.catalogue.settings) else cores
        half_registers = math.ceil(len(state.indices) / (LANES // 2))
        return min(math.ceil(cores / max(1, parallel)), half_registers)

    def priority(self, path: str) -> int:
        """Lines with most steps ahead go first, so that no core is left alone with one."""
        run, settings = self.plan.legs.leg(path)[2], self.plan.catalogue.target(path).settings
        last = max(r.episodes for r in (run, *final_runs(settings)) if r.line == run.line)
        return int(10 * math.log(2 + cost.training_steps(settings, replace(run, episodes=last))))

    def minutes(self, path: str) -> int:
        """A time limit with room for slow nodes, and for episodes longer than foreseen."""
        steps = self.steps(path)
        if self.plan.catalogue.target(path).state:
            (file, _, run), settings = (
                self.plan.legs.leg(path),
                self.plan.catalogue.target(path).settings,
            )
            agents, episodes = len(file.indices), run.episodes - self.plan.legs.first_episode(path)
            steps = min(episodes * settings.episode_steps, 2 * steps / agents) * max(agents, LANES)
        return 5 + math.ceil(2 * steps * cost.NOMINAL_SECONDS_PER_STEP / 60)

    def steps(self, path: str) -> float:
        target = self.plan.catalogue.target(path)
        if target.state:
            return self.plan.legs.steps(path)
        return cost.search_steps(target.settings) * ("sampling.searches" in target.stage.settings)

    def seconds(self, path: str, per_step: float = cost.NOMINAL_SECONDS_PER_STEP) -> float:
        return self.steps(path) * per_step + _SECONDS_TO_START_A_JOB

    def summary(self, outputs: list[str]) -> str:
        steps = sum(map(self.steps, outputs))
        per_step = cost.measure_seconds_per_step() if steps > 1e9 else cost.NOMINAL_SECONDS_PER_STEP
        seconds = {path: self.seconds(path, per_step) for path in outputs}
        total = sum(seconds.values())
        duration = f"{total / 3600:.3g} core-hours"
        if cores := self.cores:
            longest = max(each / self.threads(path) for path, each in seconds.items())
            wall = in_words(max(total / cores, longest))
            in_all = f" ({duration})" if total > 7200 else ""
            duration = f"{wall} on {cores} core{'s' * (cores > 1)}{in_all}"
        jobs = f"{len(outputs)} job{'s' * (len(outputs) > 1)}"
        return f"This needs about {steps:.2g} steps in {jobs}, and about {duration}."
