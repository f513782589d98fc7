"""What every rule runs: `python -m chemotaxis.pipeline FROZEN_SETTINGS THREADS OUTPUT`."""

import os

# The libraries read these when they are imported. A job writes to a new file of its own, which
# needs no lock, and a notebook's backend may not be installed here.
os.environ.update(HDF5_USE_FILE_LOCKING="FALSE", MPLBACKEND="agg")

import argparse
from pathlib import Path

from chemotaxis.errors import plain_errors
from chemotaxis.model.kernel.build import check_build
from chemotaxis.pipeline.frozen import thaw
from chemotaxis.pipeline.jobs import make


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in (("frozen", Path), ("threads", int), ("output", str)):
        parser.add_argument(name, type=kind)
    job = parser.parse_args()
    with plain_errors():
        check_build()
        make(job.output, thaw(job.frozen), job.threads)


if __name__ == "__main__":
    main()
