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

from chemotaxis.io.files import replacing
from chemotaxis.io.sources import PACKAGE, digest
from chemotaxis.kernel._core import BUILT_FROM

_MOST_FILES = 500  # of about 20 kB
_SEAL_BYTES = hashlib.sha256().digest_size
# Code with these refers to an array or to Python objects of the process that compiled it.
_OF_ONE_PROCESS = ("numba.dynamic.globals", "missing Environment")
_SOURCES = ("math.py", "classes/**/*.py", "model/**/*.py", "settings/physics.py")


class Loaded(NamedTuple):
    address: int
    engine: Any  # which owns the code


def load(key: str) -> tuple[dict[str, Loaded], Any] | None:
    """The functions by their names, and the notes that were saved with them."""
    with suppress(OSError, LookupError, RuntimeError):
        if (path := _path_of(key)) and path.stat().st_uid == os.getuid():
            content = path.read_bytes()
            if content != _sealed(packed := content[_SEAL_BYTES:], path):
                return None
            index = json.loads(zlib.decompress(packed))
            if all(map(_is_linkable, index["needs"])):
                with suppress(OSError):
                    os.utime(path)
                functions = {name: _linked(*each) for name, each in index["functions"].items()}
                return functions, index["notes"]
    return None


def save(key: str, functions: dict[str, Any], notes: Any) -> None:
    """`functions` are Numba's `cfunc`s."""
    with suppress(OSError, RuntimeError):
        texts = {name: function.inspect_llvm() for name, function in functions.items()}
        path = _path_of(key)
        if not path or any(word in text for word in _OF_ONE_PROCESS for text in texts.values()):
            return
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        modules = {name: llvm.parse_assembly(text) for name, text in texts.items()}
        named = (each for m in modules.values() for each in (*m.functions, *m.global_variables))
        index = {
            "functions": {
                name: (function.native_name, _machine().emit_object(modules[name]).hex())
                for name, function in functions.items()
            },
            "needs": sorted({v.name for v in named if v.is_declaration and v.name[:5] != "llvm."}),
            "notes": notes,
        }
        with replacing(path) as partial:
            partial.write_bytes(_sealed(zlib.compress(json.dumps(index).encode()), path))
        newest_first = sorted(path.parent.glob("model-*"), key=lambda each: -each.stat().st_mtime)
        for old in newest_first[_MOST_FILES:]:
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
