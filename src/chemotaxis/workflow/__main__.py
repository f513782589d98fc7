"""What every rule runs: `python -m chemotaxis.workflow FUNCTION NAME=INPUT... --output FILE`."""

import gc
import os

# The libraries read these when they are imported. A job writes to a new file of its own, which
# needs no lock, and it opens no window.
os.environ.update(HDF5_USE_FILE_LOCKING="FALSE", MPLBACKEND="agg")
# What the imports make stays to the end. Searching it for garbage takes a fifth of a small job.
gc.disable()

import sys

from chemotaxis.errors import plain_errors
from chemotaxis.kernel.build import check_build
from chemotaxis.workflow import command, records, stamp

gc.freeze()
gc.enable()

if __name__ == "__main__":
    with plain_errors():
        job, threads, force = command.parsed(sys.argv[1:])
        check_build()
        if not records.make(job, threads, force):
            print(f"{job.outputs[0]} is up to date.")
        stamp.bring_back_from_the_future(job.paths_read)
