"""Classes of the user's own, from files such as `senses/NAME.py`."""

import ast
import difflib
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from chemotaxis.classes.identity.self_contained import imported_by, is_self_contained
from chemotaxis.classes.identity.value_digests import Numbered
from chemotaxis.classes.inspecting import takes_generator
from chemotaxis.classes.loading.built_in import BUILT_IN, RESERVED
from chemotaxis.classes.loading.class_checks import check_class
from chemotaxis.classes.loading.definitions import Definition
from chemotaxis.classes.loading.preparing import ClassInputs
from chemotaxis.classes.user_code import is_installed, naming_the_line
from chemotaxis.errors import ChemotaxisError
from chemotaxis.io.sources import digest, digest_of_python, parsed
from chemotaxis.model.interface import Action, Feature, Part, Sense, Task

FOLDERS: dict[type[Part], str] = {
    Sense: "senses",
    Feature: "worlds",
    Action: "actions",
    Task: "tasks",
}


@dataclass(frozen=True)
class ClassFile(Definition):
    """It holds the file's text, so that a workflow keeps it however the file is edited.

    The text is run anew for each preparation, since its top may read data or draw random numbers.
    """

    kind: type[Part]
    path: str
    source: bytes = field(repr=False)

    @cached_property
    def cls(self) -> type[Part]:
        with self._working_folder():
            return self._fresh_class()

    @property
    def where(self) -> str:
        return self.path

    @cached_property
    def tree(self) -> ast.Module:
        with naming_the_line(self.path):
            return parsed(self.source, self.path)

    def name_with(self, values: str | None) -> str:
        """That of its text, with the digest of its values if the text does not decide those."""
        with naming_the_line(self.path):
            text = digest_of_python(self.source)
        return digest([text, values]) if values else text

    def _name(self, values: str, inputs: ClassInputs, reads_files: bool) -> str:
        is_decided = self._is_self_contained and not reads_files
        return self.name_with(None if is_decided else values)

    @cached_property
    def _is_self_contained(self) -> bool:
        return is_self_contained(self.tree) and not takes_generator(self.cls)

    def _fresh_class(self) -> type[Part]:
        module = ModuleType(f"chemotaxis_{Path(self.path).stem}_{digest(self.source.hex())}")
        module.__file__, sys.modules[module.__name__] = self.path, module  # a dataclass looks there
        with naming_the_line(self.path):
            exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        classes = {c for c in vars(module).values() if isinstance(c, type)}
        own = [c for c in classes if issubclass(c, self.kind) and c.__module__ == module.__name__]
        if len(own := [c for c in own if not c.__subclasses__()]) != 1:
            raise ChemotaxisError(
                f"{self.path} must define one subclass of {self.kind.__name__}, not {len(own)}"
            )
        return own[0]

    def _file_names(self) -> Iterable[str]:
        constants = (node.value for node in ast.walk(self.tree) if isinstance(node, ast.Constant))
        texts = [each for each in constants if isinstance(each, str) and "." in each]
        return [*texts, *(f"{FOLDERS[self.kind]}/{text}" for text in texts)]

    @cached_property
    def _numbered(self) -> Numbered:
        """Its name holds its text, so a function that has a line to itself needs only a number."""
        lines = Counter(
            min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
            for node in ast.walk(self.tree)
            if isinstance(node, ast.FunctionDef | ast.Lambda)
        )
        return {(self.path, line): n for n, line in enumerate(sorted(lines), 1) if lines[line] == 1}


def _check_stands_alone(file: ClassFile, root: Path) -> None:
    beside = (root, root / Path(file.path).parent)
    for node in ast.walk(file.tree):
        others = [n for n in imported_by(node) if _is_users_module(n.split(".")[0], beside)]
        if others and isinstance(node, ast.stmt):
            raise ChemotaxisError(
                f"{file.path}, line {node.lineno}: a class's file must stand alone, as the archive "
                f"would lack {others[0]}. Put what it needs into the file"
            )


def _is_users_module(name: str, folders: tuple[Path, ...]) -> bool:
    if name in ("chemotaxis", *sys.stdlib_module_names):
        return False
    if name and (spec := find_spec(name)):
        origin = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
        return not ("-packages" in origin or is_installed(origin))
    return not name or any((f / name).is_dir() or (f / f"{name}.py").exists() for f in folders)


class ClassFiles:
    """Reads each file once."""

    def __init__(self, root: Path = Path()) -> None:
        self.root = root
        self._files: dict[str, ClassFile] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ClassFiles)  # settings are equal by the classes that they name

    def definition(self, kind: type[Part], name: str) -> Definition:
        path = f"{FOLDERS[kind]}/{name}.py"
        if name in BUILT_IN[kind] and not (self.root / path).exists():
            return BUILT_IN[kind][name]
        if (kind, name) in RESERVED:
            raise ChemotaxisError(f"{name} is built in, so {path} needs another name")
        if path not in self._files:
            self._files[path] = self._read(kind, path)
        return self._files[path]

    def _read(self, kind: type[Part], path: str) -> ClassFile:
        try:
            source = (self.root / path).read_bytes()
        except OSError as error:
            for other in (k for k, names in BUILT_IN.items() if Path(path).stem in names):
                if other is not kind:
                    raise ChemotaxisError(
                        f"ours of that name is no {kind.__name__.lower()}, but of the kind "
                        f"{other.__name__.lower()}, and {path} cannot be read ({error.strerror})"
                    ) from None
            known = [*BUILT_IN[kind], *(p.stem for p in (self.root / path).parent.glob("*.py"))]
            near = difflib.get_close_matches(Path(path).stem, known, 1)
            *others, last = BUILT_IN[kind]
            ours = f"{', '.join(others)} and {last} are" if others else f"{last} is"
            raise ChemotaxisError(
                f"{f'did you mean {near[0]}? Only' if near else 'only'} {ours} built in, and "
                f"{path} cannot be read ({error.strerror})"
            ) from None
        return self._file(kind, path, source)

    def _file(self, kind: type[Part], path: str, source: bytes) -> ClassFile:
        file = ClassFile(kind, path, source)
        _check_stands_alone(file, self.root)
        check_class(file.cls, path)
        return file
