"""What the first page of Snakemake's report shows. Only a report ever asks for it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from chemotaxis.errors import ChemotaxisError
from chemotaxis.settings.loading import as_yaml
from chemotaxis.workflow.plan import Plan


@dataclass(frozen=True)
class ReportPage:
    plan: Callable[[], Plan]

    def settings(self) -> str:
        if reasons := self.plan().reasons:
            raise ChemotaxisError(
                f"The report would show results that are out of date: {reasons[0]}. Run the "
                "workflow first, or give the report the same --configfile and --config."
            )
        return as_yaml(self.plan().targets.settings)

    def claims(self) -> list[list[str]]:
        """Number, words, verdict and details of each, if the request includes them."""
        path = Path("results/claims.md")
        is_shown = str(path) in self.plan().stale
        page = path.read_text(encoding="utf-8") if is_shown else ""
        details = dict(re.findall(r"(?m)^- \*\*(\d+)\.\*\* (.*)", page))
        rows = re.findall(r"(?m)^\| (\d+) \| (.*) \| (.*) \|", page)
        return [[*row, details[row[0]].replace("*", "")] for row in rows]
