"""Computes a study's numbers afresh with its archived script, and compares."""

import csv
from itertools import zip_longest
from pathlib import Path

import numpy as np

from chemotaxis.archive.comparing import Mismatch, agree
from chemotaxis.workflow.job import Job

_TOLERANCE = 1e-8  # the file has ten digits


def check_numbers(job: Job) -> None:
    """The working folder must be a spare copy of the archive, since the file is written anew."""
    path = Path(job.outputs[0])
    stored = _rows(path)
    job.stage.write(path, job.compute())
    for line, (old, new) in enumerate(zip_longest(stored, _rows(path), fillvalue=list[str]()), 1):
        if old != new and not _same_but_for_rounding(old, new):
            raise Mismatch(
                job.outputs[0],
                f"its row {line} is {','.join(old)!r}, but the results give {','.join(new)!r}",
            )


def _rows(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        return list(csv.reader(file))


def _same_but_for_rounding(old: list[str], new: list[str]) -> bool:
    try:
        stored, expected = (np.array([float(v or "nan") for v in row[2:]]) for row in (old, new))
    except ValueError:
        return False
    return old[:2] == new[:2] and agree(stored, expected, _TOLERANCE)
