"""What the first page of Snakemake's report shows. Only a report ever asks for it."""

import re
from dataclasses import dataclass
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.loading import as_yaml
from chemotaxis.workflow.request import Request


@dataclass(frozen=True)
class ReportPage:
    request: Request

    def settings(self) -> str:
        jobs = self.request.asked.jobs.values()
        if reasons := [reason for job in jobs for reason in self.request.reasons_to_say(job)]:
            raise ChemotaxisError(
                f"The report would show results that are out of date: {reasons[0]}. Run the "
                "workflow first, or give the report the same --configfile and --config."
            )
        return as_yaml(self.request.settings)

    def claims(self) -> list[list[str]]:
        """Number, words, verdict and details of each, if the request includes them."""
        path = Path("results/claims.md")
        is_shown = str(path) in self.request.asked.jobs
        page = path.read_text(encoding="utf-8") if is_shown else ""
        details = dict(re.findall(r"(?m)^- \*\*(\d+)\.\*\* (.*)", page))
        rows = re.findall(r"(?m)^\| (\d+) \| (.*) \| (.*) \|", page)
        return [[*row, details[row[0]].replace("*", "")] for row in rows]
