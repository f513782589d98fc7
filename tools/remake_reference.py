"""Remakes the reference run in the package, and the docs' figures and verdicts from it.

It trains in results/, so it goes on from whatever is stored there.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from chemotaxis import load_settings
from chemotaxis.io import netcdf
from chemotaxis.io.files import checksum
from chemotaxis.store.reference_run import CHECKSUMS, REFERENCE
from chemotaxis.workflow import records

DOCUMENTS = [*(f"figures/fig{n}.pdf" for n in (1, 2, 3)), "results/claims.md"]
IN_THE_DOCS = {f"figures/reference/fig{n}.png": f"docs/images/fig{n}.png" for n in (1, 2, 3)}
IN_THE_DOCS["results/reference/claims.md"] = "docs/claims.md"


def snakemake(*words: str | Path) -> None:
    if code := subprocess.run(["snakemake", *words, *sys.argv[1:]]).returncode:
        sys.exit(code)


def pack() -> None:
    """All that the figures and the claims read, and the training behind each of the policies."""
    made_from = {path: record["inputs"] for path, record in records.behind(DOCUMENTS) if record}
    read = {
        path for name in DOCUMENTS for each in made_from[name].values() for path in each.values()
    }
    behind = {
        path
        for name in read & made_from.keys()
        for path in made_from[name].get("training", {}).values()
    }
    results = {path: netcdf.read(Path(path)) for path in read | behind}
    shutil.rmtree(REFERENCE / "results", ignore_errors=True)
    for path, result in results.items():
        if result.attrs["stage"] == "training" and path not in behind:
            del result["h_by_group"]  # nine tenths of the file, and nothing reads it
        if "/cells/" in path:
            del result["steps_by_group"]  # of such a repeat, only the success is read
        netcdf.write(REFERENCE / path, result)
    shipped = ("config.yaml", *sorted(results))
    CHECKSUMS.write_text("".join(f"{checksum(REFERENCE / path)}  {path}\n" for path in shipped))


if __name__ == "__main__":
    if load_settings("config.yaml") != load_settings():
        sys.exit("The reference run rests on the defaults. Undo your edits of config.yaml first.")
    snakemake(*DOCUMENTS, "--configfile", REFERENCE / "config.yaml")
    pack()
    snakemake(*IN_THE_DOCS, "--force")
    for made, copy in IN_THE_DOCS.items():
        shutil.copyfile(made, copy)
