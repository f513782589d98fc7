"""The source files in a folder of the package, and a digest of what they say.

Comments, docstrings, annotations and layout do not count. Stored training names a user's class by
such a digest, so `digest_of_python` must never change. The build runs this file by itself, and
embeds what it prints.
"""

import ast
import hashlib
import io
import json
import re
import threading
import tokenize
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
UNREADABLE = (SyntaxError, ValueError, RecursionError, tokenize.TokenError)

_C_TOKEN = re.compile(
    r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\.?\d(?:[eEpP][+-]|[\w.])*"""
    r"|(?<=define )\w+\(|\w+|->|\+\+|--|&&|\|\||##|(?:<<|>>|[-+*/%&|^<>=!])=?|\S|\n",
    re.DOTALL,
)
_UNSAID = ("annotation", "returns", "ctx", "kind", "type_comment", "type_ignores")
# A stray copy, such as `step (conflicted copy).h` or one in a hidden folder, has another name.
_SOURCE = re.compile(r"(\w+/)*(\w+\.(py|c|h|pyx)|meson\.build)", re.ASCII)
DIGESTS: dict[str, str] = {}  # by a file's bytes. A job takes them over, as parsing is slow
_PARSER_LOCK = threading.Lock()  # the parser of Python 3.11 is not safe for threads


def digest(value: object) -> str:
    text = json.dumps(value, sort_keys=True, default=without_numpy)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def without_numpy(value: object) -> object:
    """For JSON, which knows neither its numbers nor its arrays."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"a {type(value).__name__} is no number, text or list")
    return value.tolist()


def files_in(folders: Iterable[str], package: Path = PACKAGE) -> list[str]:
    """Relative to the package. A single file may stand for a folder."""
    tops = [package / folder for folder in folders]
    paths = (path for top in tops for path in (top, *top.rglob("*")))
    names = (path.relative_to(package).as_posix() for path in paths)
    return sorted(name for name in names if _SOURCE.fullmatch(name) and (package / name).is_file())


def digest_of(files: Iterable[str], package: Path = PACKAGE) -> str:
    return digest({name: _digest_of_file(package / name) for name in files})


def parsed(source: bytes, path: Path | str = "<unknown>") -> ast.Module:
    with _PARSER_LOCK:
        return ast.parse(source, path)


@cache
def digest_of_python(source: bytes) -> str:
    return digest(_meaning(parsed(source)))


@cache
def digest_of_script(source: bytes) -> str:
    """A user's script may show its docstrings and messages, so only comments and layout drop."""
    tree = parsed(source)
    texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    return digest([_meaning(tree), ascii(texts)])


def kernel_files() -> list[str]:
    """Those that the extension is built from."""
    return [name for name in files_in(["kernel"]) if not name.endswith(".py")]


@cache
def kernel_digest() -> str:
    return digest_of(kernel_files())


def _digest_of_file(path: Path) -> str:
    source = path.read_bytes()
    if (key := hashlib.sha256(source).hexdigest()[:16] + path.suffix) not in DIGESTS:
        DIGESTS[key] = digest(
            _meaning(parsed(source, path)) if path.suffix == ".py" else _tokens(path)
        )
    return DIGESTS[key]


def _tokens(path: Path) -> list[str]:
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    return _c_tokens(text) if path.suffix in (".c", ".h") else _python_tokens(text)


def _meaning(node: object) -> object:
    """A syntax tree as lists. `ast.dump` would differ from one Python to the next."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        parts = [part for part in node.values if getattr(part, "value", None) != ""]
        return ["f-string", _meaning(parts)]
    if isinstance(node, ast.AST):
        fields = {k: _meaning(v) for k, v in ast.iter_fields(node) if k not in _UNSAID}
        return [type(node).__name__, {k: v for k, v in fields.items() if v not in (None, [])}]
    if isinstance(node, list):
        return [_meaning(item) for item in node if not _is_docstring(item)]
    return node


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _c_tokens(text: str) -> list[str]:
    """The end of a line counts only after a directive of the preprocessor."""
    tokens, in_directive = [], False
    for token in _C_TOKEN.findall(re.sub(r"[ \t]+", " ", text.replace("\\\n", ""))):
        if not token.startswith(("//", "/*")) and (token != "\n" or in_directive):
            tokens.append(token)
            in_directive = token == "#" or (in_directive and token != "\n")
    return tokens


def _python_tokens(text: str) -> list[str]:
    """For Cython and Meson, which split into tokens as Python does."""
    tokens = re.findall(r"^# *cython:.*", text, re.MULTILINE)
    text = re.sub(r"""(?i)\b(r?[ft]r?)(?=["'])""", r"\1_", text)  # newer Pythons split f-strings
    for kind, string, *_ in tokenize.generate_tokens(io.StringIO(text).readline):
        if kind == tokenize.NEWLINE and tokens[-1].startswith('"""'):
            tokens.pop()
        elif kind in (tokenize.NEWLINE, tokenize.INDENT, tokenize.DEDENT):
            tokens.append(tokenize.tok_name[kind])
        elif kind != tokenize.COMMENT and string.strip():
            tokens.append(string)
    return tokens


if __name__ == "__main__":
    print(f'#define SOURCE_DIGEST "{kernel_digest()}"')
