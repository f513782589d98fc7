"""Follows the events in Snakemake's log, as it calls no hook in a dry run or in a module."""

import logging
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from chemotaxis.errors import ChemotaxisError, ChemotaxisWarning
from chemotaxis.io.files import replacing
from chemotaxis.workflow.snakemake_internals import logger
from chemotaxis.workflow.snapshot import HOME


def outputs_in(record: Any) -> list[str]:
    """Of the job that an event is about, without the flag that stands behind each."""
    return [path.removesuffix(" (update)") for path in record.output]


class Listener(logging.Filter):
    """A filter, since a handler could neither stop the workflow nor shorten an error."""

    def __init__(self, workflow: Any) -> None:
        self.workflow = workflow
        self.before_jobs: Callable[[], None] | None = None
        self.refusal: Exception | None = None  # Snakemake overlooks one if an old output exists
        self.spares: Spares | None = None
        for other in [*logger.filters]:
            if isinstance(other, Listener) and other.workflow is not workflow:
                logger.removeFilter(other)
        logger.addFilter(self)
        warnings.showwarning = _show_warning

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if self.refusal and record.levelno == logging.INFO and not sys.exception():
            raise self.refusal
        if event == LogEvent.RUN_INFO and (due := self.before_jobs):
            self.before_jobs = None  # a dry run has that event twice
            due()
        if event == LogEvent.ERROR and (cause := _our_error() or self.refusal):
            record.msg, record.args, self.refusal = f"Error: {cause}", (), None
        if self.spares:
            self.spares.follow(event, record)
        return True


def _our_error() -> BaseException | None:
    error = sys.exception()
    while error and not isinstance(error, ChemotaxisError):
        error = error.__cause__ or error.__context__
    return error


def _show_warning(message: Any, category: type[Warning], *place: Any, **_: Any) -> None:
    is_ours = category is ChemotaxisWarning
    logger.warning(
        f"Warning: {message}" if is_ours else warnings.formatwarning(message, category, *place[:2])
    )


class Spares:
    """Keeps a copy of each output that a job is to replace, until that job has succeeded.

    `update(...)` should do that. But on a cluster several Snakemakes share its one backup, and the
    second to look for it deletes the output.
    """

    def __init__(self, outputs: set[str]) -> None:
        self._outputs, self._folder = outputs, tempfile.TemporaryDirectory(dir=HOME)
        self._copies: dict[int, dict[Path, Path]] = {}  # by the job

    def follow(self, event: object, record: Any) -> None:
        if event == LogEvent.JOB_INFO and record.jobid in self._copies:  # another attempt
            self._put_back(record.jobid)
        elif event == LogEvent.JOB_INFO:
            paths = [Path(p) for p in outputs_in(record) if p in self._outputs and Path(p).exists()]
            self._copies[record.jobid] = {
                path: Path(shutil.copy2(path, Path(self._folder.name, f"{record.jobid}-{n}")))
                for n, path in enumerate(paths)
            }
        elif event == LogEvent.JOB_FINISHED:
            for copy in self._copies.pop(record.job_id, {}).values():
                copy.unlink()
        elif event == LogEvent.ERROR:  # the last of these ends a workflow that has failed
            for job in [*self._copies]:
                self._put_back(job)

    def _put_back(self, job: int) -> None:
        for path, copy in self._copies[job].items():
            if not path.exists():
                with replacing(path) as partial:
                    shutil.copy2(copy, partial)
