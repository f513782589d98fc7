"""Prints the tables of docs/performance.md. Start it with benchmarks/run."""

import argparse
import copy
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

import agreement
import earlier
import gymnasium
import numpy as np
import open_models
import rivals
import waiting

import chemotaxis
from chemotaxis import Settings
from chemotaxis.kernel import _core
from chemotaxis.kernel.agents import Agents, Purpose, constants_of, new_records
from chemotaxis.kernel.agents import search as frozen_search
from chemotaxis.kernel.crediting import Searcher
from chemotaxis.kernel.running import LANES, available_paths
from chemotaxis.model.agent_type import B
from chemotaxis.model.run_names import parse_run
from chemotaxis.model.runs import Run
from chemotaxis.stages.searches import density_bins

HERE = Path(__file__).parent
KERNEL = HERE.parent / "src/chemotaxis/kernel"
SETTINGS = chemotaxis.load_settings()
PATHS = available_paths()[::-1]
ROUNDS = 11
TRAINED_EPISODES, KERNEL_EPISODES = 50_000, 500
RIVAL_EPISODES = {"rl-opts": 3, "numba": 30}  # of each agent, for turns of about equal length

Timed = Callable[[], float]
"""Does some work, and returns how many steps that was."""


def ns_per_step(work: Timed, clock: Callable[[], float] = time.process_time) -> float:
    began = clock()
    steps = work()
    return (clock() - began) / steps * 1e9


def in_turns(contenders: dict[str, Timed]) -> dict[str, np.ndarray]:
    """Neighbours on a shared machine come and go, so all contenders take turns."""
    rounds = [[ns_per_step(work) for work in contenders.values()] for _ in range(ROUNDS)]
    return dict(zip(contenders, np.transpose(rounds), strict=True))


def kernel_work(
    run: Run, agents: Agents, path: str, threads: int = 1, settings: Settings = SETTINGS
) -> Timed:
    episodes = KERNEL_EPISODES // 25 if path == "baseline" else KERNEL_EPISODES

    def work() -> float:
        os.environ["CHEMOTAXIS_SIMD"] = path
        own = copy.deepcopy(agents)
        own.learn(constants_of(settings, run.agent, run.distance), run.episodes + episodes, threads)
        del os.environ["CHEMOTAXIS_SIMD"]
        return float(own.records["steps"].sum() - agents.records["steps"].sum())

    return work


def with_kernel(core: ModuleType, work: Timed) -> Timed:
    def advance(path: int, constants: dict[str, Any], *arguments: Any, **arrays: Any) -> None:
        constants = constants | {"planes": constants["summands"]}  # its name in 1.0 and 1.1
        known = {k: v for k, v in arrays.items() if v is not None and k != "rewards"}
        core.advance(path, constants, *arguments, **known)

    return mock.patch.object(_core, "advance", advance)(work)


def with_initial_policy(agents: Agents) -> Agents:
    """The same H₀, but looked up state by state."""
    h0 = np.broadcast_to(agents.h0, agents.excess.shape[2:])
    return replace(agents, h0=h0, h0_by_state=True)


def rival_work(rival: rivals.Rival, agents: Agents, episodes: int) -> Timed:
    weights = rivals.weights_of(agents)
    return lambda: sum(rival(h.copy(), episodes)[0] for h in weights)


def trained(run: Run, count: int = LANES, settings: Settings = SETTINGS) -> Agents:
    agents = Agents.untrained(settings, run, range(count))
    agents.learn(constants_of(settings, run.agent, run.distance), run.episodes, threads=2)
    return agents


def steps_table(before: ModuleType | None) -> None:
    agreement.check_learning()
    print("ns per learning step, and in brackets the speed-up over rl-opts and over numba\n")
    columns = ["Agents", "rl-opts", "numba", *PATHS, "With an initial policy"]
    columns += [f"{path} over the earlier commit" for path in PATHS if before]
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for name in (
        f"{a}-{s}-{n}" for a in "AB" for s in ("free", "r5") for n in (0, TRAINED_EPISODES)
    ):
        run = parse_run(name, SETTINGS)
        agents = trained(run)
        ours = {path: kernel_work(run, agents, path) for path in PATHS}
        others = {"own H0": kernel_work(run, with_initial_policy(agents), PATHS[0])}
        others |= {f"old {p}": with_kernel(before, work) for p, work in ours.items() if before}
        theirs = rivals.of(SETTINGS, run)
        agreement.check(theirs, SETTINGS, run, agents, episodes=20)  # which compiles them, too
        others |= {n: rival_work(rival, agents, RIVAL_EPISODES[n]) for n, rival in theirs.items()}
        ns = in_turns(ours | others)
        cells = [f"{np.median(ns[rival]):.0f}" for rival in ("rl-opts", "numba")]
        for path in PATHS:
            forager, scalar = (np.median(ns[rival] / ns[path]) for rival in ("rl-opts", "numba"))
            cells.append(f"{np.median(ns[path]):.2f} ({forager:.0f}×, {scalar:.1f}×)")
        cells.append(f"{np.median(ns['own H0'] / ns[PATHS[0]]) - 1:+.0%}")
        cells += [f"{np.median(ns[f'old {p}'] / ns[p]):.2f}×" for p in PATHS if before]
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
    print(f"| Noise alone | | | {' | '.join(f'{noise_ns(path):.2f}' for path in PATHS)} | |\n")


def open_models_table(lengths: tuple[int, ...] = (0, 5000)) -> None:
    print("ns per learning step with compiled classes\n")
    print("| Model | Agents | numba | kernel | The paper's model |\n|---|---|---|---|---|")
    for name, model in open_models.MODELS.items():
        settings = model.settings
        runs = [parse_run(f"{model.agent}-free-{episodes}", settings) for episodes in lengths]
        rival = model.rival_of(settings, runs[0])
        for run in runs:
            agents, papers = trained(run, settings=settings), Run(B, "free", run.episodes)
            agreement.check({"numba": rival}, settings, run, agents, episodes=20)
            ns = in_turns(
                {
                    "numba": rival_work(rival, agents, RIVAL_EPISODES["numba"]),
                    "kernel": kernel_work(run, agents, PATHS[0], settings=settings),
                    "paper": kernel_work(papers, trained(papers), PATHS[0]),
                }
            )
            script, kernel, paper = map(np.median, ns.values())
            ours = f"{kernel:.1f} ({np.median(ns['numba'] / ns['kernel']):.1f}×)"
            print(f"| {name} | `{run}` | {script:.0f} | {ours} | {paper:.1f} |", flush=True)


def environment_steps(count: int = 1024, steps: int = 2000) -> None:
    envs = gymnasium.make_vec("chemotaxis:Chemotaxis-v0", count)
    envs.reset(seed=SETTINGS.seed)
    actions = np.random.default_rng(0).random((steps, count)) < 0.01
    actions, run = actions.astype(np.int64), Run(B, "free", 0)

    def work() -> float:
        return sum(len(envs.step(each)[0]) for each in actions)

    ns = in_turns({"environment": work, "kernel": kernel_work(run, trained(run), PATHS[0])})
    print(
        f"\nEach of {count:,} environments takes {np.median(ns['environment']):.0f} ns "
        f"a step, or {np.median(ns['environment'] / ns['kernel']):.1f} learning steps.\n"
    )


def noise_ns(path: str) -> float:
    build = (KERNEL / "meson.build").read_text()
    lines = re.search(r"^exact = .*", build, re.MULTILINE), re.search(rf"'{path}': \[.*?\]", build)
    flags = [flag for line in lines if line for flag in re.findall(r"'(-[\w=-]+)'", line[0])]
    with tempfile.TemporaryDirectory() as folder:
        kernel, program = KERNEL, Path(folder, "noise")
        subprocess.run(
            ["cc", "-O3", *flags, f"-I{kernel}", HERE / "noise.c", "-o", program], check=True
        )
        return statistics.median(float(subprocess.check_output([program])) for _ in range(ROUNDS))


def whole_run(site: Path, run: str = "B-r4-60000", rounds: int = 3) -> None:
    for path in PATHS[:-1] or PATHS:
        pairs = [earlier.seconds_to_train(run, path, site) for _ in range(rounds)]
        ratios = ", ".join(f"{old / new:.2f}" for old, new in pairs)
        print(f"On {path}, {run} trains through the API {ratios} times as fast as before.")


def searching_and_scaling(before: ModuleType | None) -> None:
    run = Run(B, "free", 10_000)
    agents = trained(run, 2 * LANES)
    policy = chemotaxis.extract_policy(SETTINGS, chemotaxis.train(SETTINGS, str(run), threads=2))

    def search() -> float:
        return float(chemotaxis.run_searches(SETTINGS, policy)["steps"])

    ns = in_turns({"search": search, "learn": kernel_work(run, agents, PATHS[0])})
    print(
        f"A search's step takes {np.median(ns['search'] / ns['learn']):.2f} times a learning step."
    )
    if before:
        ns = in_turns({"new": search, "old": with_kernel(before, search)})
        print(f"Searches are {np.median(ns['old'] / ns['new']):.2f} times as fast as before.")
    one, two = (kernel_work(run, agents, PATHS[0], threads) for threads in (1, 2))
    gains = [
        ns_per_step(one, time.monotonic) / ns_per_step(two, time.monotonic) for _ in range(ROUNDS)
    ]
    print(
        f"Two cores train 32 agents {statistics.median(gains):.2f} times as fast as one.",
        flush=True,
    )


def crediting_ratio(name: str, searches: int = 2000) -> float:
    """A step in the optimiser's batch over one in plain searches, with this run's policy."""
    run = parse_run(name, SETTINGS)
    if run.optimised:
        policy = chemotaxis.optimise(SETTINGS, run.agent.name, run.episodes)
    else:
        policy = chemotaxis.extract_policy(SETTINGS, chemotaxis.train(SETTINGS, name))
    table = run.agent.to_kernel_order(policy["probability"].values)
    constants = constants_of(SETTINGS, run.agent, None, learns=False)
    searcher, seed = Searcher(constants, 0.5, 1), np.random.SeedSequence(SETTINGS.seed)
    streams = new_records(SETTINGS.seed, Purpose.SEARCHES, run, range(searches // 25))

    def plain() -> float:
        records, density = streams.copy(), np.zeros((density_bins(SETTINGS), 2, 2), np.int64)
        frozen_search(constants, table, records, 25, density, np.zeros(1, "i4"))
        return float(records["steps"].sum())

    def credited() -> float:
        baseline = np.zeros(searcher.baseline_size)
        return float(searcher.search(table, seed, searches, baseline, 1e-6).steps.sum())

    ns = in_turns({"plain": plain, "credited": credited})
    return float(np.median(ns["credited"] / ns["plain"]))


def optimising() -> None:
    for name in ("A-free-0", "A-optimised-200000", "B-optimised-200000", "C-optimised-100000"):
        print(f"With {name}, the optimiser's step takes {crediting_ratio(name):.2f} of a search's.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", action="store_true", help="print only the table of a step")
    parser.add_argument("--open", action="store_true", help="only other models, and Gymnasium")
    parser.add_argument("--waiting", action="store_true", help="only compiling and small jobs")
    parser.add_argument("--quick", action="store_true", help="leave out the run of figure 3")
    parser.add_argument("--folder", type=Path, help="make figure 3 there, and keep it")
    parser.add_argument("--against", metavar="COMMIT", help="build it, and take turns with it")
    parser.add_argument("--rounds", type=int, default=ROUNDS, help="of the contenders' turns")
    options = parser.parse_args()
    ROUNDS, waiting.ROUNDS = options.rounds, min(options.rounds, waiting.ROUNDS)
    if options.folder and any((options.folder / name).exists() for name in ("results", "logs")):
        parser.error("--folder must not hold results or logs yet")
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else None
    print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores\n")
    if not (options.steps or options.waiting):
        open_models_table()
        environment_steps()
    if options.open:
        sys.exit()
    with tempfile.TemporaryDirectory() as temporary:
        site = earlier.build(options.against, Path(temporary)) if options.against else None
        if not options.steps:
            waiting.tables(site)
        if options.waiting:
            sys.exit()
        core = earlier.kernel_of(site) if site else None
        steps_table(core)
        if options.steps:
            sys.exit()
        searching_and_scaling(core)
        optimising()
        if site:
            whole_run(site)
        if not options.quick:
            waiting.figure_3(options.folder or Path(temporary, "study"))
