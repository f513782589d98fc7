"""Writes a figure, with no clock time in it, or the numbers that it plots."""

import csv
import math
from pathlib import Path

from chemotaxis.analysis.figures.sheet import Sheet
from chemotaxis.io.files import replacing

_TIMELESS: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def save_figure(path: Path, sheet: Sheet) -> None:
    ending = path.suffix[1:]
    with replacing(path) as partial:
        if ending == "csv":
            _write_numbers(sheet, partial)
        else:
            sheet.savefig(partial, format=ending, metadata=_TIMELESS.get(ending))


def _write_numbers(sheet: Sheet, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["panel", "series", "x", "y", "standard_error"])
        for panel, label, curve in sheet.plotted:
            # A spreadsheet would take a variant named "=1+1" for a formula.
            series = f"'{label}" if label.startswith(("=", "+", "-", "@")) else label
            for point in zip(*curve, strict=True):
                writer.writerow(
                    [panel, series, *("" if math.isnan(v) else f"{v:.10g}" for v in point)]
                )
