"""Which source files a module rests on, and a digest of what they say.

Comments, docstrings, annotations, layout and the text of messages do not count. Stored archives
are checked with these digests, so an earlier way to take them must stay available. The build runs
this file by itself, and embeds what it prints.
"""

import ast
import hashlib
import io
import json
import re
import threading
import tokenize
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
KERNEL = "model/kernel/meson.build"
UNREADABLE = (SyntaxError, ValueError, RecursionError, tokenize.TokenError)

_C_TOKEN = re.compile(
    r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\.?\d(?:[eEpP][+-]|[\w.])*"""
    r"|(?<=define )\w+\(|\w+|->|\+\+|--|&&|\|\||##|(?:<<|>>|[-+*/%&|^<>=!])=?|\S|\n",
    re.DOTALL,
)
_UNSAID = ("annotation", "returns", "ctx", "kind", "type_comment", "type_ignores")
UNLESS_RAISED = "unless raised"
_MESSAGE_IN_1_2 = re.compile(r"\w*Error|print|warn")
_PARSER_LOCK = threading.Lock()  # the parser of Python 3.11 is not safe for threads


def digest(value: object) -> str:
    text = json.dumps(value, sort_keys=True, default=without_numpy)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def without_numpy(value: object) -> object:
    """For JSON, which knows neither its numbers nor its arrays."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"a {type(value).__name__} is no number, text or list")
    return value.tolist()


def files_behind(
    first: Iterable[str], package: Path = PACKAGE, skipped: Callable[[str], bool] = lambda _: False
) -> list[str]:
    """These files and all that they import, include or compile, relative to the package."""
    found: set[str] = set()
    waiting = list(first)
    while waiting:
        if (name := waiting.pop()) not in found and not skipped(name):
            found.add(name)
            waiting += _read(package, name)[1]
    return sorted(found)


def digest_of(
    files: Iterable[str], package: Path = PACKAGE, messages: bool | str = UNLESS_RAISED
) -> str:
    """Release 1.1 counted all `messages`, and 1.2 knew them by the name of the function."""
    return digest({name: _read(package, name, messages)[0] for name in files})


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


def kernel_digest() -> str:
    return digest_of(files_behind([KERNEL]))


def file_of(module: str) -> str:
    return f"{module.removeprefix('chemotaxis.').replace('.', '/')}.py"


@cache
def _read(package: Path, name: str, messages: bool | str = UNLESS_RAISED) -> tuple[str, list[str]]:
    """A file's digest, and the files that it names."""
    path = package / name
    if path.suffix == ".py":
        tree = parsed(path.read_bytes(), path)
        for call in filter(None, (_message_in(node, messages) for node in ast.walk(tree))):
            parts = (part for argument in call.args for part in ast.walk(argument))
            call.args = [part for part in parts if isinstance(part, ast.Call | ast.NamedExpr)]
        return digest(_meaning(tree)), list(_imported(tree, package))
    if path.suffix not in (".c", ".h", ".pyx", ".build"):
        return hashlib.sha256(path.read_bytes()).hexdigest(), []
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    tokens = _c_tokens(text) if path.suffix in (".c", ".h") else _python_tokens(text)
    quoted = re.findall(r"""["']([\w-]+\.(?:c|h|pyx))["']""", " ".join(tokens))
    beside = [f"{name.rpartition('/')[0]}/{other}" for other in quoted]
    return digest(tokens), [other for other in beside if (package / other).is_file()]


def _message_in(node: ast.AST, messages: bool | str) -> ast.Call | None:
    """The call whose arguments are a message. Of those, only what acts is kept."""
    if messages == UNLESS_RAISED and isinstance(node, ast.Raise):
        return node.exc if isinstance(node.exc, ast.Call) else None
    if not isinstance(node, ast.Call) or messages is True:
        return None
    name = getattr(node.func, "id", "")
    return node if (name == "warn" if messages else _MESSAGE_IN_1_2.fullmatch(name)) else None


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


def _imported(tree: ast.Module, package: Path) -> Iterator[str]:
    """Relative imports would go unseen, so the linter forbids them."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [file_of(m) for m in (base[:-1], *(base + a.name for a in node.names)) if m]
            names = [KERNEL if name.endswith("kernel/_core.py") else name for name in names]
            yield from (name for name in names if (package / name).is_file())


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
