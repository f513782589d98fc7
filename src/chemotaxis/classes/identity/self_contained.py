"""Whether the text of a class's file alone decides its values.

Such a file is named by its text, as release 1.2 named every file. So its training is still found,
and the last bit of a library's function does not make it another class on another machine.
Whatever is not recognised here is named by its values.
"""

import ast

LOOKS_OUTSIDE = {"open", "input", "eval", "exec", "__import__", "__builtins__", "id", "hash"}
_PURE = {
    "__future__", "abc", "bisect", "builtins", "chemotaxis", "cmath", "collections", "contextlib",
    "copy", "dataclasses", "decimal", "enum", "fractions", "functools", "heapq", "itertools",
    "logging", "math", "numba", "numbers", "numpy", "operator", "random", "re", "scipy",
    "statistics", "string", "types", "typing", "warnings",
}  # fmt: skip
# These parts of NumPy and SciPy can read a file where Python does not see it.
_READING = {"io", "ctypeslib", "datasets"}


def is_pure_module(name: str) -> bool:
    """It reads only files, which Python sees it open, and chance, which shows in a repeat."""
    return name.split(".")[0] in _PURE and _READING.isdisjoint(name.split("."))


def imported_by(node: ast.AST) -> list[str]:
    if isinstance(node, ast.ImportFrom):
        return ["." * node.level + (node.module or "")]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def is_self_contained(tree: ast.Module) -> bool:
    nodes = list(ast.walk(tree))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    words = {_word(node) or getattr(node, "name", None) for node in nodes}
    if words & _READING:
        return False
    imports = (name for node in nodes for name in imported_by(node))
    return all(map(is_pure_module, imports)) and not (names & LOOKS_OUTSIDE or _orders_a_set(nodes))


def _orders_a_set(nodes: list[ast.AST]) -> bool:
    """Each process has a set of texts in another order. `in`, `len` and `sorted` do not show it."""
    unordered: list[ast.AST] = []
    for node in nodes:
        if isinstance(node, ast.Compare):
            unordered += node.comparators
        elif isinstance(node, ast.Call) and _word(node.func) in ("len", "sorted"):
            unordered += node.args
    loads = (n for n in nodes if isinstance(getattr(n, "ctx", None), ast.Load))
    ordered = {_word(node) for node in loads if node not in unordered}
    for node in nodes:
        if isinstance(node, ast.Assign):
            names = {_word(each) for each in node.targets}
            unordered += [] if names & {*ordered, None} else [node.value]
    return any(
        isinstance(node, ast.Set | ast.SetComp)
        or (isinstance(node, ast.Call) and _word(node.func) in ("set", "frozenset"))
        for node in nodes
        if node not in unordered
    )


def _word(node: ast.AST) -> str | None:
    return getattr(node, "id", None) or getattr(node, "attr", None)
