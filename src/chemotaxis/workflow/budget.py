"""Threads, order and time for the jobs of a plan, and what they will cost together."""

import math
from dataclasses import dataclass

from chemotaxis.model.kernel.compiled_model import needs_numba
from chemotaxis.model.kernel.running import LANES, TYPICAL_NS, code_path
from chemotaxis.settings.schema import Settings
from chemotaxis.stages import cost
from chemotaxis.stages.optimising import most_threads
from chemotaxis.store.stage_index import Stage
from chemotaxis.store.stored_optimising import searches_kept
from chemotaxis.workflow.plan import Plan
from chemotaxis.workflow.progress import in_words

_SECONDS_TO_START_A_JOB = 0.8


def is_brief(stage: Stage, base: Settings) -> bool:
    """Whether its searches are too brief to be worth a cluster's queue."""
    steps = stage.cost * max(map(cost.search_steps, (base, *base.variants.values())))
    return steps * cost.NOMINAL_SECONDS_PER_STEP < 60


@dataclass(frozen=True)
class Budget:
    plan: Plan
    cores: int | None  # None on a cluster

    def threads(self, path: str) -> int:
        """Training is fastest with one thread a job, so it takes more only if cores are spare."""
        target, cores = self.plan.targets[path], self.cores or 1
        parallel = self.plan.training.parallel_jobs()
        if target.state:
            half_registers = math.ceil(len(target.state.indices) / (LANES // 2))
            return min(math.ceil(cores / max(1, parallel)), half_registers)
        if target.run and target.optimises:
            return min(cores, most_threads(target.run.episodes))
        shares = not target.stage.cost or (parallel and is_brief(target.stage, target.settings))
        return 1 if shares else cores

    def priority(self, path: str) -> int:
        """Runs with most steps ahead go first, so that no core is left alone with one."""
        return int(
            10 * math.log(2 + self.plan.training.steps_of_longest_run(self.plan.targets[path]))
        )

    def minutes(self, path: str) -> int:
        """A time limit with room for slow nodes, and for episodes longer than foreseen."""
        target, steps = self.plan.targets[path], self.steps(path)
        if state := target.state:
            agents = len(state.indices)
            episodes = state.episodes - self.plan.training.first_episode(target)
            most = episodes * target.settings.episode_steps
            steps = min(most, 2 * steps / agents) * max(agents, LANES)
        elif target.run and target.optimises:
            steps = target.run.episodes * target.settings.episode_steps
        return 5 + math.ceil(2 * steps * self._slowdown(path) * cost.NOMINAL_SECONDS_PER_STEP / 60)

    def steps(self, path: str) -> float:
        if (target := self.plan.targets[path]).state:
            return self.plan.training.steps(target)
        if target.run and target.optimises:
            done = 0 if self.plan.is_forced(path) else searches_kept(target.provenance)
            return cost.optimising_steps(target.settings, target.run, done)
        return target.stage.cost * cost.search_steps(target.settings)

    def seconds(self, path: str, per_step: float = cost.NOMINAL_SECONDS_PER_STEP) -> float:
        target, steps = self.plan.targets[path], self.steps(path)
        compiles = steps and target.run and needs_numba(target.settings, target.run.agent)
        starting = _SECONDS_TO_START_A_JOB + (cost.SECONDS_TO_COMPILE if compiles else 0)
        if target.state:  # a half-empty register takes as long as a full one
            steps *= max(1, LANES // 2 / len(target.state.indices))
        return steps * self._slowdown(path) * per_step + starting

    def _slowdown(self, path: str) -> float:
        if not (run := (target := self.plan.targets[path]).run):
            return 1
        compensation = cost.compensation(target.settings, run) if target.state else 0
        return cost.slowdown(target.settings, run) + compensation

    def summary(self, outputs: list[str]) -> str:
        if not outputs:
            return "Only the times of files have changed, so the jobs end at once."
        steps = sum(map(self.steps, outputs))
        per_step = (
            cost.measure_seconds_per_step() if steps > 1e9 else TYPICAL_NS[code_path()] * 1e-9
        )
        seconds = {path: self.seconds(path, per_step) for path in outputs}
        total = sum(seconds.values())
        duration = f"{total / 3600:.3g} core-hours"
        if cores := self.cores:
            longest = max(each / self.threads(path) for path, each in seconds.items())
            wall = in_words(max(total / cores, longest))
            in_all = f" ({duration})" if total > 7200 else ""
            duration = f"{wall} on {cores} core{'s' * (cores > 1)}{in_all}"
        jobs = f"{len(outputs)} job{'s' * (len(outputs) > 1)}"
        work = f"about {steps:.2g} steps in {jobs}" if steps else f"no simulation, only {jobs}"
        return f"This needs {work}, and about {duration}."
