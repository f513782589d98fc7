"""Makes a site of the README, docs/ and the studies' pages. Start it with: docs/run site"""

import os
import shutil
from pathlib import Path
from typing import Any

from chemotaxis import __version__

project, release = "chemotaxis", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**", "studies/*/README.md"]
exclude_patterns = [".*", "site", "results", "tutorial-folder"]
html_theme, html_title, html_show_copyright = "furo", "chemotaxis", False
autodoc_typehints, autodoc_inherit_docstrings = "none", False

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
nb_execution_mode, nb_execution_in_temp = "auto", True
nb_execution_timeout, nb_execution_raise_on_error, nb_merge_streams = 600, True, True
os.environ["TQDM_MININTERVAL"] = "3600"  # or a page would show every state of a progress bar

_CONTENTS = {
    "Start here": ["tutorial", "model", "senses-and-worlds", "tasks", "reproduction", "claims"],
    "Guides": [
        "install", "api", "settings", "results", "policies", "optimising", "rerunning",
        "other-learners", "archive", "cluster",
    ],
    "Studies": ["studies", "../studies/*/README"],
    "Reference": ["functions", "performance", "kernel", "development", "citing", "../CHANGELOG"],
}  # fmt: skip


def _add_contents(_: Any, name: str, source: list[str]) -> None:
    """They stand here, so that the README stays plain Markdown."""
    for caption, pages in _CONTENTS.items() if name == root_doc else ():
        entries = "\n".join(f"docs/{page}".removeprefix("docs/../") for page in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{entries}\n```\n"


def _drop_docstring_of_module(_: Any, what: str, *rest: Any) -> None:
    """It is written for those who read the source."""
    if what == "module":
        rest[-1].clear()


def _add_index(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_contents)
    app.connect("autodoc-process-docstring", _drop_docstring_of_module)
    app.connect("build-finished", _add_index)
