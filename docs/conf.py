"""Makes a site of the README, docs/ and the studies' pages. Start it with: docs/run site"""

import os
import re
import shutil
from pathlib import Path
from typing import Any

from docutils.nodes import SkipNode
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.errors import ExtensionError

from chemotaxis import __version__

project, release = "chemotaxis", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**", "studies/*/README.md"]
exclude_patterns = [".*", "site", "results", "tutorial-folder"]
html_theme, html_title, html_show_copyright = "furo", "chemotaxis", False
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_math_renderer = "mathml"
autodoc_typehints, autodoc_inherit_docstrings = "none", False

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
nb_execution_mode, nb_execution_in_temp = "auto", True
nb_execution_timeout, nb_execution_raise_on_error, nb_merge_streams = 600, True, True
os.environ["TQDM_MININTERVAL"] = "3600"  # or a page would show every state of a progress bar

_ROOT = Path(__file__).parent.parent
_CONTENTS = {
    "Start here": ["install", "tutorial", "model"],
    "Findings": ["reproduction", "claims", "studies"],
    "Guides": [
        "senses-and-worlds", "tasks", "choices", "api", "settings", "results", "policies",
        "optimising", "rerunning", "other-learners", "archive", "cluster",
    ],
    "Reference": ["functions", "performance", "kernel", "development"],
    "About": ["citing", "../CHANGELOG"],
}  # fmt: skip
# A page that has no place above comes last among the guides.
_CONTENTS["Guides"] += sorted(
    {page.stem for page in _ROOT.glob("docs/*.md")}.difference(*_CONTENTS.values())
)
_LISTED_STUDY = r"^- \[(.*)\]\(\.\./studies/([^/]+)/README\.md\)\n"
_OUTSIDE_REQUEST = r"""(?:\bsrc=|<link\b[^>]*\bhref=|url\(|@import )["']?((?:https?:)?//[^"')]+)"""


def _add_contents(_: Any, name: str, source: list[str]) -> None:
    """They stand here, so that the README stays plain Markdown."""
    for caption, pages in _CONTENTS.items() if name == root_doc else ():
        entries = "\n".join(f"docs/{page}".removeprefix("docs/../") for page in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def _gallery(page: str) -> str:
    """A card for each study in the page's list, and then for any other under its own title."""
    titles = {name: title for title, name in re.findall(_LISTED_STUDY, page, re.M)}
    for path in sorted(_ROOT.glob("studies/*/README.md")):
        titles.setdefault(path.parent.name, path.read_text("utf-8").partition("\n")[0].lstrip("# "))
    cards = []
    for name, title in titles.items():
        has_picture = (_ROOT / "studies" / name / "figure.png").exists()
        picture = f"![](../studies/{name}/figure.png) " * has_picture
        cards.append(f"- [{picture}{title}](../studies/{name}/README.md)\n")
    return f"```{{container}} gallery\n{''.join(cards)}```\n"


def _show_studies_in_gallery(_: Any, name: str, source: list[str]) -> None:
    if name == "docs/studies":
        gallery = _gallery(source[0])
        source[0] = re.sub(f"(?:{_LISTED_STUDY})+", lambda _: gallery, source[0], flags=re.M)
    elif name.startswith("studies/"):
        source[0] = f"---\norphan: true\n---\n{source[0]}\n[All studies](/docs/studies.md)\n"


def _write_equation(writer: Any, node: Any) -> None:
    """As MathML, which a browser draws by itself. MathJax would come from the network."""
    writer.body.append(tex2mathml(node.astext(), as_block=node.tagname == "math_block"))
    raise SkipNode


def _refuse_outside_requests(app: Any, error: Exception | None) -> None:
    for path in () if error else Path(app.outdir).rglob("*"):
        if path.suffix in (".html", ".css"):
            for address in re.findall(_OUTSIDE_REQUEST, path.read_text("utf-8")):
                raise ExtensionError(f"The site must need no network, but {path} loads {address}")


def _drop_docstring_of_module(_: Any, what: str, *rest: Any) -> None:
    """It is written for those who read the source."""
    if what == "module":
        rest[-1].clear()


def _add_index(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_contents)
    app.connect("source-read", _show_studies_in_gallery)
    app.add_html_math_renderer("mathml", (_write_equation, None), (_write_equation, None))
    app.connect("autodoc-process-docstring", _drop_docstring_of_module)
    app.connect("build-finished", _add_index)
    app.connect("build-finished", _refuse_outside_requests)
