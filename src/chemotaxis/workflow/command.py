"""A job as the words of a command, and back."""

import argparse
import sys
from pathlib import Path
from urllib.parse import quote, unquote

from chemotaxis.settings.yaml_text import read_file
from chemotaxis.workflow import snapshot
from chemotaxis.workflow.folders import Folders
from chemotaxis.workflow.job import Inputs, Job


def words_for(job: Job, settings: Path, threads: int, force: bool) -> list[str]:
    words = [sys.executable, "-Pm", "chemotaxis.workflow", job.function]
    for name, paths in job.inputs.items():
        for label, path in paths.items():
            said = "" if label == Path(path).stem else ":" + quote(label, safe="(),' ")
            words.append(f"{quote(name, safe='')}{said}={path}")
    words += ["--output", *job.outputs, "--wildcards", *map("=".join, job.wildcards.items())]
    return [*words, "--settings", str(settings), "--threads", str(threads), *["--force"] * force]


def parsed(words: list[str]) -> tuple[Job, int, bool]:
    """The job, its threads, and whether it is forced."""
    parser = argparse.ArgumentParser(prog="python -m chemotaxis.workflow")
    parser.add_argument("function", help="such as stages.policy:policy, or studies/NAME")
    parser.add_argument("inputs", nargs="*", help="NAME=PATH, or NAME:LABEL=PATH")
    parser.add_argument("--output", nargs="+", required=True)
    parser.add_argument("--wildcards", nargs="*", default=[], metavar="NAME=VALUE")
    parser.add_argument("--settings", type=Path, help="a snapshot of them (default: ./config.yaml)")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--force", action="store_true", help="even if the output is up to date")
    given = parser.parse_args(words)
    inputs: Inputs = {}
    for key, _, path in (word.partition("=") for word in given.inputs):
        name, has_label, label = map(unquote, key.partition(":"))
        inputs.setdefault(name, {})[label if has_label else Path(path).stem] = path
    if given.settings:
        folders, _ = snapshot.load(given.settings)
    else:
        folders = Folders([read_file(Path("config.yaml"), "config.yaml")], [Path()])
    wildcards = dict(word.partition("=")[::2] for word in given.wildcards)
    return Job(given.function, wildcards, inputs, given.output, folders), given.threads, given.force
