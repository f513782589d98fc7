"""Small settings, traced agents, and a working copy of the workflow."""

import atexit
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, chdir, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import chemotaxis
from chemotaxis.archive.layout import usual_job
from chemotaxis.io import netcdf
from chemotaxis.kernel.agents import STEP, Agents, constants_of
from chemotaxis.model.run_names import parse_run
from chemotaxis.settings.yaml_text import Layer, read_file
from chemotaxis.stages import paper_runs
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.job import as_label
from chemotaxis.workflow.studies import studies_in

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests/data"
TINY = DATA / "tiny.yaml"
FULL = "--logger-chemotaxis-full"
FIGURES = {
    "fig1": {"training": paper_runs.final_runs, "searches": paper_runs.untrained_and_final_runs},
    "fig2": {"policy": paper_runs.final_runs, "searches": paper_runs.untrained_and_final_runs},
    "fig3": {"training": paper_runs.all_starts, "policy": paper_runs.shown_starts},
    "variants": {
        "training": paper_runs.in_each_variant(paper_runs.final_runs),
        "policy": paper_runs.in_each_variant(paper_runs.final_runs),
        "searches": paper_runs.in_each_variant(paper_runs.untrained),
    },
}


def tiny(*overlays, **sections):
    return chemotaxis.load_settings(TINY, *overlays, sections)


def traced(settings, name, agents=1):
    """Trains agents, and returns them with the steps that each took."""
    run = parse_run(name, settings)
    team = Agents.untrained(settings, run, range(agents))
    trace = np.zeros((agents, run.episodes * settings.episode_steps), STEP)
    for start, last, _ in run.schedule(settings):
        team.learn(constants_of(settings, run.agent, start), min(last, run.episodes), trace=trace)
    return team, [steps[:count] for steps, count in zip(trace, team.records["steps"], strict=True)]


def choices_in(steps, reference):
    """The state and the action of each traced step, as the reference indexes its H."""
    shape = reference.agent.untrained(reference.settings).shape
    entries = reference.agent.from_kernel_order(np.arange(np.prod(shape)).reshape(shape))
    places = np.argsort(entries, axis=None)[steps["entry"]]
    return np.transpose(np.unravel_index(places, entries.shape)).tolist()


def job_for(path, *layers, home=ROOT):
    """That of a result, the claims or a study's numbers, as our rules make them."""
    folders = Folders([Layer("test", x) if isinstance(x, dict) else x for x in layers], [home])
    return usual_job(path, folders, studies_in([home]))


def computed(path, *overlays, home=ROOT):
    """What the job for a path gives on the tiny settings, and whether it has read all its inputs.

    No Snakemake is started, so a figure takes its inputs from those of the claims.
    """
    name, studies = Path(path).stem, studies_in([home])
    known = "results/claims.md" if name in FIGURES else path
    known = re.sub(r"figure\.\w+$", "numbers.csv", known)
    job = job_for(known, read_file(TINY, "tiny"), *overlays, home=home)
    if known.endswith(".md") and known != path:
        inputs = {
            kind: {
                as_label(case): job.folders.path(f"{{results}}/{kind}/{{run}}.nc", "results", case)
                for case in runs(job.settings)
            }
            for kind, runs in FIGURES[name].items()
        }
        job = replace(job, function=f"figures.{name}:draw", inputs=inputs)

    def with_inputs(job, folder):
        for path in job.paths_read:
            if path.startswith("results/") and not (folder / path).exists():
                netcdf.write(
                    folder / path, result_of(usual_job(path, job.folders, studies), folder)
                )
        inputs = {
            name: {k: str(folder / v) if v[:8] == "results/" else v for k, v in paths.items()}
            for name, paths in job.inputs.items()
        }
        return replace(job, inputs=inputs)

    def result_of(job, folder):
        if job.stage.name == "training":
            return chemotaxis.train(job.settings, str(job.run))
        with chdir(folder) if job.stage.provenance else nullcontext():  # for its checkpoints
            return with_inputs(job, folder).compute()

    with tempfile.TemporaryDirectory() as folder:
        job = with_inputs(job, Path(folder))
        with mock.patch.object(netcdf, "read", wraps=netcdf.read) as read:
            made = job.compute()
    return made, {str(call.args[0]) for call in read.call_args_list} >= {*job.paths_read}


def need_tools(*names):
    """CI installs them, so there a missing tool is a failure."""
    if missing := [name for name in names if not shutil.which(name, os.R_OK)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {', '.join(missing)}")


@cache
def warm_python():
    """The path of a stand-in for Python, which has done its imports. See warm_python.py."""
    folder, script = Path(tempfile.mkdtemp()), ROOT / "tests/warm_python.py"
    atexit.register(shutil.rmtree, folder)
    client = shlex.join([sys.executable, "-IS", str(script), str(folder / "socket")])
    (folder / "python").write_text(f'#!/bin/sh\nexec {client} "$@"\n')
    (folder / "python").chmod(0o755)
    server = subprocess.Popen(
        [sys.executable, "-P", script, "--serve", folder / "socket", folder / "python"],
        env=Study(folder).env | {"MPLBACKEND": "agg"}, stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )  # fmt: skip
    atexit.register(server.communicate)
    assert server.stdout.readline() == b"ready\n"
    return folder / "python"


@dataclass
class Outcome:
    code: int
    text: str
    started: list | None = None  # what Snakemake says of each job that it started, or would
    written: set | None = None  # the files that are new on the disk, or would be

    @property
    def jobs(self):
        """The output of each."""
        return sorted(job["output"] for job in self.started)

    @property
    def made(self):
        """The results, figures and claims that were made."""
        ours = re.compile("(results|figures|archive|studies)/(?!states/)")
        return set(filter(ours.match, self.written.intersection(self.jobs)))

    @property
    def trained(self):
        """(line, agents, episodes) of each state that was made."""
        pattern = r"results/states/(.+)-\w+/(\d+)/(\d+-\d+)\.nc"
        found = filter(None, (re.fullmatch(pattern, path) for path in self.written))
        return {(state[1], state[3], int(state[2])) for state in found}


class Study:
    def __init__(self, path):
        self.path = path
        # As in an activated environment, whichever way pytest was started.
        search_path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.env = os.environ | {"PATH": search_path, "OPENBLAS_NUM_THREADS": "1"}
        self.env["PYTHONPATH"] = str(ROOT / "tests/plugins")
        self.is_warm = True  # else each command and each job is a new process, as for a user

    def __truediv__(self, name):
        return self.path / name

    def copy_to(self, path):
        shutil.copytree(self.path, path)
        return Study(path)

    def _inodes(self):
        tops = ("results", "figures", "studies", "archive")
        paths = (
            Path(at, name) for top in tops for at, _, names in os.walk(self / top) for name in names
        )
        with suppress(FileNotFoundError):  # a running workflow has just renamed one
            return {path: path.lstat().st_ino for path in paths}
        return self._inodes()

    def command(self, *words, **options):
        """With FULL among the words, the outcome has the jobs."""
        words = list(words)
        module = {"snakemake": "snakemake", "chemotaxis": "chemotaxis.cli"}.get(words[0])
        if module and self.is_warm and not options:
            words[:1] = [warm_python(), "-m", module]
        if FULL not in words:
            return Outcome(*self._run(words, {}, options))
        at, before = words.index(FULL), self._inodes()
        words[at:at] = ["--logger", "chemotaxis", "recorder"]
        with tempfile.TemporaryDirectory() as folder, ExitStack() as held:
            for path in filter(lambda path: "states" in path.parts, before):
                with suppress(OSError):  # an open file's inode cannot go to its successor
                    held.enter_context(path.open("rb"))
            record = Path(folder, "jobs")
            code, text = self._run(words, {"RECORDED_JOBS": str(record)}, options)
            assert record.exists() or code, text
            lines = record.read_text().splitlines() if record.exists() else []
            new = [path for path, inode in self._inodes().items() if before.get(path) != inode]
        written = {path.relative_to(self.path).as_posix() for path in new}
        events = list(map(json.loads, lines))
        started = [event for event in events if "rule" in event]
        if "--dry-run" in words or "-n" in words:
            idle = {path for event in events for path in event.get("idle", ())}
            written = {job["output"] for job in started} - idle
        return Outcome(code, text, started, written)

    def _run(self, words, env, options):
        done = subprocess.run(
            words, cwd=self.path, env=self.env | env, stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=600, **options,
        )  # fmt: skip
        return done.returncode, done.stdout

    def attempt(self, *words, cores=2, **options):
        return self.command("snakemake", "--cores", str(cores), FULL, *words, **options)

    def make(self, *words, cores=2):
        outcome = self.attempt(*words, cores=cores)
        assert outcome.code == 0, outcome.text
        return outcome

    def make_as_predicted(self, *words):
        predicted, outcome = self.make("--dry-run", *words), self.make(*words)
        assert predicted.jobs == outcome.jobs
        return outcome

    def refusal(self, *words):
        outcome = self.attempt(*words)
        assert outcome.code != 0 and not outcome.jobs and "Traceback" not in outcome.text
        return outcome.text

    def edit(self, old, new, name="config.yaml"):
        text = (self / name).read_text()
        assert text.count(old) == 1
        (self / name).write_text(text.replace(old, new))

    def assert_clean(self, path, settings=None):
        """The file is, to the bit, what the present settings give with no stored state."""
        settings = settings or chemotaxis.load_settings(self / "config.yaml")
        stage = Path(path).parent.name
        dataset = chemotaxis.train(settings, Path(path).stem)
        if stage != "training":
            dataset = chemotaxis.extract_policy(settings, dataset)
        if stage == "searches":
            dataset = chemotaxis.run_searches(settings, dataset)
        netcdf.write(self / "clean.nc", dataset)
        assert (self / "clean.nc").read_bytes() == (self / path).read_bytes()


def start_long_training(study, target="results/training/B-free-60000.nc"):
    """Returns the running workflow and its target, once it has written a checkpoint."""
    study.edit("  episodes: 30", "  episodes: 60000")
    workflow = subprocess.Popen(
        ["snakemake", "--cores", "1", target], cwd=study.path, start_new_session=True,
        env=study.env | {"CHEMOTAXIS_CHECKPOINT_SECONDS": "0.05"},
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )  # fmt: skip
    while not checkpoints(study):
        assert workflow.poll() is None
        time.sleep(0.02)
    return workflow, target


def checkpoints(study):
    try:
        return list(study.path.glob("results/states/*/*/*.checkpoint.nc"))
    except FileNotFoundError:  # the job has just moved on
        return []
