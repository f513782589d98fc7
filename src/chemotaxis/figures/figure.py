"""A figure that remembers the numbers drawn on it, so that its CSV cannot disagree with it."""

import io
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chemotaxis.figures.style import RC, WIDTH
from chemotaxis.stages.summaries import Curve

NOTE_LINE = 0.125  # inches
_STYLE_LOCK = threading.RLock()


class PaperFigure(Figure):
    """A Matplotlib figure, two columns of a journal wide. `height` is in inches.

    `note` stands at the foot, and says what the figure rests on.
    """

    def __init__(self, height: float, note: str = "") -> None:
        lines = textwrap.wrap(note, 140) or [""]
        foot = NOTE_LINE * len(lines) + 0.06
        super().__init__(figsize=(WIDTH, height + foot), layout="constrained")
        share = foot / (height + foot)
        self.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
        self.text(
            0.008, 0.2 * share / len(lines), "\n".join(lines), size=6.5, va="bottom", color="0.3"
        )
        self.plotted: list[tuple[str, str, Curve]] = []

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style():  # embeds the fonts
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Shows it in a notebook, with or without pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()

    def panel(self, axes: Axes, letter: str, title: str = "", **properties: Any) -> "Panel":
        """Titles the axes, and sets such properties as `xlabel` on them."""
        axes.set_title(rf"$\bf{{({letter})}}$ {title}")
        axes.set(**properties)
        return Panel(self, axes, letter)

    def legend_above(self, *panels: "Panel", columns: int) -> None:
        """One legend for these panels, from the handles in their `entries`."""
        entries = {label: handle for panel in panels for label, handle in panel.entries.items()}
        legend = self.legend(
            list(entries.values()), ["·"] * len(entries), loc="outside upper center", ncols=columns
        )
        # Labels may be a user's words, in which neither $ nor a leading _ means anything.
        for text, label in zip(legend.get_texts(), entries, strict=True):
            text.set(text=label, parse_math=False)


class Panel:
    """Axes of a `PaperFigure`. What is drawn through a panel goes into the figure's CSV file."""

    def __init__(self, figure: PaperFigure, axes: Axes, name: str) -> None:
        self.figure, self.axes, self.name = figure, axes, name
        self.entries: dict[str, Any] = {}

    def record(self, label: str, curve: Curve, handle: Any) -> None:
        """For numbers that were drawn on `axes` directly. `handle` stands for them in a legend."""
        self.figure.plotted.append((self.name, label, curve))
        self.entries.setdefault(label, handle)

    def curves(self) -> list[Curve]:
        return [curve for name, _, curve in self.figure.plotted if name == self.name]

    def line(self, label: str, curve: Curve, colour: str, **style: Any) -> None:
        """With a band of one standard error."""
        x, y, error = curve
        self.axes.fill_between(x, y - error, y + error, color=colour, alpha=0.22, linewidth=0)
        style = {"marker": "o" if len(x) < 3 else None} | style
        self.record(label, curve, self.axes.plot(x, y, color=colour, **style)[0])

    def points(
        self, label: str, curve: Curve, colour: str, marker: str = "o", **style: Any
    ) -> None:
        """With bars of one standard error, unless there are too many points to see them."""
        x, y, error = curve
        if len(x) > 100:
            style = style | {"markersize": 1.3, "linestyle": "none"}
        else:
            low, high = y - error, y + error
            if self.axes.get_yscale() == "log":  # the same relative error, up and down
                low, high = y * np.exp(-error / y), y * np.exp(error / y)
            self.axes.vlines(x, low, high, color=colour, linewidth=0.6, alpha=0.6)
        style = {"linestyle": "none"} | style
        self.record(label, curve, self.axes.plot(x, y, color=colour, marker=marker, **style)[0])

    def level(self, label: str, value: float, colour: str, linestyle: str = "--") -> None:
        """A horizontal line."""
        handle = self.axes.axhline(
            value, color=colour, linestyle=linestyle, linewidth=0.8, zorder=1
        )
        self.record(label, Curve(*np.array([[np.nan], [value], [np.nan]])), handle)

    def inset(self, bounds: tuple[float, float, float, float], **properties: Any) -> "Panel":
        axes = self.axes.inset_axes(bounds, **properties)
        axes.tick_params(which="both", labelsize=6, pad=2)
        axes.tick_params(length=2)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_fontsize(6.5)
            axis.labelpad = 1
        return Panel(self.figure, axes, f"{self.name} inset")


@contextmanager
def house_style() -> Iterator[None]:
    """Ours, whatever the user's matplotlibrc says. Threads take turns, as a style is global."""
    with _STYLE_LOCK, matplotlib.style.context(["default", RC]):
        yield
