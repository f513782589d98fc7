"""Writes a figure, with no clock time in it, or its numbers."""

import csv
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from chemotaxis.errors import ChemotaxisError
from chemotaxis.figures.figure import PaperFigure, house_style
from chemotaxis.io.files import replacing

_TIMELESS: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def save_figure(path: Path, made: Figure | tuple[Figure, Mapping[Any, Any]]) -> None:
    """A study gives the numbers of its page with its figure, and those go to numbers.csv."""
    figure, numbers = made if isinstance(made, tuple) else (made, {})
    if not isinstance(figure, Figure) or not isinstance(numbers, Mapping):
        raise ChemotaxisError(
            "draw must return a Matplotlib figure, or that and a dict of numbers."
        )
    ending = path.suffix[1:]
    with replacing(path) as partial:
        if path.name == "numbers.csv" and path.parts[0] == "studies":
            _write(partial, ["case", "quantity", "value", "standard_error"], _stated(numbers))
        elif ending == "csv":
            _write(partial, ["panel", "series", "x", "y", "standard_error"], _plotted(figure))
        else:
            with house_style():
                figure.savefig(partial, format=ending, metadata=_TIMELESS.get(ending))


def _stated(numbers: Mapping[Any, Any]) -> Iterator[tuple[Any, ...]]:
    for name, number in numbers.items():
        case, quantity = name if isinstance(name, tuple) else ("", name)
        value, error = number if isinstance(number, tuple) else (number, math.nan)
        yield str(case), str(quantity), float(value), float(error)


def _plotted(figure: Figure) -> Iterator[tuple[Any, ...]]:
    if isinstance(figure, PaperFigure):
        for panel, label, curve in figure.plotted:
            yield from ((panel, label, *point) for point in zip(*curve, strict=True))
        return
    for n, axes in enumerate(figure.axes, 1):  # any other figure remembers only its lines
        for line in axes.lines:
            points = np.asarray(line.get_xydata())
            yield from ((str(n), str(line.get_label()), x, y, math.nan) for x, y in points)


def _write(path: Path, header: list[str], rows: Iterable[tuple[Any, ...]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([header, *(map(_as_text, row) for row in rows)])


def _as_text(value: Any) -> str:
    if isinstance(value, str):  # a spreadsheet would take a variant named "=1+1" for a formula
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    return "" if math.isnan(value) else f"{value:.10g}"
