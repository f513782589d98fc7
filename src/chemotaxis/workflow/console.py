"""What the user sees of a run: its cost, its progress, and the files that it made.

This is a logger plugin of Snakemake, which keeps its full output in `.snakemake/log/`. It goes by
the event and the level of each line, and never by its wording.
"""

import logging
import os
import shutil
import sys
import threading
from dataclasses import dataclass, field
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase
from tqdm import tqdm

from chemotaxis.errors import ChemotaxisWarning
from chemotaxis.workflow import snakemake_internals as internals
from chemotaxis.workflow.listener import outputs_in
from chemotaxis.workflow.progress import ProgressMeter, in_words, read_log

_MOST_FILES, _MOST_REASONS, _LOG_LINES = 12, 8, 15
_SECONDS_BETWEEN_LINES = 60
_COLOURS = {"red": 31, "green": 32, "yellow": 33}


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    full: bool = field(
        default=False, metadata={"help": "Show all of Snakemake's output, and that of each job."}
    )


class LogHandler(LogHandlerBase):
    writes_to_stream, writes_to_file = True, False
    has_formatter = needs_rulegraph = False  # so Snakemake lends its own

    @property
    def has_filter(self) -> bool:
        """Snakemake's own would hide under --quiet the events that count the jobs."""
        return not self.is_full

    def __post_init__(self) -> None:
        common: Any = self.common_settings
        self.quiet = {each.name.lower() for each in common.quiet or ()}
        self.is_full = getattr(self.settings, "full", False) or common.dryrun or common.verbose
        self.shows_progress = not (
            self.quiet & {"all", "progress"} or (self.quiet and self.is_full)
        )
        self.screen = sys.stdout if common.stdout else sys.stderr
        self.has_colours = self.screen.isatty() and not (common.nocolor or os.getenv("NO_COLOR"))
        self.progress: ProgressMeter | None = None
        self.products: list[str] = []
        self.jobs: dict[int, logging.LogRecord] = {}
        self.plan: list[str] = []  # why files are stale, and last the cost
        self.failed: set[int] = set()  # jobs, until another attempt succeeds
        self.held: logging.LogRecord | None = None  # an error that a job's log may tell better
        # Snakemake's remarks count if no job follows: "Nothing to be done", or a list of rules.
        self.answers: list[logging.LogRecord] | None = []
        self.ended = threading.Event()
        self.idle: set[str] = set()  # outputs that hold, though their jobs start
        self.warnings: set[str] = set()  # a job may repeat one of the plan, or of another job
        self.watcher = threading.Thread(target=self._watch, daemon=True)

    def say(self, text: str, colour: str | None = None) -> None:
        """What the terminal's encoding lacks is spelled out, where it would be an error."""
        text = text.encode(self.screen.encoding, "backslashreplace").decode(self.screen.encoding)
        if colour and self.has_colours:
            text = f"\x1b[{_COLOURS[colour]}m{text}\x1b[0m"
        tqdm.write(text, self.screen)
        self.screen.flush()

    def emit(self, record: Any) -> None:
        event, held, self.held = getattr(record, "event", None), self.held, None
        if held and not (event == LogEvent.JOB_ERROR and any(map(read_log, record.log))):
            self._show(held)
        if event in (LogEvent.RUN_INFO, LogEvent.ERROR):
            self.answers = None
        self._count(record, event)
        if hasattr(record, "is_reason") or hasattr(record, "seconds"):
            self.plan.append(record.getMessage())
            if hasattr(record, "seconds") and not self.common_settings.dryrun:
                self._show_plan()
        elif event == LogEvent.JOB_ERROR:
            self._show_failure(record)
        elif event == LogEvent.ERROR and self.jobs and not self.is_full:
            self.held = record
        elif record.levelno == logging.INFO and event is None and not self.is_full:
            if self.answers is not None:
                self.answers.append(record)
        elif self._is_shown(record, event):
            self._show(record)
        if record.levelno == logging.WARNING:
            self.warnings.add(record.getMessage())

    def _count(self, record: Any, event: Any) -> None:
        if hasattr(record, "seconds") and not self.common_settings.dryrun:
            self.progress, self.products = ProgressMeter(record.seconds), record.products
            self.idle = set(record.idle)
            if self.shows_progress and not self.watcher.ident:
                self.watcher.start()
        elif event == LogEvent.JOB_INFO and self.progress:
            self.jobs[record.jobid] = record
            self.progress.start(outputs_in(record), record.log)
        elif event == LogEvent.JOB_FINISHED and self.progress:
            job: Any = self.jobs.pop(record.job_id, None)
            self.failed.discard(record.job_id)
            if job:
                self.progress.finish([path for path in outputs_in(job) if path not in self.idle])
                for log in job.log:
                    self._show_log(log)

    def _is_shown(self, record: logging.LogRecord, event: Any) -> bool:
        if self.failed and event is None and not self.is_full:  # Snakemake only repeats it
            return False
        if self.is_full or record.levelno >= logging.ERROR:
            return True
        if event == LogEvent.SHELLCMD:
            return bool(self.common_settings.printshellcmds)
        return record.levelno == logging.WARNING and "all" not in self.quiet

    def _show(self, record: logging.LogRecord) -> None:
        if text := self.format(record):
            self.say(text, "red" if record.levelno >= logging.ERROR else None)

    def _show_plan(self) -> None:
        *reasons, cost = self.plan
        if len(reasons) > _MOST_REASONS + 1:
            reasons[_MOST_REASONS:] = [f"There are {len(reasons) - _MOST_REASONS} more reasons."]
        for line in [*reasons, cost] if "all" not in self.quiet else ():
            self.say(line)
        self.plan = []

    def _show_log(self, log: str) -> None:
        for line in read_log(log):
            _, is_ours, text = line.partition(f": {ChemotaxisWarning.__name__}: ")
            if self.is_full:
                self.say(line)
            elif is_ours and (warning := f"Warning: {text}") not in self.warnings:
                self.warnings.add(warning)
                self.say(warning)

    def _show_failure(self, record: Any) -> None:
        if record.jobid in self.failed:  # Snakemake repeats it at the end, and for each attempt
            return
        self.failed.add(record.jobid)
        if self.is_full:
            self._show(record)
        self.say(f"Failed: {', '.join(outputs_in(record)) or record.rule_name}", "red")
        for log in record.log:
            for line in read_log(log)[-_LOG_LINES:]:
                self.say(f"  {line}")
            self.say(f"  Its log is {log}")

    def _watch(self) -> None:
        assert self.progress
        if self.is_full or not self.screen.isatty():
            while not self.ended.wait(_SECONDS_BETWEEN_LINES):
                self.say(self.progress.line())
            return
        columns, rows = shutil.get_terminal_size()  # tqdm hides its bar if a terminal tells none
        with tqdm(
            total=1.0, file=self.screen, leave=False, ncols=columns - 1, nrows=rows,
            bar_format="{bar:30} {percentage:3.0f}% {desc}",
        ) as bar:  # fmt: skip
            while not self.ended.wait(0.5):
                bar.n = self.progress.done()
                bar.set_description_str(self.progress.words(bar.n))

    def close(self) -> None:
        answers = self.answers if self.answers and "all" not in self.quiet else []
        for record in filter(None, [*answers, self.held]):
            self._show(record)
        self.answers = self.held = None
        if self.plan:  # a dry run ends with it
            self._show_plan()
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
