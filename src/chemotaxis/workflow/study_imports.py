"""Lets a study's Python import the modules beside it, and the helpers in studies/."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType


@contextmanager
def imports_for(study: Path) -> Iterator[None]:
    """Afterwards they are forgotten, since the next study may have others of the same names."""
    folder, before = study.absolute(), dict(sys.modules)
    package = ModuleType("studies")
    package.__path__ = [str(folder.parent)]
    for name in filter(_is_helper, before):
        del sys.modules[name]
    sys.modules["studies"] = package
    sys.path.insert(0, str(folder))
    # Python would take a cached module for an edit of the same length within the same second.
    wrote_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        new = sys.modules.keys() - before.keys()
        own = {name for name in new if "." not in name and _lies_in(folder, sys.modules[name])}
        for name in [*sys.modules]:
            if _is_helper(name) or name.partition(".")[0] in own:
                del sys.modules[name]
        sys.modules.update({name: before[name] for name in filter(_is_helper, before)})
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = wrote_none


def _is_helper(name: str) -> bool:
    return name.partition(".")[0] == "studies"


def _lies_in(folder: Path, module: ModuleType) -> bool:
    places = getattr(module, "__path__", None) or [getattr(module, "__file__", None) or ""]
    return any(Path(place).parent == folder for place in places)
