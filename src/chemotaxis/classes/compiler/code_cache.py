"""Keeps a model's machine code on the disk, so that a job need not compile it again.

A file's name is a digest of all that decides its code, so a file is never stale. Whatever goes
wrong here only means that the model is compiled.
"""

import ctypes
import hashlib
import json
import os
import platform
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
import platformdirs
from llvmlite import binding as llvm
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from chemotaxis.classes.compiler.open_floats import fill_in
from chemotaxis.io.files import replacing
from chemotaxis.io.sources import PACKAGE, digest
from chemotaxis.kernel._core import BUILT_FROM

_MOST_FILES = 500  # of about 10 kB
_SEAL_BYTES = hashlib.sha256().digest_size
# Code with these refers to an array or to Python objects of the process that compiled it.
_OF_ONE_PROCESS = ("numba.dynamic.globals", "missing Environment")
_SOURCES = ("math.py", "classes/**/*.py", "model/**/*.py", "settings/physics.py")


class Loaded(NamedTuple):
    address: int
    engine: Any  # which owns the code


class Template(NamedTuple):
    """A model's code before its floats are filled in."""

    functions: dict[str, tuple[str, str]]  # the symbol and the LLVM code of each
    notes: Any


Code = tuple[dict[str, Any], Any]
"""Functions by their names, each with an `address`, and the notes that go with them."""


def load(key: str) -> Code | None:
    return _loaded(index) if (index := _read(key)) else None


def save(key: str, template: Template, floats: list[float]) -> Code | None:
    """Fills in the floats, and gives what `load` will."""
    with suppress(RuntimeError):
        functions, needs, machine = {}, set[str](), _machine()
        for name, (symbol, text) in template.functions.items():
            fill_in(module := llvm.parse_assembly(text), floats, machine)
            functions[name] = symbol, machine.emit_object(module).hex()
            named = *module.functions, *module.global_variables
            needs |= {v.name for v in named if v.is_declaration and v.name[:5] != "llvm."}
        index = {"functions": functions, "needs": sorted(needs), "notes": template.notes}
        _write(key, index)
        return _loaded(index)
    return None


def template_of(functions: dict[str, Any], notes: Any) -> Template | None:
    """`functions` are Numba's `cfunc`s. None if no other process could use them."""
    code = {name: (each.native_name, each.inspect_llvm()) for name, each in functions.items()}
    is_bound = any(word in text for word in _OF_ONE_PROCESS for _, text in code.values())
    return None if is_bound else Template(code, notes)


def load_template(key: str) -> Template | None:
    return Template(*fields) if (fields := _read(key)) else None


def save_template(key: str, template: Template) -> None:
    _write(key, template)


def _read(key: str) -> Any:
    with suppress(OSError, RuntimeError):
        if (path := _path_of(key)) and path.stat().st_uid == os.getuid():
            content = path.read_bytes()
            if content == _sealed(packed := content[_SEAL_BYTES:], path):
                with suppress(OSError):
                    os.utime(path)
                return json.loads(zlib.decompress(packed))
    return None


def _write(key: str, content: Any) -> None:
    with suppress(OSError, RuntimeError):
        if path := _path_of(key):
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            with replacing(path) as partial:
                partial.write_bytes(_sealed(zlib.compress(json.dumps(content).encode()), path))
            files = sorted(path.parent.glob("model-*"), key=lambda each: -each.stat().st_mtime)
            for old in files[_MOST_FILES:]:
                old.unlink()


def _sealed(packed: bytes, path: Path) -> bytes:
    """Behind a checksum, so that nothing of a damaged or renamed file is even unpacked."""
    return hashlib.sha256(path.name.encode() + packed).digest() + packed


def _path_of(key: str) -> Path | None:
    if (folder := os.environ.get("CHEMOTAXIS_CACHE")) is None:
        folder = platformdirs.user_cache_dir("chemotaxis")
    options = {
        k: v for k, v in vars(numba.config).items() if isinstance(v, int | str) and k.isupper()
    }
    options.pop("NUMBA_NUM_THREADS", None), options.pop("NUMBA_DEFAULT_NUM_THREADS", None)
    decisive = json.dumps([key, _compiler(), options], sort_keys=True).encode()
    return Path(folder, f"model-{hashlib.sha256(decisive).hexdigest()[:32]}") if folder else None


@cache
def _compiler() -> list[Any]:
    files = (path for pattern in _SOURCES for path in sorted(PACKAGE.glob(pattern)))
    sources = digest([hashlib.sha256(path.read_bytes()).hexdigest() for path in files])
    versions = [each.__version__ for each in (numba, llvmlite, np)]
    return [sources, BUILT_FROM, *versions, platform.python_version(), *_cpu()]


def _cpu() -> tuple[str, str, str]:
    """The system, the CPU's name and its features, as Numba compiles for them."""
    system, name, features = cpu_target.target_context.codegen().magic_tuple()
    return system, name, features


def _machine() -> Any:
    system, name, features = _cpu()
    return llvm.Target.from_triple(system).create_target_machine(
        name, features, opt=3, codemodel="jitdefault", jit=True
    )


def _loaded(index: dict[str, Any]) -> Code | None:
    with suppress(LookupError, RuntimeError):
        if all(map(_is_linkable, index["needs"])):
            functions = {name: _linked(*each) for name, each in index["functions"].items()}
            return functions, index["notes"]
    return None


def _is_linkable(symbol: str) -> bool:
    """LLVM would end the process over a missing one."""
    rtsys.initialize(cpu_target.target_context)
    return bool(llvm.address_of_symbol(symbol)) or hasattr(ctypes.CDLL(None), symbol)


def _linked(symbol: str, code: str) -> Loaded:
    """In an engine of its own, since Numba's may have the same names for other code."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(bytes.fromhex(code)))
    engine.finalize_object()
    if not (address := engine.get_function_address(symbol)):
        raise LookupError(symbol)
    return Loaded(address, engine)
