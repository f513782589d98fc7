"""The look of every figure."""

from typing import Any

ORANGE, GREEN, VIOLET, BLUE, RED = "#ee8811", "#1f9440", "#8a3fc0", "#1d5fc2", "#d42a2a"
GREY, BLACK = "#808080", "#000000"
START_COLOURS = (VIOLET, GREEN, ORANGE, BLUE, RED, "#12a5b0", "#8c564b", "#e377c2")
VARIANT_COLOURS = (BLACK, BLUE, RED, "#12a5b0", VIOLET, ORANGE, GREEN, "#8c564b", "#e377c2")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

WIDTH = 7.0  # inches: two columns of a journal
DISTANCE = r"distance $r/\sigma$"
START = r"start distance $r_\mathrm{ini}/\sigma$"
SWITCHES = {"passive": "passive → active", "active": "active → passive"}

RC: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # ships with Matplotlib, so every machine draws the same
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "chemotaxis",
    "savefig.dpi": 200,
}


def colour_of(agent: str) -> str:
    """The colour of an agent type, such as `A`, in every figure."""
    others = START_COLOURS[3:]
    return {"A": ORANGE, "B": GREEN, "C": VIOLET}.get(
        agent, others[sum(agent.encode()) % len(others)]
    )
