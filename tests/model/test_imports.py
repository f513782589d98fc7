"""What the layers in pyproject.toml leave open: the imports within one layer, and slow ones."""

import subprocess
import sys
from graphlib import TopologicalSorter

import grimp
from helpers import ROOT


def test_no_files_import_each_other():
    """Imports under TYPE_CHECKING or inside a function count too."""
    graph = grimp.build_graph("chemotaxis", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert any(imports.values())
    TopologicalSorter(imports).prepare()  # whose CycleError names the files


def test_planning_and_simulating_import_no_library_for_figures_claims_or_classes():
    """Every command reads all studies, and every job would pay a second for these."""
    script = """
import pathlib, sys, chemotaxis.workflow.__main__, chemotaxis.stages.searches
from chemotaxis.workflow.studies import studies_in
assert studies_in([pathlib.Path()])["time-step"].stages
print(*sys.modules)
"""
    imported = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "chemotaxis.study" in imported
    assert not {"matplotlib", "scipy", "numba"}.intersection(imported)
