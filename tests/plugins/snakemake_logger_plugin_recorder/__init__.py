"""Notes which jobs Snakemake starts, or would in a dry run, whatever the console says of them."""

import json
import os
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent


class LogHandler(LogHandlerBase):
    writes_to_stream = writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def __post_init__(self):
        self.path = Path(os.environ["RECORDED_JOBS"])
        self.path.touch()

    def emit(self, record):
        if getattr(record, "event", None) == LogEvent.JOB_INFO and record.output:
            job = {
                "rule": record.rule_name,
                "output": record.output[0].removesuffix(" (update)"),
                "input": record.input,
            }
            job |= {"threads": record.threads, "resources": dict(record.resources.items())}
            self.note(job | {"command": record.shellcmd})
        elif hasattr(record, "idle"):  # the jobs that our plan expects to end at once
            self.note({"idle": record.idle})

    def note(self, event):
        with self.path.open("a") as file:
            print(json.dumps(event, default=str), file=file)
