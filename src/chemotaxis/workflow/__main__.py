"""What every rule runs: `python -m chemotaxis.pipeline SNAPSHOT THREADS OUTPUT`."""

import os

# The libraries read these when they are imported. A job writes to a new file of its own, which
# needs no lock, and a notebook's backend may not be installed here.
os.environ.update(HDF5_USE_FILE_LOCKING="FALSE", MPLBACKEND="agg")

import sys
from pathlib import Path

from chemotaxis.errors import plain_errors
from chemotaxis.model.kernel.build import check_build
from chemotaxis.targets import jobs
from chemotaxis.workflow import snapshot

if __name__ == "__main__":
    with plain_errors():
        check_build()
        jobs.make(sys.argv[3], snapshot.load(Path(sys.argv[1])), threads=int(sys.argv[2]))
