"""How results and figures are laid out on the disk, so that a path tells what it holds."""

import re
from functools import cache

FORMATS = ("pdf", "png", "svg", "csv")
ARCHIVE = "archive/run.zip"
WILDCARDS = {
    "results": r"results(/studies/[^/]+)?(/(variants|cells)/[^/]+)?",
    "figures": r"figures(/variants/[^/]+)?",
    "ending": "|".join(FORMATS),
    "file": rf"figure\.({'|'.join(FORMATS)})|numbers\.csv",
    "episodes": r"\d+",
    "agents": r"\d+-\d+",
    "optimised": r"(?!given-)[^/-]+-optimised-[^/]+",
} | dict.fromkeys(("run", "name", "sweep", "states"), r"[^/]+")
# With the stage, where the path does not name it. The first that fits counts.
_LAYOUT = {
    "results/states/{states}/{episodes}/{agents}.nc": "train_block",
    "{results}/policy/given-{name}.nc": "given_policy",
    "{results}/policy/{optimised}.nc": "optimised_policy",
    "{results}/sweeps/{sweep}.nc": "sweeps",
    "{results}/{stage}/{run}.nc": None,
    "{results}/claims.md": "claims",
    "{figures}/searches/{run}.gif": "animation",
    "figures/sweeps/{sweep}.{ending}": "sweep_figure",
    "{figures}/{stage}.{ending}": None,
    "studies/{stage}/{file}": None,
    ARCHIVE: "archive",
    "archive/{study}.zip": "archive",
}
_OF_REFERENCE = re.compile(r"(figures|results)/reference/(fig[123]\.\w+|claims\.md)")


@cache
def _pattern(layout: str) -> re.Pattern[str]:
    def group(name: re.Match[str]) -> str:
        return f"(?P<{name[1]}>{WILDCARDS.get(name[1], '[^/]+')})"

    return re.compile(re.sub(r"\\{(\w+)\\}", group, re.escape(layout)))


def parts_of(path: str) -> dict[str, str]:
    """Its wildcards, and the `maker` that the layout has for it. Empty if it does not fit."""
    for layout, stage in _LAYOUT.items():
        if match := _pattern(layout).fullmatch(path):
            return match.groupdict() | ({"maker": stage} if stage else {})
    return {}


def in_reference_run(path: str) -> str | None:
    """For a figure or the claims of the reference run: its path within that run."""
    match = _OF_REFERENCE.fullmatch(path)
    return match and f"{match[1]}/{match[2]}"


def paper_paths(variant: str | None = None) -> list[str]:
    inner = f"/variants/{variant}" * (variant is not None)
    return [*(f"figures{inner}/fig{n}.pdf" for n in (1, 2, 3)), f"results{inner}/claims.md"]


def study_outputs(name: str) -> list[str]:
    """What the one command of a study makes."""
    return [f"studies/{name}/numbers.csv", f"studies/{name}/figure.png"]


def written_with(path: str) -> list[str]:
    """All that the job for this path writes. The claims come as a page and as a table."""
    return [path, f"{path.removesuffix('.md')}.csv"] if path.endswith(".md") else [path]
