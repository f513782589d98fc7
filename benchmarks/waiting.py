"""What someone who explores waits for besides the steps: compiling, and the workflow's jobs."""

import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from earlier import ROOT

TODAY, ROUNDS = ROOT / "src", 3
TINY = ROOT / "tests/data/tiny.yaml"
SHEAR = """
import sys, time, chemotaxis

class Shear(chemotaxis.Feature):
    rate: float = 1.0

    def move(self, p, rng):
        p.x += self.rate * p.y * p.time_step
        if p.active:
            p.heading -= self.rate / 2 * p.time_step

chemotaxis.train(chemotaxis.load_settings(), "B-free-1")
for rate in map(float, sys.argv[1:]):
    began = time.process_time()
    chemotaxis.train(chemotaxis.load_settings({"world.shear": Shear(rate=rate)}), "C-free-1")
    print(time.process_time() - began)
"""
SMALL_RESULTS = ["results/searches/A-free-50.nc", "results/searches/B-free-30.nc"]

Seconds = dict[str, float]
"""Of CPU time. The first entry is the yardstick of the others."""


def python(site: Path, folder: Path, *words: str) -> tuple[str, float]:
    """What it prints with the package in `site`, and the CPU time of it and its children."""

    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    env = os.environ | {"PYTHONPATH": str(site), "CHEMOTAXIS_CACHE": str(folder / "cache")}
    env["OPENBLAS_NUM_THREADS"] = "1"  # as Snakemake has it for a job
    before = used()
    command = [sys.executable, "-P", *words]
    done = subprocess.run(command, cwd=folder, env=env, text=True, capture_output=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return done.stdout, used() - before


def compiling(site: Path, folder: Path) -> Seconds:
    first, second = map(float, python(site, folder, "-c", SHEAR, "6.1", "7.3")[0].split())
    other, same = (float(python(site, folder, "-c", SHEAR, "8.5")[0]) for _ in range(2))
    return {
        "The first use of a model with classes": first,
        "A new value of its parameter": second,
        "A new value in a new process, as in a sweep": other,
        "A known value in a new process": same,
    }


def small_jobs(site: Path, folder: Path) -> Seconds:
    """The second command finds nothing to do, so the difference is what the jobs cost."""
    python(site, folder, "-m", "chemotaxis.cli", "init", "work")
    (folder / "work/config.yaml").write_bytes(TINY.read_bytes())
    command = "-m", "snakemake", "--cores", "1", *SMALL_RESULTS
    (_, with_jobs), (_, without) = (python(site, folder / "work", *command) for _ in range(2))
    jobs = len([*(folder / "work/logs").rglob("*.log")])
    return {
        "A Python that only imports xarray": python(site, folder, "-c", "import xarray")[1],
        "A small job": (with_jobs - without) / jobs,
        "A command that finds nothing to do": without,
    }


def table(measure: Callable[[Path, Path], Seconds], earlier_site: Path | None) -> None:
    """Each round has an empty folder and an empty cache, and the two commits take turns."""
    sites, rounds = [TODAY, *filter(None, [earlier_site])], []
    for site in sites * ROUNDS:
        with tempfile.TemporaryDirectory() as folder:
            rounds.append(measure(site, Path(folder)))
    seconds = np.reshape([[*each.values()] for each in rounds], (ROUNDS, len(sites), -1))
    columns = ["What", "CPU time, s", "Over the first row"]
    columns += ["The earlier commit, s", "Over the earlier commit"] if earlier_site else []
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for n, name in enumerate(rounds[0]):
        now, then = seconds[:, 0, n], seconds[:, -1, n]
        cells = [now, now / seconds[:, 0, 0], *([then, now / then] if earlier_site else [])]
        print(f"| {name} | {' | '.join(f'{np.median(cell):.2f}' for cell in cells)} |")
    print(flush=True)


def tables(earlier_site: Path | None) -> None:
    table(compiling, earlier_site)
    table(small_jobs, earlier_site)


def figure_3(folder: Path, cores: int = 2) -> None:
    """Each training job logs its time in the kernel. All else, idle cores too, is outside."""
    if not (folder / "Snakefile").exists():
        python(TODAY, Path.cwd(), "-m", "chemotaxis.cli", "init", str(folder))
    began = time.monotonic()
    _, cpu = python(TODAY, folder, "-m", "snakemake", "--cores", str(cores), "figures/fig3.pdf")
    wall = time.monotonic() - began
    logs = "".join(path.read_text() for path in (folder / "logs").rglob("*.log"))
    each_job = re.findall(r"(\d+) steps took (\S+) core-seconds", logs)
    steps, inside = np.array(each_job, float).sum(axis=0)
    print(
        f"The default figure 3 takes {steps:.2e} steps and {wall / 60:.1f} min on {cores} cores, "
        f"{1 - inside / (cores * wall):.1%} of it outside the kernel. Of that, "
        f"{1 - cpu / (cores * wall):.1%} is time in which a core was idle or served others."
    )
