"""What counts as a change of the code."""

import pytest

from chemotaxis.io import sources

PYTHON = '''
"""A module."""
def f(a: int, *b, c=-1.5, **d) -> str:
    match a:
        case [x, *_] if x: return f"{x!r:>{c}} σ {a=}" "!"
    return lambda: [y async for y in b[1:2]], b"\\0", None, ...
class K(f, metaclass=f): pass
'''
C = "#define F(a) (a + 1) // one\nint x = a - -b;\n"


def digest(tmp_path_factory, name, text):
    folder = tmp_path_factory.mktemp("package")
    (folder / name).write_text(text, encoding="utf-8")
    return sources.digest_of([name], folder)


def test_a_digest_is_the_same_in_every_release_and_python(tmp_path_factory):
    assert digest(tmp_path_factory, "a.py", PYTHON) == "7c0d1509cad53d8c"
    assert digest(tmp_path_factory, "a.c", C) == "9a233826b0402f23"
    assert digest(tmp_path_factory, "a.pyx", PYTHON) == "5ad619e8c0e53a2f"


@pytest.mark.parametrize(
    ("name", "old", "new", "counts"),
    [
        ("a.py", "A module.", "Another.", False),
        ("a.py", "a: int, *b", "a,  # why\n *b", False),
        ("a.py", "-1.5", "-15e-1", False),
        ("a.py", "-1.5", "-1.6", True),
        ("a.py", "!r", "!s", True),
        ("a.py", "1:2", "1:2.0", True),
        ("a.c", "// one", "/* two */", False),
        ("a.c", "int x =", "int\n\tx=", False),
        ("a.c", "F(a)", "F (a)", True),
        ("a.c", "- -b", "--b", True),
        ("a.c", " // one\n", " ", True),
    ],
)
def test_only_meaning_counts(tmp_path_factory, name, old, new, counts):
    text = PYTHON if name == "a.py" else C
    assert old in text
    before, after = (digest(tmp_path_factory, name, t) for t in (text, text.replace(old, new)))
    assert (before != after) == counts


def test_a_folder_counts_without_its_stray_copies(tmp_path):
    ours = ["a/b.py", "a/kernel/meson.build", "a/kernel/step.h", "c.py"]
    strays = ["a/b (conflicted copy).py", "a/.ipynb_checkpoints/b.py", "a/b.py~", "a/b.py.orig"]
    for name in (*ours, *strays, "other/d.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert sources.files_in(["a", "c.py"], tmp_path) == ours
