"""What the user sees of a run: its cost, its progress, and the files that it made.

This is a logger plugin of Snakemake, which keeps its full output in `.snakemake/log/`.
"""

import logging
import sys
import threading
from dataclasses import dataclass, field
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

from chemotaxis.errors import ChemotaxisWarning
from chemotaxis.workflow import snakemake_internals as internals
from chemotaxis.workflow.progress import MOST_REASONS, ProgressMeter, in_words, read_log

_MOST_FILES, _LOG_LINES = 12, 15
_SECONDS_BETWEEN_LINES = 60


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    full: bool = field(
        default=False, metadata={"help": "Show all of Snakemake's output, and that of each job."}
    )


class LogHandler(LogHandlerBase):
    writes_to_stream, writes_to_file = True, False
    has_formatter = needs_rulegraph = False  # so Snakemake lends its own
    has_filter = True  # under --quiet too, every job must be counted and every error shown

    def __post_init__(self) -> None:
        common: Any = self.common_settings
        self.quiet = {each.name.lower() for each in common.quiet or ()}
        self.shows_progress = not self.quiet & {"all", "progress"}  # else no job's end is reported
        self.is_full = getattr(self.settings, "full", False) or common.dryrun or common.verbose
        stream = sys.stdout if common.stdout else sys.stderr
        self.console = Console(
            file=stream, no_color=common.nocolor or None, markup=False, highlight=False,
            emoji=False, force_terminal=stream.isatty(), soft_wrap=True,
        )  # fmt: skip
        self.progress: ProgressMeter | None = None
        self.products: list[str] = []
        self.jobs: dict[int, logging.LogRecord] = {}
        self.reasons, self.ended = 0, threading.Event()
        self.interrupted = self.failed = self.is_explained = False
        self.idle: set[str] = set()  # outputs that hold, though their jobs start
        self.warnings: set[str] = set()  # a job may repeat one of the plan, or of another job
        self.watcher = threading.Thread(target=self._watch, daemon=True)

    def say(self, text: str, style: str | None = None) -> None:
        """What the terminal's encoding lacks is spelled out, where it would be an error."""
        encoding = self.console.encoding
        self.console.print(text.encode(encoding, "backslashreplace").decode(encoding), style=style)

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if hasattr(record, "seconds") and not self.common_settings.dryrun:
            self.progress, self.products = ProgressMeter(record.seconds), record.products
            self.idle = set(record.idle)
        elif event == LogEvent.JOB_INFO and self.progress:
            self.jobs[record.jobid] = record
            self.progress.start(internals.outputs_in(record), record.log)
        elif event == LogEvent.JOB_FINISHED and self.progress:
            job: Any = self.jobs.pop(record.job_id)
            self.progress.finish(
                [path for path in internals.outputs_in(job) if path not in self.idle]
            )
            for log in job.log:
                self._show_log(log)
        self.interrupted |= bool(internals.INTERRUPTED.match(record.getMessage()))
        self.failed |= event == LogEvent.JOB_ERROR
        if event == LogEvent.JOB_ERROR and not self.interrupted:
            self._show_failure(record)
        elif self._is_shown(record, event) and (text := self.format(record)):
            self.say(text, "red" if record.levelno >= logging.ERROR else None)
        self.is_explained = hasattr(record, "explains_next")
        if record.levelno == logging.WARNING:
            self.warnings.add(record.getMessage())
        if self.progress and not self.watcher.ident and self.shows_progress:
            self.watcher.start()

    def _is_shown(self, record: logging.LogRecord, event: Any) -> bool:
        text = record.getMessage()
        if record.levelno < logging.ERROR and not internals.passes_quiet(
            self.common_settings, record
        ):
            return False
        if self.is_explained:  # our own line has named the cause, and this one has a traceback
            return False
        if self.is_full or event == LogEvent.SHELLCMD:
            return True
        if text.startswith("Out of date"):
            self.reasons += 1
            if self.reasons == MOST_REASONS + 1:
                self.say("More is out of date; the log has it all.")
            return self.reasons <= MOST_REASONS
        if record.levelno >= logging.WARNING:
            return not internals.ECHOES.match(text) and event != LogEvent.JOB_ERROR
        # Before any plan come the answers to --summary, --list-rules and the like.
        is_answer = not self.progress and event is None and not internals.CHATTER.match(text)
        return is_answer or bool(internals.NEWS.match(text))

    def _show_log(self, log: str) -> None:
        for line in read_log(log):
            _, is_ours, text = line.partition(f": {ChemotaxisWarning.__name__}: ")
            if self.is_full:
                self.say(line)
            elif is_ours and (warning := f"Warning: {text}") not in self.warnings:
                self.warnings.add(warning)
                self.say(warning)

    def _show_failure(self, record: Any) -> None:
        if self.is_full:
            self.say(self.format(record), "red")
        self.say(f"Failed: {', '.join(internals.outputs_in(record)) or record.rule_name}", "red")
        for log in record.log:
            for line in read_log(log)[-_LOG_LINES:]:
                self.say(f"  {line}")
            self.say(f"  Its log is {log}")

    def _watch(self) -> None:
        assert self.progress
        if self.is_full or not self.console.is_interactive:
            while not self.ended.wait(_SECONDS_BETWEEN_LINES):
                self.say(self.progress.line())
            return
        columns = BarColumn(30), TaskProgressColumn(), TextColumn("{task.description}")
        with Progress(*columns, console=self.console, transient=True, auto_refresh=False) as bar:
            task = bar.add_task("", total=1)
            while not self.ended.wait(0.5):
                done = self.progress.done()
                bar.update(
                    task, completed=done, description=self.progress.words(done), refresh=True
                )

    def close(self) -> None:
        if self.progress and self.shows_progress and not self.ended.is_set():
            self.ended.set()
            self.watcher.join()
            self._sum_up(self.progress)
        super().close()

    def _sum_up(self, progress: ProgressMeter) -> None:
        if not self.quiet and (logs := sorted(internals.LOGS.glob("*.log"))):
            self.say(f"Snakemake's full output is in {logs[-1]}")
        made = sorted(set(self.products) & progress.finished)
        count = f"{len(progress.finished)} file{'s' * (len(progress.finished) != 1)}"
        if self.failed or progress.seconds.keys() - progress.finished:
            self.say(f"Stopped after {count}. The same command goes on from there.", "yellow")
        else:
            colon = (
                "."
                if not made
                else ":"
                if len(made) == len(progress.finished)
                else ", last of all:"
            )
            self.say(f"Made {count} in {in_words(progress.elapsed())}{colon}", "green")
        if len(made) > _MOST_FILES:
            made[_MOST_FILES - 1 :] = [f"and {len(made) - _MOST_FILES + 1} more"]
        for path in made:
            self.say(f"  {path}")
