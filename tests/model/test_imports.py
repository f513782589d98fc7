"""What the layers in pyproject.toml leave open: the imports within one layer."""

from graphlib import TopologicalSorter

import grimp


def test_no_files_import_each_other():
    """Imports under TYPE_CHECKING or inside a function count too."""
    graph = grimp.build_graph("chemotaxis", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert any(imports.values())
    TopologicalSorter(imports).prepare()  # whose CycleError names the files
