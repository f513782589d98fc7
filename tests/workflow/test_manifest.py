"""Whatever an archive's run.json holds, `verify` runs none of its code and gives no traceback."""

import copy
import hashlib
import json
import zipfile

import pytest
from helpers import DATA
from hypothesis import example, given
from hypothesis import strategies as st

from chemotaxis import ChemotaxisError
from chemotaxis.archive.manifest import checked_manifest
from chemotaxis.archive.verify import Effort, verify


def manifest_of(name):
    return json.loads(zipfile.ZipFile(DATA / f"{name}.zip").read("run.json"))


def places_in(value, keys=()):
    """Of the many files and stages, the first few stand for all."""
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, inner in list(items)[: 3 if keys else None]:
        yield (*keys, key)
        yield from places_in(inner, (*keys, key)) if isinstance(inner, dict | list) else ()


MANIFEST = manifest_of("release-1.2")
MANIFEST["classes"]["worlds/shear.py"]["values"] = {"key": "digest"}  # as later releases have
CELL = next(iter(MANIFEST["cells"]))
WORDS = st.sampled_from(["", "results", "float", "seed", "seed.x", "world.shear", CELL, "../x"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """An archive in which a class leaves a mark if it is run. It has few results, to be quick."""
    folder = tmp_path_factory.mktemp("archive")
    with zipfile.ZipFile(DATA / "release-1.2.zip") as archive:
        kept = ("config.yaml", "senses/", "worlds/", "policies/", "studies/mine/settings", CELL)
        archive.extractall(folder, [name for name in archive.namelist() if name.startswith(kept)])
    for path in (folder / "senses/gradient.py", folder / "worlds/shear.py"):
        path.write_text(f"{path.read_text()}\nopen({str(folder / 'ran')!r}, 'w').close()\n")
    return folder


def verdict(folder, keys, value, runs_code=False):
    section = manifest = copy.deepcopy(MANIFEST)
    for key in keys[:-1]:
        section = section[key]
    section[keys[-1]] = value
    (folder / "run.json").write_text(json.dumps(manifest))
    for name in ("SHA256SUMS", "ran"):
        (folder / name).unlink(missing_ok=True)
    sums = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(folder)}\n"
        for path in folder.rglob("*.*")
    ]
    (folder / "SHA256SUMS").write_text("".join(sums))
    with pytest.raises(ChemotaxisError) as caught:
        verify(folder, Effort(episodes=1, runs_code=runs_code), lambda _: None)
    return str(caught.value)


@given(st.sampled_from(list(places_in(MANIFEST))), VALUES)
@example(("classes",), {})
@example(("classes", "worlds/shear.py", "labels"), {})
@example(("cells", CELL, 0), CELL)
@example(("cells", CELL, 1), [["seed", 1], ["seed.x", 2]])
def test_no_value_runs_code_or_gives_a_traceback(folder, keys, value):
    verdict(folder, keys, value)
    assert not (folder / "ran").exists()


@pytest.mark.parametrize("value", [None, False])
def test_a_wrong_value_is_named(folder, value):
    assert "run.json is not valid at 'classes'" in verdict(folder, ["classes"], value)
    assert not (folder / "ran").exists()


def test_the_flag_alone_runs_the_code(folder):
    assert "it is missing" in verdict(folder, ["classes"], {}, runs_code=True)
    assert (folder / "ran").exists()


@pytest.mark.parametrize(
    "name", ["format-1", "release-1.1", "release-1.2", "release-1.3", "release-1.3-study"]
)
def test_the_manifest_of_each_release_passes_unchanged(name):
    assert json.loads(json.dumps(checked_manifest(manifest_of(name)))) == manifest_of(name)
