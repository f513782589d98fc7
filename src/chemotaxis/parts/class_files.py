"""Classes of the user's own, from `senses/NAME.py` and `worlds/NAME.py`."""

import ast
import difflib
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest, digest_of_python
from chemotaxis.parts.definitions import BUILT_IN, Definition, blaming, check_class
from chemotaxis.parts.interface import Feature, Part, Sense

FOLDERS: dict[type[Part], str] = {Sense: "senses", Feature: "worlds"}


@dataclass(frozen=True)
class ClassFile(Definition):
    """It holds the file's text, so that a workflow keeps it however the file is edited."""

    kind: type[Part]
    path: str
    source: bytes = field(repr=False)

    @property
    def cls(self) -> type[Part]:
        return _class_in(self.kind, self.path, self.source)  # type: ignore[arg-type]

    @property
    def digest(self) -> str:
        with blaming(self.path):
            return digest_of_python(self.source)

    @property
    def where(self) -> str:
        return self.path

    def labels_key(self, parameters: Mapping[str, Any], settings: Any) -> str:
        """Of all that decides its labels."""
        return digest([dict(parameters), settings.particle.flat(), settings.search.flat()])


@dataclass(frozen=True)
class DescribedFile(ClassFile):
    """One in an archive, which is known from the manifest alone and is never run."""

    description: Mapping[str, Any]

    @property
    def cls(self) -> type[Part]:
        raise ChemotaxisError(f"{self.path} came in an archive, and runs only with --run-code.")

    @property
    def parameters(self) -> dict[str, tuple[str, Any]]:
        return dict(self.description.get("parameters", {}))

    def labels(self, parameters: Mapping[str, Any], settings: Any) -> tuple[Any, ...]:
        known = self.description.get("labels", {})
        return tuple(known.get(self.labels_key(parameters, settings), ()))


@cache
def _class_in(kind: type[Part], path: str, source: bytes) -> type[Part]:
    module = ModuleType(f"chemotaxis_{Path(path).stem}_{digest(source.hex())}")
    module.__file__, sys.modules[module.__name__] = path, module  # a dataclass looks there
    with blaming(path):
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    classes = {c for c in vars(module).values() if isinstance(c, type) and issubclass(c, kind)}
    own = [c for c in classes if c.__module__ == module.__name__ and not c.__subclasses__()]
    if len(own) != 1:
        raise ChemotaxisError(f"{path} must define one subclass of {kind.__name__}, not {len(own)}")
    return own[0]


def _check_stands_alone(file: ClassFile, root: Path) -> None:
    """An edit of another file of the user's would go unnoticed, and the archive would lack it."""
    with blaming(file.path):
        tree = ast.parse(file.source, file.path)
    beside = (root, root / Path(file.path).parent)
    for node in ast.walk(tree):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            names = ["." * node.level + (node.module or "")]
        others = [name for name in names if _is_users_module(name.split(".")[0], beside)]
        if isinstance(node, ast.Constant) and "." in (text := str(node.value)):
            with suppress(OSError, ValueError):  # any text may stand there
                others = [text] * any((folder / text).is_file() for folder in beside)
        if others and isinstance(node, ast.stmt | ast.expr):
            raise ChemotaxisError(
                f"{file.path}, line {node.lineno}: a class's file must stand alone, as an edit of "
                f"{others[0]} would go unnoticed. Put what it needs into the file"
            )


def _is_users_module(name: str, folders: tuple[Path, ...]) -> bool:
    if name in ("chemotaxis", *sys.stdlib_module_names):
        return False
    if name and (spec := find_spec(name)):
        origin = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
        return not ("-packages" in origin or origin.startswith(sysconfig.get_path("purelib")))
    return not name or any((f / name).is_dir() or (f / f"{name}.py").exists() for f in folders)


class ClassStore:
    """Reads each file once."""

    def __init__(self, root: Path = Path()) -> None:
        self.root = root
        self._files: dict[str, ClassFile] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ClassStore)  # settings are equal by the classes that they name

    def definition(self, kind: type[Part], name: str) -> Definition:
        path = f"{FOLDERS[kind]}/{name}.py"
        if name in BUILT_IN[kind]:
            if (self.root / path).exists():
                raise ChemotaxisError(f"{name} is built in, so {path} needs another name")
            return BUILT_IN[kind][name]
        if path not in self._files:
            self._files[path] = self._read(kind, path)
        return self._files[path]

    def _read(self, kind: type[Part], path: str) -> ClassFile:
        try:
            source = (self.root / path).read_bytes()
        except OSError as error:
            known = [*BUILT_IN[kind], *(p.stem for p in (self.root / path).parent.glob("*.py"))]
            near = difflib.get_close_matches(Path(path).stem, known, 1)
            raise ChemotaxisError(
                f"{f'did you mean {near[0]}? Only' if near else 'only'} "
                f"{' and '.join(BUILT_IN[kind])} are built in, and {path} cannot be read "
                f"({error.strerror})"
            ) from None
        return self._file(kind, path, source)

    def _file(self, kind: type[Part], path: str, source: bytes) -> ClassFile:
        file = ClassFile(kind, path, source)
        _check_stands_alone(file, self.root)
        check_class(file)
        return file


class DescribedStore(ClassStore):
    """Runs no file, whatever an archive's manifest has as their `descriptions`."""

    def __init__(self, root: Path, descriptions: Mapping[str, Any]) -> None:
        super().__init__(root)
        self.descriptions = descriptions

    def _file(self, kind: type[Part], path: str, source: bytes) -> ClassFile:
        return DescribedFile(kind, path, source, self.descriptions.get(path, {}))
