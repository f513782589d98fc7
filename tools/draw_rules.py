"""Draws docs/images/rules.png with Graphviz. The picture lists its arrows, for a test to read."""

import io
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, PngImagePlugin

from chemotaxis.working_copy import init

PICTURE = Path(__file__).parent.parent / "docs/images/rules.png"


def graph_of_rules() -> str:
    """In a new working copy, since stored results would change the graph."""
    with tempfile.TemporaryDirectory() as folder:
        init(Path(folder))
        command = [sys.executable, "-m", "snakemake", "archive", "--rulegraph"]
        return subprocess.check_output(command, cwd=folder, text=True)


def arrows_in(graph: str) -> str:
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    arrows = re.findall(r"(\d+) -> (\d+)", graph)
    return "\n".join(sorted(f"{names[start]} -> {names[end]}" for start, end in arrows))


if __name__ == "__main__":
    graph, notes = graph_of_rules(), PngImagePlugin.PngInfo()
    notes.add_text("Description", arrows_in(graph))
    drawn = subprocess.check_output(["dot", "-Tpng", "-Grankdir=LR"], input=graph.encode())
    Image.open(io.BytesIO(drawn)).save(PICTURE, pnginfo=notes, optimize=True)
