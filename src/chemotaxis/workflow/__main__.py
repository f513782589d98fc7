"""What every rule runs: `python -m chemotaxis.workflow FUNCTION INPUT... --output FILE`."""

import os

# The libraries read these when they are imported. A job writes to a new file of its own, which
# needs no lock, and a notebook's backend may not be installed here.
os.environ.update(HDF5_USE_FILE_LOCKING="FALSE", MPLBACKEND="agg")

import argparse
from pathlib import Path

from chemotaxis.errors import ChemotaxisError, plain_errors
from chemotaxis.model.kernel.build import check_build
from chemotaxis.settings.yaml_text import read_file
from chemotaxis.targets import frozen, jobs
from chemotaxis.targets.catalogue import Targets
from chemotaxis.workflow import stamp


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m chemotaxis.workflow", description=jobs.__doc__)
    parser.add_argument("function", help="a module of chemotaxis or a study's script, and its name")
    parser.add_argument("inputs", nargs="*", help="the results that it reads")
    parser.add_argument("--output", required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--settings", type=Path, help="a frozen copy (default: ./config.yaml)")
    parser.add_argument("--force", action="store_true", help="even if the output is up to date")
    job = parser.parse_intermixed_args()
    check_build()
    if job.settings:
        targets = frozen.thaw(job.settings)
    else:
        targets = Targets([read_file(Path("config.yaml"), "config.yaml")], Path())
    if (maker := targets[job.output].stage.where) != job.function:
        raise ChemotaxisError(f"{job.output} is made by {maker}, and not by {job.function}.")
    if not jobs.make(job.output, job.inputs, targets, job.threads, job.force):
        print(f"{job.output} is up to date.")
    stamp.bring_back_from_the_future(job.inputs)


if __name__ == "__main__":
    with plain_errors():
        main()
