"""The names of classes in files, their data, and the training that release 1.2 stored."""

import json
import runpy
import zipfile
from pathlib import Path

import netCDF4
import pytest
from helpers import DATA, tiny

import chemotaxis
from chemotaxis import ChemotaxisError
from chemotaxis.archive.unpacking import MAX_TEXT_BYTES, unpack
from chemotaxis.classes.loading.archived_files import ArchivedFiles, data_of, descriptions_of
from chemotaxis.classes.loading.class_files import ClassFiles
from chemotaxis.io.sources import digest_of_python
from chemotaxis.settings.classes import uses_in
from chemotaxis.settings.loading import settings_from
from chemotaxis.settings.yaml_text import Layer
from chemotaxis.store.migrations import earlier_name, folder_name, place_of_states

WIND = """import numpy as np
from chemotaxis import Feature
{top}

class Wind(Feature):
    file: str = "none"

    def prepare(self, settings):
        self.speed = {speed}

    def move(self, p, rng):
        p.x += self.speed * p.time_step
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("worlds", "data"):
        Path(name).mkdir()
    write_data(3)
    return tmp_path


def write_data(speed):
    for name in ("data/v.txt", "worlds/v.txt"):
        Path(name).write_text(str(speed))
    with netCDF4.Dataset("data/v.nc", "w") as file:
        file.speed = speed


def write_class(top, speed):
    Path("worlds/wind.py").write_text(WIND.format(top=top, speed=speed))


def loaded(store=None, **parameters):
    return settings_from([Layer("test", {"world": {"wind": parameters}})], store)


def name_in(settings):
    return settings.flat()["world.wind.class"]


@pytest.mark.parametrize(
    ("top", "speed", "given", "file"),
    [
        ("", "np.loadtxt(self.file)", "data/v.txt", "data/v.txt"),
        ("", "np.loadtxt(f'data/{self.file}.txt')", "v", "data/v.txt"),
        ("V = np.loadtxt('data/v' + '.txt')", "V", "none", "data/v.txt"),
        ("", "np.loadtxt(__file__[:7] + 'v' + '.txt')", "none", "worlds/v.txt"),
        ("import netCDF4\ndef f(n):\n with netCDF4.Dataset(n) as d: return d.speed", "f(self.file)",
         "data/v.nc", "data/v.nc"),
    ],
)  # fmt: skip
def test_a_data_file_counts_by_its_values_and_is_found_for_the_archive(top, speed, given, file):
    write_class(top, speed)
    before = loaded(file=given)
    assert data_of(uses_in([before])) == {file: Path(file).absolute()}
    assert name_in(loaded(file=given)) == name_in(before)
    write_data(5)
    assert name_in(after := loaded(file=given)) != name_in(before)
    chemotaxis.make_policy(before, "C", lambda *_: 0)  # as any call of a notebook's
    assert name_in(before) == name_in(after)


def test_a_job_finds_the_data_of_a_class_that_was_copied_elsewhere():
    write_class("", "np.loadtxt('data/v.txt')")
    planned = name_in(loaded())
    Path("snapshot").mkdir()
    Path("worlds").rename("snapshot/worlds")
    assert name_in(loaded(ClassFiles(Path("snapshot")))) == planned


def test_data_outside_the_folder_cannot_be_archived_unless_it_is_linked(tmp_path_factory):
    (outside := tmp_path_factory.mktemp("outside") / "v.txt").write_text("1")
    write_class("", "np.loadtxt(self.file)")
    with pytest.raises(ChemotaxisError, match=r"v\.txt, which the archive would lack"):
        data_of(uses_in([loaded(file=str(outside))]))
    Path("linked.txt").symlink_to(outside)
    assert [*data_of(uses_in([loaded(file="linked.txt")]))] == ["linked.txt"]


@pytest.mark.parametrize("runs_code", [False, True])
def test_an_archive_gives_the_same_name_whether_its_code_is_run_or_not(
    folder, monkeypatch, runs_code
):
    write_class("", "np.loadtxt('data/v.txt')")
    settings = loaded()
    described = json.loads(json.dumps(descriptions_of(uses_in([settings]))))
    monkeypatch.chdir("worlds")
    assert name_in(loaded(ArchivedFiles(folder, described, runs_code))) == name_in(settings)
    (folder / "data/v.txt").write_text("5")
    is_noticed = name_in(loaded(ArchivedFiles(folder, described, runs_code))) != name_in(settings)
    assert is_noticed == runs_code


@pytest.mark.parametrize(
    ("top", "speed"),
    [
        ("V = np.random.rand()", "V"),
        ("RNG = np.random.default_rng(0)", "RNG.random()"),
        ("import time", "time.perf_counter()"),
    ],
)
def test_a_file_that_would_give_each_job_another_world_is_refused(top, speed):
    write_class(top, speed)
    with pytest.raises(
        ChemotaxisError, match=r"worlds/wind\.py: Wind does not prepare twice alike"
    ):
        loaded()


@pytest.mark.parametrize(
    ("top", "speed", "is_decided"),
    [
        ("from scipy.interpolate import CubicSpline", "CubicSpline([0, 1], [0, 1])(0.5)", True),
        ("", "np.random.default_rng(3).random()", True),
        ("KINDS = {'a', 'b'}", "float(self.file in KINDS) + len(KINDS)", True),
        ("KINDS = {'a', 'b'}", "float(list(KINDS).index('a'))", False),
        ("import os", "float(os.getenv('SPEED', 1))", False),
    ],
)
def test_a_file_keeps_the_name_of_1_2_if_its_text_decides_its_values(top, speed, is_decided):
    write_class(top, speed)
    in_1_2 = digest_of_python(Path("worlds/wind.py").read_bytes())
    assert (name_in(loaded()) == in_1_2) == is_decided


@pytest.mark.parametrize(
    ("top", "speed", "was_seen"),
    [
        ("V = {'v': np.ones(3)}\ndef f(): return V['v'][0]", "f()", True),
        ("import types; V = types.SimpleNamespace(v=1.0)", "V.v", True),
        ("class Lab: v = 1.0", "Lab.v", False),
        ("import types; lab = types.ModuleType('lab'); lab.f = lambda: 1.0", "lab.f()", False),
        ("import pandas; V = pandas.Series([1.0])", "V[0]", False),
        ("", "np.loadtxt('data/v.txt')", False),
    ],
)
def test_a_notebook_uses_training_of_1_2_only_if_that_saw_all_its_values(top, speed, was_seen):
    write_class(top, speed)
    wind = runpy.run_path("worlds/wind.py")["Wind"]()
    name = name_in(tiny({"world.wind": wind}))
    assert (earlier_name(name) != name) == was_seen


def test_the_first_class_to_use_states_of_1_2_claims_them(folder):
    text = WIND.format(top="def f(a, b): return a - b", speed="f(2, 1)")
    found = []
    for cell in (text, text.replace("f(a, b)", "f(b, a)"), text):
        exec(cell, names := {"__name__": "__main__"})
        used = tiny({"world.wind": names["Wind"]()}).world.flat()
        today = {"run": "A-free", "code": {}, "settings": used}
        earlier = today | {"settings": {key: earlier_name(each) for key, each in used.items()}}
        (folder / folder_name(earlier)).mkdir(exist_ok=True)
        assert place_of_states(today, folder / "absent")[1] == today
        found.append(place_of_states(today, folder)[1] != today)
    assert found == [True, False, True]


def test_a_large_data_file_does_not_count_as_text(folder):
    with zipfile.ZipFile("large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("run.json", zipfile.ZipFile(DATA / "release-1.2.zip").read("run.json"))
        archive.writestr("data/field.npy", bytes(MAX_TEXT_BYTES + 1))
    with pytest.raises(ChemotaxisError, match="SHA256SUMS is missing"):
        unpack(Path("large.zip"), folder / "first")
    with zipfile.ZipFile("large.zip", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("config.yaml", bytes(MAX_TEXT_BYTES + 1))
    with pytest.raises(ChemotaxisError, match=r"config\.yaml is past the limit"):
        unpack(Path("large.zip"), folder / "second")


@pytest.mark.parametrize("top", ["import scipy.io", "import scipy", "from scipy import io as o"])
def test_data_that_a_library_reads_unseen_counts_by_its_values(top):
    module = "o" if top.endswith(" o") else "scipy.io"
    write_class(top, f"{module}.mmread(f'data/{{self.file}}.mtx')[0, 0]")
    names = set()
    for speed in (1, 20):
        Path("data/u.mtx").write_text(f"%%MatrixMarket matrix array real general\n1 1\n{speed}\n")
        names.add(name_in(loaded(file="u")))
    assert len(names) == 2
